"""The frames of a run's replay, its assignments, and the trace of the run before."""

import json
from dataclasses import replace

import pytest

from cpmsbii.engine.settings import Settings
from cpmsbii.plots.convergence import convergence_film
from cpmsbii.plots.errors import error_film
from cpmsbii.plots.levels import Column, columns_figure, level_diagram, level_film
from cpmsbii.plots.shifts import shift_film
from cpmsbii.ui.explore.run_scene import run_scene
from tests.plots.test_run_figures import trace
from tests.stored_runs import ABSOLUTE, RELATIVE, snapshot

FILMS = (level_film, error_film, shift_film, convergence_film)


def over_time(film, name):
    return [trace(film.still(number), name).y for number in range(len(film.frames))]


def worse_run():
    """Stopped after the first block, 1, 4 and 7 above the exact levels."""
    first = snapshot().history[0]
    levels = (replace(level, energy=first.energies[level.index]) for level in snapshot().levels)
    return snapshot(history=(first,), levels=tuple(levels))


@pytest.mark.parametrize("build", FILMS)
@pytest.mark.parametrize("reference", [None, ABSOLUTE, RELATIVE])
@pytest.mark.parametrize("scheme", ["adaptive", "paper"])
def test_a_replay_has_the_start_and_each_step_and_ends_on_the_result(build, reference, scheme):
    run = snapshot(settings=Settings(scheme))
    film = build(run, reference, replay=True)
    names = [[part.get("name") for part in frame] for frame in film.frames]
    assert names == [names[-1]] * 3
    assert film.still().data == build(run, reference).still().data


def test_levels_move_from_their_first_guesses():
    heights = [lines[::3] for lines in over_time(level_film(snapshot(), ABSOLUTE, replay=True), "computed")]
    assert heights == [(1260, 2270, 2780), (1251, 2254, 2757), (1250.1, 2250.4, 2749.8)]


def test_errors_and_their_bars_fall_on_an_axis_that_holds_them_all():
    film = error_film(snapshot(), RELATIVE, replay=True)
    assert over_time(film, "this run") == [(), (3, 6), pytest.approx((0.3, 0.3))]
    assert [band[0] for band in over_time(film, "error bar")] == [None, 10, 1]
    low, high = film.layout["yaxis"]["range"]
    assert 10**low < 0.3 and 10**high > 10


def test_shifts_close_in_on_the_levels():
    assert over_time(shift_film(snapshot(), None, replay=True), "earlier")[0] == ()
    distances = [frame[2]["y"] for frame in shift_film(snapshot(), None, replay=True).frames]
    assert distances == [pytest.approx(row) for row in ((9.9, 19.6, 30.2), (1.9, 4.6, 8.2), (1, 1, 1))]


def test_convergence_shows_nothing_that_is_still_to_come():
    film = convergence_film(snapshot(), RELATIVE, replay=True)
    assert over_time(film, "mean error") == [(), (4.5, 4.5), pytest.approx((4.5, 0.3))]


def test_the_previous_run_stays_in_the_figures():
    earlier = worse_run()
    levels, errors, means = (
        trace(build(snapshot(), ABSOLUTE, earlier=earlier).still(), "previous run").y
        for build in (level_film, error_film, convergence_film)
    )
    assert (levels[::3], errors, means[0]) == ((1251, 2254, 2757), (1, 4, 7), 4)


def test_another_schemes_last_error_runs_across_the_convergence_figure():
    earlier = replace(worse_run(), settings=Settings("paper"))
    line = trace(convergence_film(snapshot(), ABSOLUTE, earlier).still(), "previous run")
    assert (line.x[:2], line.y[:2]) == ((2, 4), (4, 4))


def test_levels_carry_their_assignments_and_the_simpler_of_two_close_ones_stays():
    labels = trace(level_diagram(snapshot(), RELATIVE), "assignments")
    assert dict(zip(labels.text, labels.y, strict=True)) == pytest.approx(
        {"ground": 0, "ν1": 1000.3, "ν2a": 1499.7}
    )
    energies, names = (0, 970, 1000, 1000), ("ground", "ν1 + ν2", "ν3", "ν4")
    column = Column("a", "red", dict(enumerate(energies)), dict(enumerate(names)))
    labels = trace(columns_figure([column], "cm⁻¹", True), "assignments")
    assert (labels.text, labels.meta["labels"][1]) == (("ν3, ν4", "", "ground"), "ν1+ν2")
    labels = trace(columns_figure([column], "cm⁻¹", True, selected=1), "assignments")
    assert labels.text == ("ν1+ν2", "", "ground")


@pytest.mark.parametrize(("replay", "frames"), [(True, 3), (False, 1)])
def test_a_scene_is_strict_json_with_a_frame_for_each_mark(replay, frames):
    scene = run_scene(snapshot(), RELATIVE, replay=replay)
    films = [json.loads(panel.film, parse_constant=pytest.fail) for panel in scene.panels]
    assert [len(film["frames"]) for film in films] == [len(scene.sliders[0].marks)] * 4 == [frames] * 4
