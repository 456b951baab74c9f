"""Reading files from the command line and from Python: choices, reference levels, and commands to copy."""

import json
import shlex
import shutil
import subprocess
import sys

import pytest

import cpmsbii
from cpmsbii.cli.advice import command_with, with_option, without_option
from tests.conftest import ROOT
from tests.formats.helpers import FILES
from tests.formats.miniatures import FREQUENCIES, MLCP, TABLE

PROGRAM = [sys.executable, "-m", "cpmsbii"]
GAPPED_LEVELS = "label,transition\nv1,1001.5\n2v1,\nv2,2390.25\n"


def started(command):
    return subprocess.run(list(map(str, command)), capture_output=True, encoding="utf-8", cwd=ROOT)


def offered(*arguments):
    """The commands that a refusal offers, as a shell would split them."""
    refused = started([*PROGRAM, *arguments])
    assert refused.returncode == 2
    return [shlex.split(line) for line in refused.stderr.splitlines() if line.startswith("  ")]


def printed_json(command):
    done = started(command)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.fixture
def write(tmp_path):
    def written(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return written


@pytest.mark.parametrize(
    ("given", "change", "expected"),
    [
        ("run a", "--rank 8", "run a --rank 8"),
        ("run --rank 4 a --rank=5", "--rank 8", "run a --rank 8"),
        ("run --window -1 2 a", "--window 3 4", "run a --window 3 4"),
        ("run --window=1 2 a", "--window 3 4", "run a --window 3 4"),
        ("run --resume a", "--resume", "run a --resume"),
        (
            "run a --reference b",
            "--reference-scale absolute",
            "run a --reference b --reference-scale absolute",
        ),
        ("run -- --rank", "--rank 8", "run --rank 8 -- --rank"),
    ],
)
def test_an_option_takes_the_place_of_its_earlier_uses(given, change, expected):
    assert with_option(given.split(), *change.split()) == expected.split()


def test_a_list_is_merged_and_an_option_dropped():
    given = ["run", "--freeze", "1,2", "a", "--freeze=5", "--levels", "3"]
    merged = with_option(given, "--freeze", "2", "7", merge=True)
    assert without_option(merged, "--levels") == ["run", "a", "--freeze", "1,2,5,7"]


def test_the_installed_command_is_named_plainly(monkeypatch):
    monkeypatch.setattr(sys, "argv", ["/opt/bin/cpmsbii", "run", "my water.log"])
    assert command_with("--rank", "8") == "cpmsbii run 'my water.log' --rank 8"


def test_the_offered_command_freezes_an_imaginary_mode_beside_those_already_frozen(write):
    table = write(
        "it's a saddle.csv", "i,value,mode_name\n1,-500,H transfer\n2,900,bend\n3,3000,OH stretch\n"
    )
    (command,) = offered("inspect", table, "--freeze", "OH stretch", "--json")
    assert command[-2:] == ["--freeze", "OH stretch,H transfer"]
    assert printed_json(command)["mode_names"] == ["bend"]


def test_a_command_is_offered_for_each_convention(write):
    commands = offered("inspect", "--json", *(write(name, text) for name, text in MLCP.items()))
    assert [printed_json(command)["frequencies"] for command in commands] == [[500, 1250.25], [*FREQUENCIES]]


def test_a_command_is_offered_for_each_scale(write):
    files = write("field.csv", TABLE), "--reference", write("levels.txt", "1800\n2800\n")
    commands = offered("inspect", "--json", *files)
    assert [printed_json(command)["reference"]["relative"] for command in commands] == [False, True]


def test_inspect_shows_the_reference_and_its_empty_row(write):
    command = [
        *PROGRAM,
        "inspect",
        write("field.csv", TABLE),
        "--reference",
        write("seen.csv", GAPPED_LEVELS),
    ]
    shown = printed_json([*command, "--json"])
    assert (shown["reference"]["energies"], shown["reference"]["labels"]) == ([1001.5, 2390.25], ["ν1", "ν2"])
    assert [notice["code"] for notice in shown["warnings"]] == ["skipped"]
    text = started(command).stdout
    assert "Reference seen: 2 levels, relative to the zero-point energy" in text
    assert "2390.2500  ν2" in text
    assert "Warning (skipped): seen.csv: a row without an energy" in text


def test_a_run_reads_the_chosen_job_and_warns_of_an_empty_reference_row(write):
    levels = write("seen.csv", "label,transition\nv2,1600\nv1,\n")
    options = ["--job", 1, "--freeze", "1,3", "--levels", 2, "--basis", 6, "--reference", levels, "--json"]
    run = printed_json([*PROGRAM, "run", FILES / "two_jobs.log", *options])
    assert run["zero_point_energy"] == pytest.approx(1650.25 / 2, abs=5)
    assert {"jobs", "skipped"} <= {notice["code"] for notice in run["warnings"]}


def test_the_way_to_another_job_is_shown_until_one_is_chosen():
    command = [*PROGRAM, "inspect", FILES / "two_jobs.log"]
    assert started(command).stderr.rstrip().endswith("two_jobs.log --job N")
    chosen = started([*command, "--job", 1])
    assert ("3800.5000" in chosen.stdout, chosen.stderr) == (True, "")


def test_the_unit_option_takes_every_unit(write):
    command = [*PROGRAM, "inspect", write("field.csv", "i,value\n1,10\n"), "--unit", "kcal/mol", "--json"]
    assert printed_json(command)["frequencies"] == pytest.approx([3497.550881])


def test_python_chooses_a_job_only_in_a_file(tmp_path):
    log = shutil.copy(FILES / "two_jobs.log", tmp_path)
    assert cpmsbii.load(log, job=1).problem.force_field.frequencies == (3800.5, 1650.25, 3900.75)
    with pytest.raises(cpmsbii.InputError, match="A preset holds one force field"):
        cpmsbii.load("henon-heiles", job=1)


def test_python_warns_of_an_empty_reference_row_at_the_caller_s_line(write):
    with pytest.warns(UserWarning, match="skipped: .*line 3, “2v1”") as caught:
        reference = cpmsbii.load_reference(write("seen.csv", GAPPED_LEVELS))
    assert (reference.energies, caught[0].filename) == ((1001.5, 2390.25), __file__)
