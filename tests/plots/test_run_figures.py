import re
from dataclasses import replace

import pandas as pd
import pytest

from cpmsbii.analysis.comparison import Series
from cpmsbii.exports.report import html_report
from cpmsbii.plots.comparison import compared_convergence, compared_errors, compared_levels, compared_shifts
from cpmsbii.plots.convergence import convergence_figure
from cpmsbii.plots.errors import error_figure
from cpmsbii.plots.levels import Column, columns_figure, harmonic_film, level_diagram, reference_column
from cpmsbii.plots.shifts import shift_figure
from cpmsbii.problem.definition import Reference
from tests.stored_runs import ABSOLUTE, FORCE_FIELD, RELATIVE, snapshot

FIGURES = (level_diagram, error_figure, convergence_figure, shift_figure)


def trace(figure, name):
    (found,) = figure.select_traces({"name": name})
    return found


def test_the_error_figure_shows_errors_bars_and_the_papers_errors():
    paper = replace(RELATIVE, name="paper", energies=(0.0, 1002.0, 1497.0), zero_point_energy=1255.0)
    figure = error_figure(snapshot(), RELATIVE, (paper,), signed=True)
    own = trace(figure, "this run")
    assert (own.x, own.y) == ((1, 2), pytest.approx((0.3, -0.3)))
    assert [band.y for band in figure.select_traces({"fill": "tozeroy"})] == [(1.0,) * 4, (-1.0,) * 4]
    assert trace(figure, "paper").y == pytest.approx((2, -3))


def test_without_a_reference_estimates_are_called_estimates():
    figure = error_figure(snapshot())
    assert (figure.layout.title.text, figure.data[0].y) == ("Estimated error", (0.5, 0.5, 0.5))


def test_convergence_follows_the_rank():
    figure = convergence_figure(snapshot(), RELATIVE)
    assert (figure.layout.xaxis.ticktext, figure.layout.yaxis.type) == (("2", "4"), "log")
    assert trace(figure, "mean error").y == pytest.approx((4.5, 0.3))


def test_shifts_and_a_relative_reference_share_the_absolute_axis():
    figure = shift_figure(snapshot(), RELATIVE)
    assert trace(figure, "earlier").x[:3] == (1260, 2270, 2780)
    assert [row.x for row in figure.select_traces({"yaxis": "y3"})][-1] == ABSOLUTE.energies
    assert (figure.layout.shapes[0].x0, figure.layout.shapes[0].x1) == (1200, 2800)


def test_nearly_degenerate_levels_are_drawn_side_by_side():
    lines = columns_figure([Column("a", "red", {0: 0.0, 1: 999.999, 2: 1000.0}, {})], "cm⁻¹", True).data[1]
    ground, first, second = (lines.x[start : start + 2] for start in (0, 3, 6))
    assert ground[0] == first[0] < first[1] < second[0] < second[1] == pytest.approx(ground[1])


def test_a_reference_keeps_its_own_origin_and_shows_unmatched_entries():
    assert reference_column(ABSOLUTE, snapshot(), True).energies == {0: 0, 1: 1000, 2: 1500}
    partial = Reference("seen", (1001.0, 400.0), ("ν1", "ν9"), relative=True)
    assert reference_column(partial, snapshot(), False).energies == pytest.approx({1: 2251.1, -2: 1650.1})


def test_the_first_screen_shows_the_harmonic_ladder():
    lines = harmonic_film(FORCE_FIELD, 4, None).still().data[1]
    assert lines.y[::3] == pytest.approx((0, 1000, 1500.5, 2000))


@pytest.mark.parametrize("build", FIGURES)
@pytest.mark.parametrize("reference", [None, RELATIVE])
def test_a_run_without_levels_draws_none(build, reference):
    figure = build(snapshot("running", levels=(), history=()), reference)
    assert figure.layout.annotations or not any(trace(figure, "levels").y)


def test_a_run_keeps_its_colour_in_every_figure():
    runs = [Series("a", snapshot(), ABSOLUTE, 3), Series("b", snapshot(), None, 0)]
    errors, timed = compared_errors(runs, (), ABSOLUTE), compared_convergence(runs, against_time=True)
    assert (
        trace(errors, "a").marker.color
        == trace(timed, "a").line.color
        != trace(timed, "b (estimate)").line.color
    )
    assert (trace(timed, "a").x, trace(timed, "a").y) == ((0.1, 0.3), pytest.approx((4, 0.7 / 3)))


def test_users_text_stays_text_in_figures_and_the_report():
    name = "<a href=x>y</a>"
    reference = replace(ABSOLUTE, name=name, labels=(name,) * 3)
    run = snapshot(unit=name, levels=tuple(replace(level, label=name) for level in snapshot().levels))
    runs = [Series(name, run, reference)]
    figures = [build(run, reference) for build in FIGURES]
    figures += [
        compared_levels(runs, [reference], True),
        compared_errors(runs, (), None),
        compared_shifts(runs, None),
    ]
    assert not any("<a " in str(figure.to_dict()) for figure in figures)
    report = html_report(name, [name], figures, [pd.DataFrame({name: [name]})])
    assert name not in report and report.count("&lt;a href=x&gt;y&lt;/a&gt;") == 5
    assert not re.search(
        r"<script[^>]* src=|<link ", re.sub(r"<script>.*?</script>", "", report, flags=re.DOTALL)
    )


def test_small_errors_are_never_drawn_larger_than_they_are():
    paper = replace(ABSOLUTE, name="paper", energies=(1250.0, 2250.00001, 2750.00002))
    runs = [Series("a", snapshot(), ABSOLUTE)]
    for figure in (error_figure(snapshot(), ABSOLUTE, (paper,)), compared_errors(runs, (paper,), ABSOLUTE)):
        points = trace(figure, "paper")
        assert (points.x, points.y[:2]) == ((1, 2, 0), pytest.approx((1e-5, 2e-5)))
        assert [symbol == "arrow-down" for symbol in points.marker.symbol] == [False, False, True]
