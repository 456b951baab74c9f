"""Snapshots, cancelling, replaying, resuming and refining."""

import shutil
from collections import deque
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from cpmsbii import InputError, Problem, Settings, load, solve
from cpmsbii.engine.execution import workers
from tests.engine.tools import column, exact, finish
from tests.random_fields import random_problem

SCHEMES = pytest.mark.parametrize("scheme", ["adaptive", "paper"])
# No basis is given, so that the adaptive scheme also enlarges it on the way.
PROBLEM = Problem(random_problem(1, "resonant", 5, 4).force_field)
POLLS = {"adaptive": 22, "paper": 45}  # enough for some progress, and too few to finish
ASKED = {"levels": 8, "rank": 12}


def cancelled_after(polls):
    answers = iter([False] * polls)
    return lambda: next(answers, True)


@SCHEMES
def test_snapshots_show_levels_before_the_end(scheme):
    *running, last = solve(PROBLEM, Settings(scheme, **ASKED))
    assert {snapshot.status for snapshot in running} == {"running"}
    assert len({snapshot.levels for snapshot in running if snapshot.levels}) > 1
    progress = [snapshot.progress for snapshot in (*running, last)]
    assert progress == sorted(progress)
    assert (last.status, last.progress) == ("finished", 1.0)


@SCHEMES
def test_a_run_replays_exactly_from_its_seed_on_any_number_of_workers(scheme):
    first = finish(PROBLEM, scheme=scheme, seed=5, workers=1, **ASKED)
    assert finish(PROBLEM, workers=3, **vars(first.settings)).levels == first.levels
    assert finish(PROBLEM, scheme=scheme, seed=6, **ASKED).levels != first.levels


def test_cancelling_does_not_wait_for_a_long_task():
    settings = Settings(levels=51, rank=600, blocks=1, inverses=200)  # hours of work
    last = deque(solve(load("acetonitrile").problem, settings, cancelled=cancelled_after(20)), maxlen=1)[0]
    assert last.status == "cancelled"


@SCHEMES
def test_a_run_broken_off_again_and_again_ends_like_an_unbroken_one(scheme, tmp_path):
    checkpoint, statuses = tmp_path / "checkpoint.npz", []
    while "finished" not in statuses and len(statuses) < 40:
        run = solve(
            PROBLEM,
            Settings(scheme, **ASKED),
            cancelled=cancelled_after(POLLS[scheme]),
            checkpoint=checkpoint,
        )
        last = deque(run, maxlen=1)[0]
        statuses.append(last.status)
    assert statuses.count("cancelled") >= 1
    assert last.levels == finish(PROBLEM, scheme=scheme, **ASKED).levels
    assert finish(PROBLEM, scheme=scheme, checkpoint=checkpoint, **ASKED).levels == last.levels


def test_refining_keeps_the_lower_rungs(tmp_path):
    checkpoint = tmp_path / "checkpoint.npz"
    rough = finish(PROBLEM, checkpoint=checkpoint, levels=8, rank=6)
    refined = finish(PROBLEM, checkpoint=checkpoint, levels=8, rank=24)
    assert refined.history[:2] == rough.history
    assert [step.rank for step in refined.history] == [3, 6, 12, 24]
    assert column(refined, "uncertainty").mean() < 0.2 * column(rough, "uncertainty").mean()


def test_a_checkpoint_of_something_else_is_refused_and_kept(tmp_path):
    checkpoint = tmp_path / "checkpoint.npz"
    finish(PROBLEM, checkpoint=checkpoint, **ASKED)
    saved = checkpoint.read_bytes()
    with pytest.raises(InputError, match="another force field or basis"):
        finish(replace(PROBLEM, basis=5), checkpoint=checkpoint, **ASKED)
    with pytest.raises(InputError, match=r"other settings \(seed\)"):
        finish(PROBLEM, checkpoint=checkpoint, seed=1, **ASKED)
    assert checkpoint.read_bytes() == saved
    checkpoint.write_bytes(saved[: len(saved) // 2])
    with pytest.raises(InputError, match="is damaged"):
        finish(PROBLEM, checkpoint=checkpoint, **ASKED)


@SCHEMES
def test_a_version_1_checkpoint_still_resumes(scheme, tmp_path):
    checkpoint = shutil.copy(Path(__file__).with_name(f"checkpoint-1-{scheme}.npz"), tmp_path)
    problem = load("henon-heiles", basis=8).problem
    snapshot = finish(
        problem, scheme=scheme, levels=3, rank=4, blocks=2, inverses=4, shifts=(8,), checkpoint=checkpoint
    )
    assert column(snapshot) == pytest.approx(exact(problem, 3), abs=1e-5)


def test_a_task_that_fails_ends_the_run_with_its_reason(monkeypatch):
    calculation = solve(PROBLEM, Settings(**ASKED))
    monkeypatch.setattr(workers.Task, "run", lambda *_: np.empty(2**55))
    last = deque(calculation, maxlen=1)[0]
    assert (last.status, last.levels) == ("failed", ())
    assert "MemoryError" in last.stop_reason


@SCHEMES
def test_wavefunctions_are_orthonormal_and_solve_the_equation_on_a_grid(scheme):
    problem = load("henon-heiles").problem
    calculation = solve(problem, Settings(scheme, levels=4))
    levels = deque(calculation, maxlen=1)[0].levels
    axis, step = np.linspace(-7, 7, 281, retstep=True)
    x, y = np.meshgrid(axis, axis, indexing="ij")
    waves = np.array([calculation.wavefunction(k)(np.column_stack([x.ravel(), y.ravel()])) for k in range(4)])
    assert waves @ waves.T * step**2 == pytest.approx(np.eye(4), abs=1e-6)
    potential = (x**2 + y**2) / 2 + 0.111803 * (x**2 * y - y**3 / 3)
    for wave, level in zip(waves.reshape(4, *x.shape), levels, strict=True):
        kinetic = sum((np.diff(wave, axis=along) ** 2).sum() for along in (0, 1)) / 2
        assert kinetic + (potential * wave**2).sum() * step**2 == pytest.approx(level.energy, abs=2e-3)


def test_a_checkpoint_waits_for_a_reader_to_let_go(tmp_path, monkeypatch):
    refusals, replace = iter([True, True]), Path.replace

    def busy(draft, target):
        if next(refusals, False):
            raise PermissionError
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", busy)
    snapshot = finish(load("fermi-resonance").problem, levels=2, checkpoint=tmp_path / "saved.npz")
    assert (snapshot.status, (tmp_path / "saved.npz").exists(), list(refusals)) == ("finished", True, [])


@pytest.mark.parametrize(("scheme", "asked"), [("adaptive", {"levels": 5}), ("bands", {})])
def test_a_version_4_checkpoint_goes_on_from_the_middle_of_a_run(scheme, asked, tmp_path):
    checkpoint = shutil.copy(Path(__file__).with_name(f"checkpoint-4-{scheme}.npz"), tmp_path)
    problem = random_problem(6, "generic", 4, 5)
    run = solve(problem, Settings(scheme, rank=20, **asked), workers=1, checkpoint=Path(checkpoint))
    first, *_, last = run
    assert (len(first.history), last.status, last.history[-1].rank) == (2, "finished", 20)
    assert last.history[0] == first.history[0]
    assert column(last)[:2] == pytest.approx(exact(problem, 2), abs=0.05)
