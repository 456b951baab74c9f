"""No false level is listed, and every failure has a way out."""

from functools import partial

import pytest

from cpmsbii import ForceField, Problem, Settings, load
from cpmsbii.analysis.bands import fundamental_bands
from cpmsbii.jobs.remedies import with_remedy
from cpmsbii.model.completion import complete
from cpmsbii.model.potential import potential
from tests.engine.tools import codes, column, exact, finish
from tests.model.confined import confined_levels, edgy_field
from tests.model.test_completion import SCHEMES, SWINGING, from_derivatives

# The grid's hard wall on the ridge raises a level near the barrier by tens; a false state is hundreds off.
WALL = 60.0


def inverting(cubic):
    couplings = {(0, 0, 0): 1300, (0,) * 4: 400, (0, 1, 1): -540, (0, 0, 1, 1): -330}
    return from_derivatives((3450, 1000), couplings | {(1, 1, 1): cubic, (1,) * 4: 180})


def remedied(problem, remedy, **asked):
    problem, settings = with_remedy(problem, Settings(**asked), remedy)
    return finish(problem, workers=2, **vars(settings))


@pytest.mark.parametrize(("scheme", "choice"), [("adaptive", "auto"), ("adaptive", "no"), ("paper", "auto")])
def test_near_a_hole_every_listed_level_is_one_of_the_well(scheme, choice):
    outcomes = set()
    for seed in (3, 4, 21, 25, 32, 40, 1):
        force_field = edgy_field(seed)
        snapshot = finish(Problem(force_field), scheme=scheme, levels=6, complete=choice)
        outcomes.add(len(snapshot.levels) == 6 and snapshot.model.surface == "given")
        if snapshot.levels:
            given = snapshot.model.surface == "given"
            surface = partial(potential, force_field) if given else complete(force_field).potential
            grid = confined_levels(force_field.frequencies, surface, len(snapshot.levels))
            assert column(snapshot) == pytest.approx(grid, abs=WALL), seed
            assert len(snapshot.levels) == 6 or "withheld" in codes(snapshot)
    assert outcomes == {True, False}


@pytest.mark.parametrize("choice", ["auto", "no"])
def test_near_a_hole_every_fundamental_is_a_level_of_the_well(choice):
    checked = 0
    for seed in (3, 4, 21, 25, 32, 40, 1):
        force_field = edgy_field(seed)
        snapshot = finish(Problem(force_field), scheme="bands", complete=choice)
        energies = [band.energy for band in fundamental_bands(snapshot, force_field)]
        assert None not in energies or codes(snapshot) & {"missing-bands", "hole", "wide-bars"}, seed
        if snapshot.levels:
            given = snapshot.model.surface == "given"
            surface = partial(potential, force_field) if given else complete(force_field).potential
            grid = confined_levels(force_field.frequencies, surface, 12)
            assert snapshot.zero_point_energy == pytest.approx(grid[0], abs=WALL), seed
            for energy in filter(None, energies):
                assert abs(grid[1:] - grid[0] - energy).min() < WALL, seed
                checked += 1
    assert checked >= 7


@SCHEMES
@pytest.mark.parametrize("choice", ["auto", "no"])
@pytest.mark.parametrize(("cubic", "ground"), [(690, 2185), (800, 2173)])
def test_a_state_in_a_hole_is_never_the_ground_state(scheme, choice, cubic, ground):
    for levels in (None, 1):
        snapshot = finish(Problem(inverting(cubic)), scheme=scheme, complete=choice, levels=levels)
        if snapshot.status == "failed":
            assert snapshot.warnings[0].code == "hole"
            assert (snapshot.levels, snapshot.history) == ((), ())
        else:
            assert snapshot.zero_point_energy == pytest.approx(ground, abs=10)
        assert "large-amplitude" in codes(snapshot)


