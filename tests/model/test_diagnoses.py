"""What the solver says when it cannot, or should not, give levels."""

import pytest

from cpmsbii import ForceField, InputError, Problem, Settings, load, solve
from tests.engine.tools import codes, column, exact, finish

SCHEMES = pytest.mark.parametrize("scheme", ["adaptive", "paper"])
# The stretch ν2 is strongly anharmonic, and the bend ν1 hardly at all.
MORSE_LIKE = ForceField((1500.0, 3800.0), {(1, 1, 1): -330.0, (1, 1, 1, 1): 35.0, (0, 0, 1): 20.0})
LEAKY = ForceField((1000.0, 1500.0, 2500.0), {(0, 0, 1, 1): -45.0, (0, 0, 2): 20.0})


def message(snapshot, code):
    return " ".join(notice.message for notice in snapshot.warnings if notice.code == code)


@SCHEMES
def test_a_short_basis_is_named_by_its_mode(scheme):
    short = finish(Problem(MORSE_LIKE, (10, 5)), scheme=scheme, levels=5)
    assert max(column(short) - exact(Problem(MORSE_LIKE, (10, 30)), 5)) > 1
    assert "ν2 (5 functions)" in message(short, "basis")
    assert "ν1" not in message(short, "basis")
    assert not finish(Problem(MORSE_LIKE, (10, 20)), scheme=scheme, levels=5).warnings


@SCHEMES
def test_overtones_beyond_the_basis_are_missing_levels(scheme):
    snapshot = finish(Problem(ForceField((100.0, 1000.0)), (3, 5)), scheme=scheme, window=(500, 1600))
    assert "ν1 (3 functions)" in message(snapshot, "missing-levels")


@SCHEMES
def test_a_hole_is_reported_with_its_modes_and_never_as_levels(scheme):
    problem = Problem(LEAKY, (22, 22, 3))
    well = exact(Problem(LEAKY, (9, 9, 3)), 3)
    assert exact(problem, 1)[0] < well[0] - 1000
    snapshot = finish(problem, scheme=scheme, levels=3, complete="no")
    assert "ν1" in message(snapshot, "hole")
    assert "ν3" not in message(snapshot, "hole")
    assert list(column(snapshot)) == ([] if snapshot.status == "failed" else pytest.approx(well, abs=0.1))


def test_the_chosen_basis_stays_clear_of_a_hole():
    snapshot = finish(Problem(LEAKY), levels=3)
    assert not snapshot.warnings
    assert column(snapshot) == pytest.approx(exact(Problem(LEAKY, snapshot.basis), 3), abs=0.01)


@SCHEMES
@pytest.mark.parametrize(
    "problem",
    [Problem(ForceField((1.0, 1.0), {(0, 1): 1.5})), Problem(ForceField((1.0,), {(0, 0, 0): 0.2}), 30)],
    ids=["saddle", "steep cubic"],
)
def test_a_collapse_is_an_explained_failure(problem, scheme):
    snapshot = finish(problem, scheme=scheme, levels=3, complete="no")
    assert (snapshot.status, snapshot.levels, codes(snapshot)) == ("failed", (), {"hole"})
    assert "falls away" in snapshot.stop_reason


@SCHEMES
def test_a_soft_but_bounded_well_is_no_hole(scheme):
    assert "hole" not in codes(
        finish(Problem(ForceField((1.0, 1.0), {(0, 1): 0.95}), 20), scheme=scheme, levels=4)
    )


@SCHEMES
def test_a_window_between_two_levels_says_that_it_is_empty(scheme):
    snapshot = finish(load("fermi-resonance").problem, scheme=scheme, window=(3000, 3400))
    assert (snapshot.status, snapshot.levels, codes(snapshot)) == ("finished", (), {"empty-window"})


@pytest.mark.parametrize(
    ("preset", "settings", "explanation"),
    [
        ("acetonitrile", Settings(window=(0, 2000)), "window is empty.*absolute"),
        ("acetonitrile", Settings(window=(0, 1e6)), "More than 1000 levels"),
        ("acetonitrile", Settings("paper", window=(9800, 11800), shifts=(20, 80)), "S1 = 20 is too small"),
        ("acetonitrile", Settings(levels=30, shifts=(20,)), "S = 20 is too small"),
        ("henon-heiles", Settings(levels=400), "holds only 324 levels"),
        ("oscillators-64", Settings("paper", levels=900, rank=2000, blocks=50), "GB of memory"),
    ],
)
def test_impossible_settings_are_explained_before_the_start(preset, settings, explanation):
    with pytest.raises(InputError, match=explanation):
        solve(load(preset).problem, settings)
