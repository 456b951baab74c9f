"""The completed surface: its algebra, its levels, and when a run takes it."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cpmsbii import ForceField, InputError, Problem, Settings, load, solve
from cpmsbii.model import completion
from cpmsbii.model.completion import complete
from cpmsbii.model.expansion import expanded, sketched
from cpmsbii.model.potential import potential
from cpmsbii.problem.force_field import derivative_factor
from tests.conftest import ROOT
from tests.engine.tools import codes, column, finish
from tests.model.confined import confined_levels
from tests.random_fields import KINDS, random_problem

SCHEMES = pytest.mark.parametrize("scheme", ["adaptive", "paper"])


def from_derivatives(frequencies, derivatives):
    return ForceField(
        frequencies, {key: value / derivative_factor(key) for key, value in derivatives.items()}
    )


# A hydrogen that swings on its bond: the polynomial has no sound level at all.
SWINGING = from_derivatives(
    (3400, 800), {(0, 0, 0): 1900, (0,) * 4: 1000, (0, 1, 1): -800, (0, 0, 1, 1): -600, (1,) * 4: 500}
)


@given(st.integers(0, 999), st.sampled_from(KINDS), st.integers(2, 5))
def test_the_surface_has_the_files_derivatives_and_is_never_negative(seed, kind, modes):
    force_field = random_problem(seed, kind, modes, 4).force_field
    surface, points = complete(force_field), np.random.default_rng(seed).normal(0, 3, (200, modes))
    solved, thinned = expanded(surface)
    assert not thinned
    assert potential(solved, points) == pytest.approx(surface.potential(points), rel=1e-9)
    assert surface.potential(points).min() >= 0
    low = {key: value for key, value in solved.terms.items() if len(key) <= 4}
    if any(len(set(key)) == 4 for key in force_field.terms):
        assert low == force_field.terms
    assert {key: value for key, value in low.items() if len(set(key)) < 4} == {
        key: value for key, value in force_field.terms.items() if len(set(key)) < 4
    }


def test_linear_terms_stay_as_they_are():
    sloped, points = replace(SWINGING, terms={**SWINGING.terms, (1,): 7.0}), np.array([[0.3, -2.0]])
    assert complete(sloped).potential(points) == pytest.approx(complete(SWINGING).potential(points) - 14.0)
    assert expanded(complete(sloped))[0].terms[1,] == 7.0


def test_unknown_terms_in_four_modes_come_from_the_squares():
    field = ForceField((500.0, 600.0, 700.0, 800.0, 3e6), {(0, 1, 4): 3e3, (2, 3, 4): 2e3})
    assert expanded(complete(field))[0].terms[0, 1, 2, 3] == pytest.approx(3e3 * 2e3 / 3e6, rel=1e-5)


def test_thinning_and_screening_keep_the_surface_where_the_levels_live(monkeypatch):
    force_field = load("acetonitrile").problem.force_field
    points = np.random.default_rng(0).normal(0, 0.5**0.5, (4000, 12))
    whole = complete(force_field).potential(points)
    added = np.std(whole - potential(force_field, points))
    monkeypatch.setattr(completion, "_MOST_PRODUCTS", 5000)
    solved, thinned = expanded(complete(force_field))
    assert thinned
    assert np.std(potential(solved, points) - whole) < 0.1 * added
    sketch, constant = sketched(solved, 0.002)
    assert len(sketch.terms) < len(solved.terms) / 2
    lost = potential(sketch, points) + constant - potential(solved, points)
    assert abs(lost.mean()) < 4 * lost.std() / len(points) ** 0.5


@SCHEMES
def test_a_hole_is_completed_by_default_and_matches_a_grid(scheme):
    snapshot = finish(Problem(SWINGING), scheme=scheme, levels=3)
    assert snapshot.model.surface == "completed"
    assert [notice.code for notice in snapshot.warnings] == ["completed"]
    grid = confined_levels(SWINGING.frequencies, complete(SWINGING).potential, 3)
    assert column(snapshot) == pytest.approx(grid, abs=0.1)
    assert finish(Problem(SWINGING), scheme=scheme, levels=3, complete="no").status == "failed"


@SCHEMES
def test_a_window_is_placed_on_the_completed_surface(scheme):
    snapshot = finish(Problem(SWINGING), scheme=scheme, window=(2500, 4000))
    assert column(snapshot) == pytest.approx([2865.3, 3635.5], abs=0.2)


def test_a_sound_polynomial_is_solved_as_given():
    problem = load("fermi-resonance").problem
    automatic, given_only = finish(problem, levels=6), finish(problem, levels=6, complete="no")
    assert (automatic.model.surface, automatic.levels) == ("given", given_only.levels)
    assert set(column(automatic, "model_uncertainty")) == {None}


@pytest.mark.parametrize(("name", "error"), [("water", 6.5), ("hocl", 2.2), ("hcn", 16.0)])
def test_the_completed_surface_is_near_the_whole_potential(name, error):
    folder = ROOT / "benchmarks" / "models"
    whole = np.loadtxt(folder / f"{name}_exact.csv", delimiter=",", skiprows=1)[:, 1]
    energies = column(finish(load(folder / f"{name}.csv").problem, levels=8, complete="yes"))
    assert np.abs(energies - energies[0] - (whole - whole[0]))[1:].mean() < error


def test_frozen_modes_are_left_out_before_completing():
    three = ForceField((3400, 800, 1500), {**SWINGING.terms, (0, 2, 2): -200.0, (1, 1, 2): 30.0})
    assert (
        finish(Problem(three).without_modes(["3"]), levels=3).levels
        == finish(Problem(SWINGING), levels=3).levels
    )


@SCHEMES
def test_a_completed_run_resumes_on_its_own_surface(scheme, tmp_path):
    problem, path = load("fermi-resonance").problem, tmp_path / "checkpoint.npz"
    first = finish(problem, scheme=scheme, levels=4, complete="yes", checkpoint=path)
    again = finish(problem, scheme=scheme, levels=4, checkpoint=path)
    assert again.model.surface == "completed"
    assert column(again) == pytest.approx(column(first), abs=1e-9)
    assert column(again, "model_uncertainty") == pytest.approx(column(first, "model_uncertainty"))
    with pytest.raises(InputError, match="made on the completed surface"):
        solve(problem, Settings(scheme, levels=4, complete="no"), checkpoint=path)


def test_a_completed_run_is_refined(tmp_path):
    problem, path = load(ROOT / "benchmarks" / "models" / "hcn.csv").problem, tmp_path / "checkpoint.npz"
    coarse = finish(problem, levels=3, rank=3, checkpoint=path)
    fine = finish(problem, levels=3, rank=16, checkpoint=path)
    assert fine.history[: len(coarse.history)] == coarse.history
    assert fine.model.surface == "completed"
    assert fine.levels[1].variational < coarse.levels[1].variational


def test_terms_above_fourth_order_are_replaced_with_a_word():
    sextic = replace(SWINGING, terms={**SWINGING.terms, (0,) * 6: 0.5})
    snapshot = finish(Problem(sextic), levels=3, complete="yes")
    assert snapshot.levels == finish(Problem(SWINGING), levels=3).levels
    assert "above fourth order are replaced" in snapshot.warnings[0].message


@pytest.mark.parametrize(
    ("terms", "reason"), [({(0,) * 8: 1e-9}, "up to order 8"), ({(0, 1): 3000.0}, "not a minimum")]
)
def test_what_cannot_be_completed_says_why(terms, reason):
    problem = Problem(replace(SWINGING, terms=SWINGING.terms | terms), 30)
    with pytest.raises(InputError, match=reason):
        solve(problem, Settings(complete="yes"))
    snapshot = finish(problem, levels=3)
    assert (snapshot.status, codes(snapshot)) == ("failed", {"hole"})
    assert reason in snapshot.stop_reason
