from dataclasses import replace

import numpy as np
import pytest

from cpmsbii.analysis.landscape import find_hole
from cpmsbii.model.completion import complete
from cpmsbii.plots.force_field import mode_cut_figure, pair_cut_figure, path_figure
from cpmsbii.plots.levels import level_diagram
from cpmsbii.problem.force_field import ForceField
from tests.plots.test_run_figures import trace
from tests.stored_runs import snapshot


def test_the_completed_cut_follows_the_given_one_in_the_well_and_closes_its_hole():
    field = ForceField((900,), {(0, 0, 0): 100})
    figure = mode_cut_figure(field, 0, 7, find_hole(field, (0,), 7), complete(field))
    given, completed = trace(figure, "as given"), trace(figure, "completed")
    assert given.y.min() < 0 <= completed.y.min()
    well = np.abs(given.x) < 0.3
    assert completed.y[well] == pytest.approx(given.y[well], abs=0.01)


def test_a_hole_in_a_plane_closes_there_and_along_the_path_over_its_barrier():
    field = ForceField((1, 5, 1), {(0, 0, 2): 0.25})
    hole, completion = find_hole(field, (0, 2), 8), complete(field)
    plane = pair_cut_figure(field, (0, 2), 8, hole, completion)
    assert trace(plane, "hole").z.min() < 0 <= trace(plane, "completed").z.min()
    path = path_figure(field, hole, 8, completion)
    assert trace(path, "as given").y.max() == pytest.approx(2, rel=0.01)
    assert trace(path, "as given").y.min() < 0 <= trace(path, "completed").y.min()


def test_a_large_amplitude_level_is_dotted_and_the_figure_says_what_that_means():
    levels = tuple(replace(level, large_amplitude=level.index == 1) for level in snapshot().levels)
    figure = level_diagram(snapshot(levels=levels))
    marked = trace(figure, "large amplitude")
    assert (marked.line.dash, marked.y[0]) == ("dot", pytest.approx(1000.3))
    assert "large amplitude" in figure.layout.annotations[0].text
    assert not level_diagram(snapshot()).layout.annotations
