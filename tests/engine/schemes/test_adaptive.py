"""The adaptive scheme's levels and error bars, against exact and published ones."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cpmsbii import ForceField, Problem, load
from cpmsbii.problem.exact import normal_mode_reference
from tests.engine.tools import codes, column, exact, finish
from tests.random_fields import KINDS, random_problem


@cache
def small_problems():
    problems = [random_problem(7, kind, modes, size) for kind in KINDS for modes, size in ((3, 7), (5, 3))]
    problems += [load(name).problem for name in ("henon-heiles", "fermi-resonance")]
    return [(problem, exact(problem, 14)) for problem in problems]


def published_acetonitrile():
    reference = load("acetonitrile").reference
    return reference.zero_point_energy + np.array(reference.energies)


@pytest.mark.parametrize("rank", [2, 5, 24])
def test_error_bars_cover_without_being_wide(rank):
    errors, bars = [], []
    for problem, expected in small_problems():
        snapshot = finish(problem, levels=14, rank=rank)
        assert (column(snapshot, "variational") >= expected * (1 - 1e-10)).all(), problem.name
        assert not codes(snapshot) - {"basis", "missing-levels"}, problem.name
        errors += list(np.abs(column(snapshot) - expected) / expected)
        bars += list(column(snapshot, "uncertainty") / expected)
    assert np.mean(np.array(errors) <= bars) >= 0.9
    assert np.median(bars) <= 10 * np.median(errors)


def test_small_problems_agree_with_dense_diagonalisation():
    for problem, expected in small_problems():
        assert column(finish(problem, levels=14, quality="precise")) == pytest.approx(expected, rel=3e-6)


def test_acetonitrile_meets_the_published_levels_and_sharpens_rung_by_rung():
    snapshot, expected = (
        finish(load("acetonitrile").problem, levels=51, workers=2),
        published_acetonitrile()[:51],
    )
    energies, bars = column(snapshot), column(snapshot, "uncertainty")
    assert np.abs(energies - energies[0] - expected + expected[0])[1:].mean() < 0.04
    assert np.mean(np.abs(energies - expected) <= bars) >= 0.9
    assert np.median(bars) <= 10 * np.median(np.abs(energies - expected))
    excess = [np.mean(step.variational - expected) for step in snapshot.history]
    assert excess[0] > 1.7 * excess[1] > 1.7**2 * excess[2] > 0
    labels = list(column(snapshot, "label"))
    assert [labels[level] for level in (0, 6, 15, 38)] == ["ground", "ν4", "ν3", "2ν4"]
    assert len(set(labels)) == 51
    assert not snapshot.warnings


def test_a_window_in_the_middle_gives_exactly_its_levels():
    snapshot = finish(load("acetonitrile").problem, window=(11537, 11790), workers=2)
    assert list(column(snapshot, "index")) == list(range(30, 51))
    assert column(snapshot) == pytest.approx(published_acetonitrile()[30:51], abs=0.3)


@pytest.mark.parametrize(("modes", "levels", "accuracy"), [(64, 52, 3e-4), (256, 6, 1e-4)])
def test_coupled_oscillators_meet_their_normal_modes(modes, levels, accuracy):
    problem = load("oscillators-64", modes=modes).problem
    snapshot, expected = finish(problem, levels=levels, quality="quick", workers=2), exact(problem, levels)
    errors = np.abs(column(snapshot) - expected)
    assert np.mean(errors / expected) < accuracy
    assert np.mean(errors <= column(snapshot, "uncertainty")) >= 0.9


def test_a_resonance_that_pushes_a_state_into_the_range_loses_no_level():
    # By symmetry nothing links ν2 and ν3 to the ladder of ν1, and unmixed they lie far above its sixth block.
    problem = Problem(ForceField((100.0, 1500.0, 1500.0), {(1, 2): 1400.0}), (8, 14, 14))
    snapshot = finish(problem, levels=6, shifts=(6,))
    assert column(snapshot) == pytest.approx(exact(problem, 6), abs=0.05)


def test_degenerate_levels_are_neither_lost_nor_doubled():
    force_field = ForceField((1.0,) * 6, {(i, j): 0.05 for i in range(6) for j in range(i)})
    snapshot = finish(Problem(force_field), levels=12)
    assert column(snapshot) == pytest.approx(normal_mode_reference(force_field, 12).energies, abs=1e-5)


def test_a_fermi_pair_shares_its_configurations():
    lower, upper = finish(load("fermi-resonance").problem, levels=4).levels[2:]
    assert {lower.label, upper.label} == {"ν1", "2ν2"}
    for level in (lower, upper):
        assert {each.label for each in level.configurations[:2]} == {"ν1", "2ν2"}
        assert 0.98 < sum(each.weight for each in level.configurations) <= 1 + 1e-9


@settings(max_examples=8)
@given(st.integers(0, 1000), st.sampled_from(KINDS), st.integers(-6, 6))
def test_the_unit_of_energy_changes_nothing(seed, kind, exponent):
    problem, unit = random_problem(seed, kind, 3, 6), 10.0**exponent
    force_field = problem.force_field
    terms = {monomial: value * unit for monomial, value in force_field.terms.items()}
    scaled = Problem(ForceField(np.array(force_field.frequencies) * unit, terms), problem.basis)
    assert column(finish(scaled, levels=6)) / unit == pytest.approx(exact(problem, 6), rel=3e-6)


@pytest.mark.parametrize(
    "force_field",
    [
        ForceField((1.0,)),
        ForceField((1.0,), {(0, 0, 0, 0): 1.0}),
        ForceField((1.0,), {(0, 0): -2.5, (0, 0, 0, 0): 0.2}),
        ForceField((1.0, 2.0), {(0,): 3.0, (0, 1): 0.3}),
        ForceField((1.0, 1.4), {(0, 0, 1): 0.05, (0,) * 8: 1e-4, (0, 0, 0, 1, 1, 1): 1e-4, (1,) * 6: 1e-3}),
    ],
    ids=["harmonic", "quartic", "double well", "displaced", "eighth order"],
)
def test_the_chosen_basis_is_converged(force_field):
    snapshot = finish(Problem(force_field), levels=5)
    large = Problem(force_field, 90 if force_field.modes == 1 else (45, 30))
    assert column(snapshot) == pytest.approx(exact(large, 5), abs=3e-5)
    assert not snapshot.warnings


@pytest.mark.parametrize("preset", ["henon-heiles", "fermi-resonance", "oscillators-64"])
def test_a_preset_clears_the_screen_for_lost_levels_at_once(preset):
    job = load(preset).job(quality="quick")
    snapshot = finish(job.problem, **vars(job.settings))
    assert not snapshot.warnings
    assert len(snapshot.shifts) == len(snapshot.start_shifts)


@pytest.mark.parametrize(("modes", "coupling"), [(40, 0.5), (200, 0.15)])
def test_error_bars_cover_where_second_order_is_a_poor_guide(modes, coupling):
    problem = load("oscillators-64", modes=modes, coupling=coupling).problem
    snapshot = finish(problem, levels=12, workers=2)
    assert np.mean(np.abs(column(snapshot) - exact(problem, 12)) <= column(snapshot, "uncertainty")) >= 0.9


def test_a_warm_up_that_overshoots_does_not_spoil_the_first_block():
    problem = load("oscillators-64", modes=150, coupling=0.15).problem
    snapshot = finish(problem, levels=8, quality="quick")
    assert np.abs(column(snapshot) - exact(problem, 8)).mean() < 5e-3
