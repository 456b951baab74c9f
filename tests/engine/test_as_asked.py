"""A run uses what it was given, and says where the result departs from that."""

import re
from collections import deque

import pytest

from cpmsbii import Settings, load, solve
from cpmsbii.engine.errors.verdict import widest_useful_bar
from cpmsbii.jobs.planning import make_plan


def last(problem, **settings):
    return deque(solve(problem, Settings(**settings)), maxlen=1)[0]


def messages(snapshot):
    return {notice.code: notice.message for notice in snapshot.warnings}


@pytest.mark.parametrize("scheme", ["adaptive", "bands", "paper"])
@pytest.mark.parametrize("quality", ["quick", "standard"])
def test_typing_the_default_rank_changes_no_guard(scheme, quality):
    problem = load("formaldehyde").problem
    automatic = make_plan(problem, Settings(scheme, quality))
    typed = make_plan(problem, Settings(scheme, rank=automatic.settings.rank))
    assert widest_useful_bar(typed) == widest_useful_bar(automatic) == 100
    assert widest_useful_bar(make_plan(problem, Settings(scheme, rank=2))) == float("inf")


@pytest.mark.parametrize("scheme", ["adaptive", "bands"])
@pytest.mark.parametrize("blocks", [1, 3])
def test_a_number_of_blocks_caps_a_tolerance(scheme, blocks):
    end = last(
        load("acetonitrile").problem, scheme=scheme, tolerance=0.005, blocks=blocks, transitions=(0, 1000)
    )
    assert (len(end.history), end.settings.blocks, end.tolerance_reached) == (blocks, blocks, False)
    assert f"blocks is at its limit, {blocks}" in end.stop_reason


def test_a_floor_comes_with_its_remedy():
    end = last(load("formaldehyde").problem, levels=4, complete="yes", tolerance=1e-7)
    assert "the basis of" in messages(end)["floor"] and end.remedies[0].title == "Take a larger basis"
    assert "as the other warning explains" in end.stop_reason


def test_a_spectrum_warns_of_the_hole_in_its_basis():
    end = last(load("henon-heiles", basis=100).problem, scheme="bands", complete="no", rank=4)
    assert "Each state that is listed was checked" in messages(end)["hole"]


def test_an_empty_window_gives_the_nearest_transition():
    end = last(load("acetonitrile").problem, transitions=(400, 600), quality="quick")
    nearest = re.search(r"nearest is at ([\d.]+) from the ground state", messages(end)["empty-window"])
    assert float(nearest[1]) == pytest.approx(360.99, abs=0.1)


def test_levels_that_are_listed_from_below_the_window_are_named():
    problem = load("henon-heiles").problem
    above = last(problem, scheme="paper", levels=6, window=(1.5, 3.2), rank=4)
    assert "1 of them lie below the window" in messages(above)["below-window"]
    assert "below-window" not in messages(last(problem, scheme="paper", levels=6, window=(0.9, 3.2), rank=4))
