"""Error bars on transitions, and climbing the ranks towards a tolerance."""

from collections import deque

import numpy as np
import pytest

from cpmsbii import InputError, Problem, Settings, load, solve
from cpmsbii.analysis.errors import headline_bars, level_errors
from cpmsbii.engine.schemes.adaptive import loop
from cpmsbii.engine.tensors.deflated_solve import Solved
from tests.engine.tools import codes, column, exact, finish
from tests.random_fields import KINDS, random_problem

PROBLEM = random_problem(11, "resonant", 6, 3)
ROOMY = load("acetonitrile").problem


def widest(snapshot):
    if snapshot.fundamentals:
        return max(headline_bars(snapshot).values())
    return max(column(snapshot, name).max() for name in ("uncertainty", "transition_uncertainty"))


@pytest.mark.parametrize("rank", [5, 14])
def test_bars_cover_nine_in_ten_at_under_five_times_the_error(rank):
    found = {"uncertainty": [], "transition_uncertainty": []}
    for seed, kind in enumerate(KINDS * 3, start=200):
        problem = random_problem(seed, kind, 5, 4)
        snapshot = finish(problem, levels=12, rank=rank)
        errors = column(snapshot) - exact(problem, 12)
        assert snapshot.levels[0].transition_uncertainty == 0
        found["uncertainty"].append([np.abs(errors), column(snapshot, "uncertainty")])
        found["transition_uncertainty"].append(
            [np.abs(errors - errors[0])[1:], column(snapshot, "transition_uncertainty")[1:]]
        )
    for errors, bars in map(np.hstack, found.values()):
        assert np.mean(errors <= bars) >= 0.9
        assert np.median(bars) <= 5 * np.median(errors)


def test_in_a_large_system_a_transition_is_better_known_than_its_two_levels():
    problem = load("oscillators-64", modes=200).problem
    snapshot = finish(problem, levels=8, rank=6, workers=2)
    errors, bars = column(snapshot) - exact(problem, 8), column(snapshot, "transition_uncertainty")
    assert np.mean(np.abs(errors - errors[0]) <= bars) >= 7 / 8
    assert np.median(bars) < 0.8 * (
        np.median(column(snapshot, "uncertainty")) + snapshot.levels[0].uncertainty
    )


@pytest.mark.parametrize("tolerance", [0.05, 0.002])
def test_a_tolerance_is_met_in_truth(tolerance):
    snapshot = finish(PROBLEM, levels=10, tolerance=tolerance)
    assert (snapshot.tolerance_reached, codes(snapshot) - {"basis"}) == (True, set())
    assert f"within ±{tolerance}" in snapshot.stop_reason
    assert widest(snapshot) <= tolerance
    assert column(snapshot) == pytest.approx(exact(PROBLEM, 10), abs=tolerance)
    assert snapshot.settings.rank == snapshot.history[-1].rank


def test_rank_goes_only_to_the_vectors_that_need_it(tmp_path):
    checkpoint = tmp_path / "checkpoint.npz"
    snapshot = finish(ROOMY, levels=20, tolerance=0.03, checkpoint=checkpoint, workers=2)
    with np.load(checkpoint) as archive:
        ranks = [archive[f"vector_{number}"].shape[1] for number in range(1, 20)]
    assert min(ranks) < 0.7 * max(ranks) <= 0.7 * snapshot.settings.rank


@pytest.mark.parametrize("scheme", ["adaptive", "bands"])
@pytest.mark.parametrize(
    ("limit", "words"), [({"time_limit": 1e-6}, "time limit of 1e-06 s"), ({"rank": 20}, "at its limit, 20")]
)
def test_a_run_that_falls_short_says_why(scheme, limit, words):
    snapshot = finish(ROOMY, scheme=scheme, tolerance=1e-3, **limit)
    assert (snapshot.status, snapshot.tolerance_reached) == ("finished", False)
    assert words in snapshot.stop_reason
    assert "tolerance" in codes(snapshot)


def test_bands_meet_a_tolerance():
    problem = Problem(random_problem(0, "generic", 8, 5).force_field)
    rough, fine = (finish(problem, scheme="bands", tolerance=tolerance) for tolerance in (50.0, 0.3))
    assert widest(fine) <= 0.3 < widest(rough)
    assert (rough.tolerance_reached, fine.tolerance_reached) == (True, True)


def test_a_finished_run_goes_on_to_a_tolerance_and_then_to_a_rank(tmp_path):
    asked = {"levels": 10, "checkpoint": tmp_path / "checkpoint.npz"}
    rough = finish(PROBLEM, rank=6, **asked)
    fine = finish(PROBLEM, tolerance=0.01, **asked)
    assert fine.history[0] == rough.history[0]
    assert widest(fine) <= 0.01 < widest(rough)
    assert finish(PROBLEM, tolerance=0.01, **asked).settings.rank == fine.settings.rank
    higher = finish(PROBLEM, rank=2 * fine.settings.rank, **asked)
    assert (higher.tolerance_reached, higher.history[-1].rank) == (None, 2 * fine.settings.rank)
    assert widest(higher) < widest(fine)


def test_a_hole_at_high_rank_leaves_the_last_sound_block(monkeypatch):
    def solve_at_low_rank(hamiltonian, setup, target, vector, rank, shift, seconds):
        if rank > 50:
            return Solved(None, shift, True)
        return (yield from solve_at_rank(hamiltonian, setup, target, vector, rank, shift, seconds))

    solve_at_rank = loop.solve_at_rank
    monkeypatch.setattr(loop, "solve_at_rank", solve_at_low_rank)
    calculation = solve(PROBLEM, Settings(levels=10, tolerance=1e-7, complete="no"))
    snapshot = deque(calculation, maxlen=1)[0]
    assert (snapshot.status, snapshot.tolerance_reached) == ("finished", False)
    assert "hole" in snapshot.stop_reason
    assert column(snapshot) == pytest.approx(exact(PROBLEM, 10), abs=0.05)
    assert len(calculation.wavefunction(3).weights) > 10


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"tolerance": 0}, "above zero"),
        ({"tolerance": float("nan")}, "above zero"),
        ({"tolerance": "0.5"}, "above zero"),
        ({"time_limit": 5}, "belongs to a tolerance"),
        ({"tolerance": 0.5, "scheme": "paper"}, "needs error bars"),
    ],
)
def test_an_impossible_tolerance_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        finish(PROBLEM, **settings)


def test_precise_quality_is_not_spoilt_by_aiming_too_early():
    acetonitrile = load("acetonitrile")
    errors = level_errors(finish(acetonitrile.problem, levels=51, quality="precise"), acetonitrile.reference)
    del errors[38]  # the published references disagree on it
    assert np.mean(np.abs(list(errors.values()))) < 0.006
