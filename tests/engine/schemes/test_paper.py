"""The paper's scheme, against exact and published levels."""

import numpy as np
import pytest

from cpmsbii import Problem, load, run
from cpmsbii.problem.presets import load_preset
from tests.engine.tools import codes, column, exact, finish
from tests.random_fields import KINDS, random_problem


@pytest.mark.parametrize("kind", KINDS)
def test_small_problems_agree_with_dense_diagonalisation_from_above(kind):
    problem = random_problem(3, kind, 3, 8)
    snapshot, expected = finish(problem, scheme="paper", levels=10, rank=10), exact(problem, 10)
    assert (column(snapshot) >= expected * (1 - 1e-10)).all()
    assert column(snapshot) == pytest.approx(expected, rel=1e-6)
    assert {level.uncertainty for level in snapshot.levels} == {None}
    assert "missing-levels" not in codes(snapshot)


@pytest.mark.filterwarnings("ignore:missing-levels")  # a level near the top can land above the window
@pytest.mark.parametrize("rank", [10, 30])
def test_the_oscillators_reach_the_papers_table(rank):
    preset = load_preset("oscillators-64")
    levels = exact(preset.problem, 52)
    runs = [run("oscillators-64", scheme="paper", rank=rank, seed=seed) for seed in range(3)]
    errors = np.array([column(result) for result in runs]) / levels - 1
    assert errors.min() > 0
    assert np.median(errors.mean(axis=1)) < 1.2 * np.mean(preset.published[rank].energies / levels - 1)


def test_acetonitrile_reaches_the_papers_table():
    result, published = run("acetonitrile", scheme="paper"), load_preset("acetonitrile").published[20]
    energies, history = column(result), result.snapshot.history
    reference = np.array(result.reference.energies[:51])
    ours, theirs = (np.abs(each - reference).mean() for each in (energies - energies[0], published.energies))
    assert ours < 1.2 * theirs
    assert not result.snapshot.warnings
    assert history[-1].vectors == 100 + 5 * 80
    assert history[0].shifts == pytest.approx(np.linspace(9800, 11800, 100))


def test_a_resonance_may_turn_its_vectors_as_far_as_it_needs():
    problem = load("fermi-resonance").problem
    assert column(finish(problem, scheme="paper", levels=12)) == pytest.approx(exact(problem, 12), abs=1e-5)


def test_later_shifts_lie_on_the_ritz_values_and_between_the_closest():
    history = finish(
        load("fermi-resonance").problem, scheme="paper", window=(2190, 4850), shifts=(40, 11)
    ).history
    ritz_values = np.array([step for step in history if step.block == 1][-1].energies)
    gaps = np.argsort(np.diff(ritz_values))[: 11 - 8]
    midpoints = (ritz_values[gaps] + ritz_values[gaps + 1]) / 2
    assert history[-1].shifts == pytest.approx(sorted([*ritz_values, *midpoints]))


def test_levels_in_a_higher_window_keep_their_numbers():
    problem = load("fermi-resonance").problem
    snapshot = finish(problem, scheme="paper", window=(4200, 5000))
    assert list(column(snapshot, "index")) == [5, 6, 7, 8, 9]
    assert column(snapshot) == pytest.approx(exact(problem, 10)[5:], abs=1e-3)


def test_a_window_that_the_filtered_vectors_cannot_fill_says_so():
    snapshot = finish(load("oscillators-64").problem, scheme="paper", window=(121.6, 123.6), rank=2, blocks=1)
    assert len(snapshot.levels) < 13  # the exact spectrum has 13 levels there
    assert "missing-levels" in codes(snapshot)


def test_hundreds_of_modes_do_not_underflow():
    problem = Problem(load("oscillators-64", modes=400, coupling=0.02).problem.force_field, 6)
    snapshot, expected = finish(problem, scheme="paper", levels=3, rank=4, blocks=2), exact(problem, 3)
    harmonic_error = sum(problem.force_field.frequencies) / 2 - expected[0]
    assert (column(snapshot) > expected).all()
    assert snapshot.levels[0].energy - expected[0] < 0.6 * harmonic_error
