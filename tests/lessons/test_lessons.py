"""Each lesson's numbers, and what its folded answer claims of them."""

import numpy as np
import pytest

from cpmsbii.engine.settings import Settings
from cpmsbii.engine.snapshot import Snapshot, Step
from cpmsbii.lessons import algorithm, coordinates, filtering, holes, placement, rank, resonance
from cpmsbii.lessons.paper_table import at_step, mean_error, side_by_side
from cpmsbii.problem.exact import exact_reference
from cpmsbii.problem.presets import load_preset


def test_the_first_block_leaves_mixtures_that_the_projection_unmixes():
    walk = algorithm.walk()
    first = walk.blocks[0]
    assert np.diff(first.shifts) == pytest.approx(np.diff(first.shifts).mean())
    own, nearest = first.started.argmax(axis=1), np.abs(first.shifts[:, None] - walk.exact).argmin(axis=1)
    assert first.started.max(axis=1).min() > 0.5
    mixed = first.filtered.max(axis=1) < 0.95
    assert mixed.any() and (own != nearest)[mixed].all()
    own_energies = (first.filtered @ walk.exact)[: algorithm.LEVELS]
    assert walk.errors(0).max() < np.abs(own_energies - walk.exact[: algorithm.LEVELS]).max() / 100


def test_moved_shifts_sit_on_the_ritz_values_and_cut_the_error_tenfold():
    walk = algorithm.walk()
    first, second = walk.blocks
    assert second.shifts == pytest.approx(first.ritz_values[: algorithm.LEVELS])
    assert second.filtered.max(axis=1).min() > 0.99
    assert min(walk.errors(0).min(), walk.errors(1).min()) >= 0
    assert walk.errors(1).max() < walk.errors(0).max() / 10


def test_levels_as_given_have_a_plateau_and_then_fall_into_the_hole():
    given = dict(zip(holes.SIZES, holes.surface_levels(False).levels, strict=True))
    assert np.ptp([given[size] for size in range(9, 17)], axis=0).max() < 0.01
    assert given[17][0] == pytest.approx(given[16][0]) and given[17][-1] < given[16][-1] - 100
    assert given[18][0] < given[16][0] - 100
    cut = holes.surface_levels(False).cut
    assert (
        cut[np.abs(holes.PATH) < holes.reach(16)].min() >= 0 > cut[np.abs(holes.PATH) < holes.reach(18)].min()
    )


def test_the_completed_surface_has_no_hole_and_its_levels_stay_near_the_plateau():
    given, completed = holes.surface_levels(False), holes.surface_levels(True)
    assert completed.cut.min() >= 0
    assert np.ptp(completed.levels[holes.SIZES.index(9) :], axis=0).max() < 0.01
    assert 6 < np.abs(completed.levels[-1] - given.levels[holes.SIZES.index(16)]).max() < 7


def test_a_straight_bend_lengthens_the_bond_as_its_square_and_a_curved_one_does_not():
    straight, curved = (np.array([pose.bond for pose in coordinates.bending(way)]) for way in (False, True))
    extra = dict(zip(coordinates.BENDS, straight - curved, strict=True))
    assert straight[coordinates.BENDS.index(0)] == pytest.approx(0.9579, abs=1e-4)
    assert [extra[-3], extra[3]] == pytest.approx([0.05, 0.05], abs=0.005)
    assert extra[2] / extra[1] == pytest.approx(4, rel=0.05)
    # The mode has a little stretch of its own, in proportion to the bend.
    assert curved == pytest.approx(
        np.polyval(np.polyfit(coordinates.BENDS, curved, 1), coordinates.BENDS), abs=0.01
    )


def test_only_curved_coordinates_beat_vpt2_on_water_and_most_in_two_stretching_quanta():
    errors = {name: np.abs(values) for name, values in coordinates.level_errors().items()}
    means = {name: values.mean() for name, values in errors.items()}
    assert means["Curvilinear"] < means["VPT2"] < means["Completed"] < means["As given"]
    assert means["As given"] > 10 * means["Curvilinear"]
    assert set(errors["As given"].argsort()[-3:]) == {6, 7, 8}
    assert set((errors["VPT2"] - errors["Curvilinear"]).argsort()[-3:]) == {6, 7, 8}
    assert errors["VPT2"][:3] == pytest.approx(errors["Curvilinear"][:3], abs=1.5)


@pytest.mark.parametrize(("level", "needed"), [(0, 2), (10, 4)])
def test_the_rank_that_a_level_needs(level, needed):
    expansion = rank.expansion(level)
    assert expansion.exact_energy == pytest.approx(
        load_preset("henon-heiles").reference.energies[level], abs=1e-7
    )
    assert expansion.energy_errors[needed - 1] < 1e-4 < expansion.energy_errors[needed - 2]
    area = (rank.GRID[1] - rank.GRID[0]) ** 2
    assert (expansion.rebuilt(2) ** 2).sum() * area == pytest.approx(expansion.shares[1], abs=2e-3)


