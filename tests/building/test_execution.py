"""Child processes, Dask on loopback, and going on after a stop."""

import json
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import psutil
import pytest
from distributed import LocalCluster

from cpmsbii import ForceField, InputError
from cpmsbii.building.build import build, stored_field
from cpmsbii.building.execution import remote
from cpmsbii.building.execution.foreman import Foreman
from cpmsbii.building.plain import plain
from cpmsbii.building.recipe import Recipe
from cpmsbii.building.recipe_file import parse_recipe, recipe_text
from cpmsbii.molecule.structure import HarmonicField
from tests.building.springs import ETHYLENE, WATER, Springs, built
from tests.conftest import ROOT

_STOPS_HALFWAY = """
import sys, pathlib
from cpmsbii.building.build import build
from cpmsbii.building.recipe_file import parse_recipe
for progress in build(parse_recipe(sys.argv[1]), workers=1, folder=pathlib.Path(sys.argv[2])):
    if progress.stage.startswith("Anharmonic"):
        print(flush=True)
        sys.stdin.read()
"""


def engines():
    children = psutil.Process().children()
    return [each for each in children if each.status() != "zombie" and "building" in " ".join(each.cmdline())]


def test_a_killed_build_leaves_no_child_and_goes_on(tmp_path, monkeypatch):
    recipe = Recipe((ETHYLENE,))
    command = [sys.executable, "-c", _STOPS_HALFWAY, recipe_text(recipe), tmp_path]
    with subprocess.Popen(command, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        parent.stdout.readline()
        (child,) = psutil.Process(parent.pid).children()
        parent.kill()
    for _ in range(600):
        if not psutil.wait_procs([child], 0.1)[1] or child.status() == "zombie":
            break
    else:
        pytest.fail("the child outlived its parent")

    submitted, submit = [], Foreman._submit
    monkeypatch.setattr(Foreman, "_submit", lambda self, work: submitted.append(work) or submit(self, work))
    steps = list(build(recipe, workers=1, folder=tmp_path))
    assert {work.function.__name__ for work in submitted} == {"gradients"}
    assert steps[0].stage.startswith("Anharmonic")
    assert [each.progress for each in steps] == sorted(each.progress for each in steps)
    assert steps[-1].result.force_field.frequencies[-1] == pytest.approx(3129, abs=0.5)
    assert not engines() and not list(tmp_path.glob("*.partial"))

    stored = stored_field(recipe, tmp_path)
    assert plain(stored.force_field) == plain(steps[-1].result.force_field)
    for file in tmp_path.iterdir():
        file.write_text(file.read_text()[:99])
    assert stored_field(recipe, tmp_path) is None


def test_cancelling_ends_the_children():
    steps = list(build(Recipe((WATER,)), workers=2, cancelled=lambda: bool(engines())))
    assert (steps[-1].stage, steps[-1].result, engines()) == ("Cancelled", None, [])


def test_a_crash_becomes_a_message():
    with (
        pytest.raises(InputError, match=r"GFN2-xTB crashed \(exit code"),
        closing(build(Recipe((WATER,)))) as steps,
    ):
        for _ in steps:
            for child in engines():
                child.kill()


def test_dask_builds_the_same_field():
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        **local,
    ) as cluster:
        field = built(Recipe((WATER,)), cluster.scheduler_address).force_field
    remote._idle.pop().close()
    assert field.frequencies == pytest.approx((1539.7, 3643.2, 3651.3), abs=0.2)


def test_a_recipe_is_stored_and_read_back():
    job = HarmonicField(WATER, ((0.5,) * 9,) * 9, (), "B3LYP")
    recipe = Recipe((WATER,), 2, job, ForceField((1.0, 2.0), {(0, 0, 1): 0.1}))
    text = (Path(__file__).parent / "recipe-1.json").read_text()
    assert parse_recipe(text) == parse_recipe(recipe_text(recipe)) == recipe
    assert parse_recipe(text).digest == recipe.digest != replace(recipe, conformer=1).digest
    with pytest.raises(InputError, match="needs a later cpmsbii"):
        parse_recipe(json.dumps(json.loads(text) | {"version": 2}))
    with pytest.raises(InputError, match="cannot be read"):
        parse_recipe(text[:200])
    with pytest.raises(InputError, match="Springs cannot be stored"):
        recipe_text(Recipe((WATER,), anharmonicity=Springs(WATER)))