@pytest.mark.parametrize(
    "terms",
    [{(0, 0): -1.5, (0,) * 4: 0.1}, {(0, 0, 0): -0.2, (0,) * 4: 0.02}],
    ids=["centred", "from one well"],
)
def test_an_intended_double_well_keeps_both_its_wells(terms):
    problem = Problem(ForceField((1.0,), terms, "dimensionless"), 60)
    snapshot = finish(problem, levels=4)
    assert snapshot.model.surface == "given"
    assert column(snapshot) == pytest.approx(exact(problem, 4), abs=1e-3)


def test_wide_bars_at_a_rank_chosen_low_are_named():
    problem = load("oscillators-64", modes=16, coupling=0.3).problem
    in_wavenumbers = ForceField(
        [1000 * omega for omega in problem.force_field.frequencies],
        {key: 1000 * value for key, value in problem.force_field.terms.items()},
    )
    snapshot = finish(Problem(in_wavenumbers), levels=3, rank=1)
    assert column(snapshot, "uncertainty").max() > 100
    assert (snapshot.status, snapshot.model.surface) == ("finished", "given")
    assert "wide-bars" in codes(snapshot)


def test_fundamentals_above_the_default_list_are_named_and_reached():
    problem = Problem(
        from_derivatives((250, 1700, 3100), {(0, 0, 1): 20, (0,) * 4: 10, (2, 2, 2): -900, (2,) * 4: 300})
    )
    snapshot = finish(problem)
    ((notice,), (remedy,)) = snapshot.warnings, snapshot.remedies
    assert notice.code == "fundamentals-above"
    assert "fundamental ν3 lies" in notice.message
    assert "ν3" in column(remedied(problem, remedy), "label")
    assert not finish(problem, levels=10).warnings


@pytest.mark.parametrize(
    ("problem", "field"),
    [(Problem(SWINGING), "complete"), (Problem(ForceField((1000.0,), {(0, 0, 0): -60.0}), 80), "basis")],
)
def test_a_failure_offers_remedies_that_work(problem, field):
    snapshot = finish(problem, levels=4, complete="no")
    assert snapshot.status == "failed"
    assert any(getattr(remedy, field) for remedy in snapshot.remedies)
    for remedy in snapshot.remedies:
        assert remedied(problem, remedy, levels=4, complete="no").status == "finished"


@pytest.mark.parametrize(
    ("name", "modes"),
    [
        ("tables/nh3.csv", {"6"}),
        ("mop/midas_nh3.mop", {"2"}),
        ("gaussian/water_dimer_g16.log", {"6", "7", "8", "10", "11", "12"}),
    ],
)
def test_floppy_samples_fail_by_name_and_their_remedies_work(samples, name, modes):
    problem = load(samples / name).problem
    snapshot = finish(problem, workers=2)
    assert (snapshot.status, set(snapshot.model.large_amplitude_modes)) == ("failed", modes)
    assert set(snapshot.remedies[0].freeze) == modes
    for remedy in snapshot.remedies:
        cured = remedied(problem, remedy)
        assert cured.status == "finished"
        assert column(cured, "uncertainty").max() < 100


@pytest.mark.parametrize(
    ("name", "expected", "tolerance"),
    [
        ("tables/hcn.csv", {"ground": 3481.36, "ν3": 721.14, "ν4": 721.14}, 0.2),
        ("tables/hss.csv", {"ground": 2029.64, "ν3": 584.92, "ν2": 883.26, "2ν3": 1159.95}, 0.05),
        ("gaussian/methanol_g09.log", {"ground": 11131, "ν11": 1040, "ν10": 1078, "ν9": 1154}, 3),
    ],
)
def test_samples_with_holes_give_ten_levels(samples, name, expected, tolerance):
    snapshot = finish(load(samples / name).problem, workers=2, levels=10)
    assert (snapshot.model.surface, len(snapshot.levels)) == ("completed", 10)
    ground = snapshot.zero_point_energy
    found = {level.label: level.energy - ground for level in snapshot.levels} | {"ground": ground}
    assert {label: found[label] for label in expected} == pytest.approx(expected, abs=tolerance)
    marked = {level.label for level in snapshot.levels if level.large_amplitude}
    assert not marked & expected.keys()
    assert ("ν12" in marked) == ("methanol" in name) == ("large-amplitude" in codes(snapshot))
