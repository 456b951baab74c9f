"""The command line, run as a user runs it."""

import io
import json
import os
import shlex
import signal
import subprocess
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from unittest import mock

import pytest

from cpmsbii import load
from cpmsbii.cli import main
from tests.conftest import ROOT

COMMAND = [sys.executable, "-m", "cpmsbii"]
TABLE = "i,j,k,l,value\n1,,,,1000\n2,,,,1700\n1,1,2,,40\n1,1,1,1,20\n"
LONG_RUN = ["run", "acetonitrile", "--levels", "12", "--rank", "40", "--json"]


def cpmsbii(*arguments, **options):
    """In this process, which saves a second a command, unless there are `options` for another."""
    command = [*COMMAND, *map(str, arguments)]
    if options:
        done = subprocess.run(command, capture_output=True, encoding="utf-8", cwd=ROOT, **options)
    else:
        with (
            mock.patch.multiple(sys, argv=["__main__.py", *command[3:]], orig_argv=command),
            mock.patch("cpmsbii.cli.gc"),
            mock.patch("cpmsbii.cli.atexit"),
            chdir(ROOT),
            redirect_stdout(io.StringIO()) as out,
            redirect_stderr(io.StringIO()) as errors,
            pytest.raises(SystemExit) as end,
        ):
            main()
        done = subprocess.CompletedProcess(command, end.value.code, out.getvalue(), errors.getvalue())
    assert "Traceback" not in done.stderr
    return done


def result(*arguments):
    done = cpmsbii(*arguments)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.fixture(scope="module")
def unbroken():
    return result(*LONG_RUN)


def test_json_has_the_promised_keys():
    run = result("run", "fermi-resonance", "--json")
    assert (run["status"], run["unit"], run["warnings"], run["version"]) == ("finished", "cm⁻¹", [], 1)
    assert run["seconds"] > 0
    exact = load("fermi-resonance").reference.energies[:12]
    assert [level["energy"] for level in run["levels"]] == pytest.approx(exact, abs=0.01)
    assert all(
        level["energy"] <= level["variational"] and level["uncertainty"] > 0 for level in run["levels"]
    )
    assert run["levels"][1]["label"] == "ν2"


def test_options_override_the_quality():
    options = (
        "--scheme paper --quality quick --rank 3 --inverses 2 --blocks 2 --shifts 9,5 --sweeps 2 --seed 4"
    )
    run = result(
        "run",
        "henon-heiles",
        "--json",
        "--levels",
        3,
        "--basis",
        "8,9",
        "--set",
        "coupling=0",
        *options.split(),
    )
    names = ("rank", "inverses", "blocks", "shifts", "sweeps", "seed")
    assert [run["settings"][name] for name in names] == [3, 2, 2, [9, 5], 2, 4]
    assert run["basis"] == [8, 9]
    assert [level["energy"] for level in run["levels"]] == pytest.approx([1, 2, 2])
    assert run["levels"][0]["uncertainty"] is None


def test_a_file_is_inspected_run_and_compared(tmp_path):
    (table := tmp_path / "field.csv").write_text(TABLE)
    (levels := tmp_path / "levels.txt").write_text("1002.0\n9000.0\n")
    seen = result("inspect", table, "--json")
    assert (seen["format"], seen["frequencies"], seen["terms"]) == ("table", [1000, 1700], {"3": 1, "4": 1})
    assert result("inspect", table, "--json", "--freeze", "2")["terms"] == {"4": 1}
    done = cpmsbii("run", table, "--levels", 3, "--reference", levels, "--reference-scale", "relative")
    assert "1002.000" in next(line for line in done.stdout.splitlines() if line.endswith(" ν1"))
    assert "left unmatched: 9000" in done.stdout
    assert "Block 1" in done.stderr


def test_a_collapse_exits_with_1_and_still_prints_json(tmp_path):
    (table := tmp_path / "saddle.csv").write_text("i,j,k,l,value\n1,,,,1000\n2,,,,1000\n1,2,,,1500\n")
    done = cpmsbii("run", table, "--json")
    run = json.loads(done.stdout)
    assert (done.returncode, run["status"], run["levels"]) == (1, "failed", [])
    assert "hole" in [warning["code"] for warning in run["warnings"]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run acetonitril", "Did you mean acetonitrile?"),
        ("run henon-heiles --window 3 2", "window is empty"),
        ("run henon-heiles --levels 3 --window 1 2", "not both"),
        ("run henon-heiles --basis 4,x", "whole numbers"),
        ("run henon-heiles --freeze 3", "no such mode"),
        ("run --resume", "needs --output"),
        ("inspect", "Name a preset"),
    ],
)
def test_bad_input_exits_with_2(arguments, message):
    done = cpmsbii(*arguments.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


def test_a_console_without_greek_still_gets_its_table():
    done = cpmsbii("inspect", "henon-heiles", env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert (done.returncode, done.stdout.count("18  v")) == (0, 2)


def test_a_stored_runs_job_file_reproduces_it_and_a_higher_rank_refines_it(tmp_path):
    first = result("run", "fermi-resonance", "--rank", 3, "--seed", 2, "--json", "--output", tmp_path / "run")
    assert result("run", tmp_path / "run" / "job.toml", "--json")["levels"] == first["levels"]
    job = (tmp_path / "run" / "job.toml").read_text()
    assert cpmsbii("run", "--resume", "--output", tmp_path / "run", "--rank", 2).returncode == 2
    assert (tmp_path / "run" / "job.toml").read_text() == job
    refined = result("run", "--resume", "--output", tmp_path / "run", "--rank", 10, "--json")
    assert refined["history"][0] == first["history"][0]
    assert refined["history"][-1]["rank"] == 10


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_resuming_after_a_signal_gives_the_levels_of_an_unbroken_run(how, unbroken, tmp_path):
    command = [*COMMAND, *LONG_RUN, "--workers", "1", "--output", tmp_path]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, cwd=ROOT
    ) as process:
        next(line for line in process.stderr if "Block 3" in line)
        process.send_signal(how)
        process.communicate()
    assert process.returncode == (130 if how == signal.SIGINT else -how)
    assert (tmp_path / "checkpoint.npz").exists()
    assert result("run", "--resume", "--output", tmp_path, "--json")["levels"] == unbroken["levels"]


def test_resuming_after_a_full_disk_gives_the_levels_of_an_unbroken_run(unbroken, tmp_path):
    (tmp_path / "checkpoint.npz.partial").symlink_to("/dev/full")
    done = cpmsbii(*LONG_RUN, "--output", tmp_path)
    assert (done.returncode, json.loads(done.stdout)["status"]) == (1, "failed")
    assert "is full" in done.stderr
    assert result(*LONG_RUN, "--resume", "--output", tmp_path)["levels"] == unbroken["levels"]


def test_a_failure_prints_a_command_that_works():
    failed = cpmsbii("run", "benchmarks/models/hcn.csv", "--levels", 3, "--complete", "no", "--json")
    assert (failed.returncode, json.loads(failed.stdout)["model"]["surface"]) == (1, "given")
    command = shlex.split(failed.stderr.split("Complete the surface:\n")[1].splitlines()[0])
    run = result(*command[command.index("run") :])
    assert (run["model"]["surface"], run["warnings"][0]["code"]) == ("completed", "completed")
    assert run["levels"][1]["model_uncertainty"] > 1