def test_a_full_vector_outgrows_a_laptop_at_ten_modes():
    assert rank.storage(9, 10, 4)[0] < 16e9 < rank.storage(10, 10, 4)[0]
    assert rank.storage(10, 10, 4)[1] == 3200


@pytest.mark.parametrize(("shift", "inverses"), [(1000, 1), (1900, 2), (2565, 10), (4000, 3)])
def test_the_engine_s_solves_follow_the_filter_s_formula(shift, inverses):
    result = filtering.filtered(shift, inverses)
    assert result.after == pytest.approx(result.predicted, abs=2e-3)


def test_two_solves_isolate_a_level_but_ten_do_not_split_a_close_pair():
    assert filtering.filtered(1900, 1).after.max() < 0.99 < filtering.filtered(1900, 2).after.max()
    pair = filtering.filtered(2565, 10).after[2:4]
    assert pair.min() > 0.2
    assert pair.sum() == pytest.approx(1)


def test_following_shifts_need_one_for_each_level_and_even_ones_half_as_many_again():
    assert all(placement.search(16, True).found)
    assert not all(placement.search(15, True).found)
    for count in range(16, 25):
        found = placement.search(count, False).found
        assert all(found[:4])
        assert not all(found)
    assert all(placement.search(25, False).found)
    assert not all(all(placement.search(count, False).found) for count in range(26, 33))


def test_a_lost_level_puts_those_above_it_in_the_wrong_place():
    even = placement.search(16, False)
    lost = even.found.index(False)
    assert even.ritz_values[:lost] == pytest.approx(even.exact[:lost], abs=1)
    assert even.ritz_values[lost] - even.exact[lost] > 50


@pytest.mark.parametrize(("stretch", "coupling"), [(1190, 160), (1340, 100), (1490, 160), (1340, 0)])
def test_the_dyad_agrees_with_dense_diagonalisation(stretch, coupling):
    exact = exact_reference(resonance.model(stretch, coupling), 4).energies
    assert resonance.dyad(stretch, coupling).energies == pytest.approx(
        np.subtract(exact[2:], exact[0]), abs=0.05
    )


def test_the_runs_lie_on_the_exact_curves_and_the_formula_misses_in_second_order():
    crossing = resonance.crossing(160)
    exact = {dyad.stretch: dyad for dyad in crossing.exact}
    for run in crossing.runs:
        assert run.energies == pytest.approx(exact[run.stretch].energies, abs=0.05)
        assert run.stretch_shares == pytest.approx(exact[run.stretch].stretch_shares, abs=0.01)
    misses = [
        np.ptp(resonance.exact_dyad(1490, coupling).energies) - np.hypot(150, coupling / 2)
        for coupling in (20, 40)
    ]
    assert misses[1] / misses[0] == pytest.approx(4, rel=0.05)


def test_the_levels_avoid_each_other_by_half_the_cubic_constant_and_swap_character():
    scan = resonance.crossing(100).exact
    closest = min(scan, key=lambda dyad: np.ptp(dyad.energies))
    assert (closest.stretch, np.ptp(closest.energies)) == (
        pytest.approx(1340, abs=10),
        pytest.approx(50, abs=2),
    )
    assert closest.stretch_shares == pytest.approx((0.5, 0.5), abs=0.1)
    assert scan[0].stretch_shares[0] > 0.95 > 0.05 > scan[-1].stretch_shares[0]


def test_the_table_gives_the_paper_s_mean_errors_and_none_for_half_a_run():
    for name, relative, mean in (("acetonitrile", False, 0.93), ("oscillators-64", True, 5.9e-4)):
        preset = load_preset(name)
        table = side_by_side(None, preset.reference, preset.published[preset.paper["rank"]])
        assert mean_error(table, "Paper", relative=relative) == pytest.approx(mean, rel=0.01)

    whole = tuple(energy * 1.001 for energy in preset.reference.energies[:52])
    steps = tuple(
        Step(1, 10, 99, 0, 1.0, (), 0, levels, levels, (), whole[0]) for levels in (whole[:20], whole)
    )
    run = Snapshot("finished", "", 1.0, 1.0, None, "dimensionless", Settings(), (10,), (0, 1), history=steps)
    tables = (side_by_side(at_step(run, step), preset.reference, preset.published[10]) for step in (1, 2))
    assert [mean_error(table, "This run", relative=True) for table in tables] == [None, pytest.approx(1e-3)]
