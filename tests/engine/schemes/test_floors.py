"""What limits the adaptive scheme's accuracy gives way to a higher rank or a tolerance, or is named."""

from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from cpmsbii import ForceField, Problem, Settings, load, solve
from cpmsbii.jobs.remedies import with_remedy
from tests.engine.tools import codes, column, exact, finish
from tests.random_fields import KINDS, random_problem

MODELS = Path(__file__).parents[3] / "benchmarks" / "models"


@pytest.mark.parametrize(
    ("preset", "levels", "rank", "accuracy"),
    [("henon-heiles", 15, 28, 1e-9), ("fermi-resonance", 12, 30, 1e-6)],
)
def test_levels_that_mix_vectors_of_other_energies_converge(preset, levels, rank, accuracy):
    problem = load(preset).problem
    snapshot = finish(problem, levels=levels, rank=rank)
    assert column(snapshot) == pytest.approx(exact(problem, levels), abs=accuracy, rel=0)
    assert column(snapshot, "uncertainty").mean() < accuracy
    assert not snapshot.warnings


@pytest.mark.parametrize("kind", KINDS)
def test_at_full_rank_only_rounding_is_left(kind):
    problem = random_problem(23, kind, 3, 7)
    snapshot, expected = finish(problem, levels=10, rank=56), exact(problem, 10)
    assert (np.abs(column(snapshot) - expected) <= column(snapshot, "uncertainty")).all()
    assert (column(snapshot, "uncertainty") < 1e-10 * expected).all()


def test_a_chosen_basis_grows_with_the_rank():
    force_field = ForceField((1.0, 1.4), {(0, 0, 1): 0.06, (0, 0, 0): 0.03, (0,) * 4: 0.01, (1,) * 4: 0.01})
    expected = exact(Problem(force_field, (40, 30)), 6)
    usual, higher = (finish(Problem(force_field), levels=6, rank=rank) for rank in (None, 120))
    errors = [np.abs(column(snapshot) - expected) for snapshot in (usual, higher)]
    assert errors[1].mean() < errors[0].mean() / 30
    assert not higher.warnings


def test_the_bars_hold_the_error_of_a_basis_that_the_solver_chose():
    covered = []
    for seed, kind in product(range(20, 26), ("generic", "resonant", "bilinear")):
        problem = replace(random_problem(seed, kind, 2, 5), basis=None)
        snapshot = finish(problem, levels=7)
        if not snapshot.warnings:
            converged = exact(replace(problem, basis=tuple(size + 8 for size in snapshot.basis)), 7)
            covered += list(np.abs(column(snapshot) - converged) <= column(snapshot, "uncertainty"))
    assert len(covered) > 70
    assert np.mean(covered) >= 0.9


def test_missing_modals_do_not_hide_behind_the_error_that_they_cause():
    assert column(finish(load(MODELS / "water.csv").problem, rank=39), "uncertainty").mean() < 2e-4


def test_formaldehyde_reaches_a_tolerance_far_below_its_standard_bars():
    assert finish(load("formaldehyde").problem, levels=12, tolerance=1.5e-3).tolerance_reached


@pytest.mark.parametrize(
    ("molecule", "complete", "cause"), [("water", "yes", "valleys"), ("hocl", "no", "hole")]
)
def test_a_basis_that_may_not_grow_is_named_with_a_remedy_that_works(molecule, complete, cause):
    problem, asked = load(MODELS / f"{molecule}.csv").problem, Settings(levels=6, rank=60, complete=complete)
    assert "floor" not in codes(finish(problem, levels=6, complete=complete))
    snapshots = list(solve(problem, asked, workers=1))
    (remedy,), last = next(each.remedies for each in snapshots if each.remedies), snapshots[-1]
    (message,) = (notice.message for notice in last.warnings if notice.code == "floor")
    assert cause in message
    *_, remedied = solve(*with_remedy(problem, asked, remedy), workers=1)
    assert column(remedied, "uncertainty").mean() < column(last, "uncertainty").mean() / 5


def test_a_run_that_met_a_tolerance_goes_on_to_a_higher_rank(tmp_path):
    problem, path = load("fermi-resonance").problem, tmp_path / "vectors.npz"
    first = finish(problem, levels=12, tolerance=1e-2, checkpoint=path)
    second = finish(problem, levels=12, rank=40, checkpoint=path)
    assert second.history[: len(first.history)] == first.history
    assert second.history[-1].rank == 40
    before, after = (np.abs(column(snapshot) - exact(problem, 12)).mean() for snapshot in (first, second))
    assert after < min(before / 10, column(second, "uncertainty").mean())


def test_aimed_vectors_go_on_from_a_checkpoint_as_if_never_stopped(tmp_path):
    problem, path = load("fermi-resonance").problem, tmp_path / "vectors.npz"
    asked = Settings(levels=12, rank=30)
    calculation = solve(problem, asked, workers=1, checkpoint=path)
    next(snapshot for snapshot in calculation if len(snapshot.history) == 3)
    calculation.close()
    resumed = finish(problem, levels=12, rank=30, checkpoint=path)
    assert column(resumed).tolist() == column(finish(problem, levels=12, rank=30)).tolist()
