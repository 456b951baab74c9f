import pytest

from cpmsbii.analysis.matching import match_levels
from cpmsbii.engine.results import Level
from cpmsbii.problem.definition import Reference

ZPE = 5000.0


def spectrum(*entries, first=0):
    return [
        Level(first + place, ZPE + excitation, ZPE + excitation, None, label)
        for place, (excitation, label) in enumerate(entries)
    ]


def joined(matching):
    return [(pair.level.index, pair.position) for pair in matching.pairs]


LINEAR = spectrum((0, "ground"), (660, "ν3a"), (660, "ν3b"), (1290, "ν1"), (1330, "ν3a + ν3b"), (2350, "ν2"))


def test_a_complete_list_is_matched_by_position_however_far_off():
    reference = Reference("exact", (4999, 5100, 5200), complete=True)
    matching = match_levels(LINEAR[:4], ZPE, reference)
    assert [pair.error for pair in matching.pairs] == [1, 560, 460]
    assert matching.unmatched_levels == (LINEAR[3],)
    assert matching.mean_error == pytest.approx(1021 / 3)
    assert matching.largest_error == 560
    assert matching.mean_relative_error == pytest.approx((1 / 4999 + 560 / 5100 + 460 / 5200) / 3)


def test_a_window_keeps_its_place_in_a_complete_list():
    reference = Reference("exact", (0, 10, 20, 30, 40), relative=True, complete=True)
    matching = match_levels(spectrum((21, "ν2"), (33, "ν3"), first=2), ZPE, reference)
    assert [(pair.computed, pair.expected) for pair in matching.pairs] == [(21, 20), (33, 30)]
    assert matching.unmatched_references == (1, 4)


def test_a_relative_reference_leaves_the_ground_state_out_of_the_mean():
    reference = Reference("table", (0, 661, 663), relative=True, zero_point_energy=4990, complete=True)
    matching = match_levels(LINEAR[:3], ZPE, reference)
    assert matching.mean_error == 2
    assert matching.zero_point_error == 10
    assert matching.unmatched_levels == matching.unmatched_references == ()


def test_a_label_outranks_nearness():
    reference = Reference("experiment", (1329, 1291), ("ν1", "2ν3"), relative=True)
    assert joined(match_levels(LINEAR, ZPE, reference)) == [(3, 0), (4, 1)]


def test_a_degenerate_level_given_once_takes_one_component():
    matching = match_levels(LINEAR, ZPE, Reference("experiment", (667,), ("ν3",), relative=True))
    assert [pair.error for pair in matching.pairs] == [-7]
    assert len(matching.unmatched_levels) == 4


def test_the_order_within_a_label_does_not_matter():
    levels = spectrum((0, "ground"), (900, "ν4 + 2ν11"))
    assert joined(match_levels(levels, ZPE, Reference("x", (10,), ("2ν11 + ν4",), relative=True))) == [(1, 0)]


def test_a_label_that_no_level_carries_is_not_given_to_a_neighbour():
    matching = match_levels(LINEAR, ZPE, Reference("experiment", (2351,), ("ν1 + ν3",), relative=True))
    assert (matching.pairs, matching.unmatched_references, matching.mean_error) == ((), (0,), None)


def test_descriptions_and_blanks_are_matched_by_nearness_one_to_one():
    reference = Reference("experiment", (2349, 1300, 1301, 1800), ("stretch", "", "", ""), relative=True)
    matching = match_levels(LINEAR, ZPE, reference)
    assert joined(matching) == [(3, 1), (4, 2), (5, 0)]
    assert matching.unmatched_references == (3,)


def test_entries_beyond_the_run_do_not_shift_the_others():
    levels = spectrum((1000, "ν1"), (1010, "ν2"), (1020, "ν3"), first=5)
    matching = match_levels(levels, ZPE, Reference("experiment", (1010, 1020, 1030), relative=True))
    assert joined(matching) == [(6, 0), (7, 1)]
    assert matching.unmatched_references == (2,)


def test_an_absolute_partial_list_can_hold_the_ground_state():
    matching = match_levels(LINEAR, ZPE, Reference("other program", (5000.5, 7349)))
    assert [(pair.level.index, pair.error) for pair in matching.pairs] == [(0, -0.5), (5, 1)]


def test_no_levels_match_nothing():
    assert match_levels([], ZPE, Reference("x", (1.0, 2.0))).unmatched_references == (0, 1)
