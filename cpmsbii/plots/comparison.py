"""Several runs in one figure."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import plotly.graph_objects as go

from cpmsbii.analysis.comparison import Series
from cpmsbii.analysis.errors import (
    absolute_energies,
    error_bars,
    level_errors,
    mean_by_step,
    published_errors,
)
from cpmsbii.analysis.wording import with_unit
from cpmsbii.engine.schemes.registry import offers_of
from cpmsbii.plots.errors import error_points
from cpmsbii.plots.levels import columns_figure, reference_column, run_column
from cpmsbii.plots.shifts import ShiftRow, rows_figure
from cpmsbii.plots.theme import (
    GREY,
    PALETTE,
    SYMBOLS,
    add_note,
    legend_below,
    log_axis,
    log_floor,
    new_figure,
    plot_text,
    short_name,
    uncrowded,
)
from cpmsbii.problem.definition import Reference

GLYPHS = "●■◆▲✖▼✚★"
"""The runs' symbols, as text."""
_HEIGHT = 400
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")


def compared_levels(
    runs: Sequence[Series], references: Sequence[Reference], relative: bool, anchor: int = -1
) -> go.Figure:
    """The references follow `runs[anchor]`, which has their force field, as far as they concern it."""
    columns = [run_column(run.snapshot, run.name, _colour(run), relative) for run in runs]
    place = anchor % len(runs) + 1
    columns[place:place] = [reference_column(each, runs[anchor].snapshot, relative) for each in references]
    return columns_figure(columns, runs[0].snapshot.unit, relative, height=480)


def compared_errors(
    runs: Sequence[Series], tables: Sequence[Reference], reference: Reference | None
) -> go.Figure:
    """`tables` are other full lists, measured against the same reference."""
    figure = _error_axes("Error by level", "Level", "|error|", runs)
    errors = [
        level_errors(run.snapshot, run.reference) if run.reference else error_bars(run.snapshot)
        for run in runs
    ]
    shown = {index for found in errors for index in found}
    others = {
        table.name: {
            index: error for index, error in published_errors(table, reference).items() if index in shown
        }
        for table in tables
        if reference and table.complete and table != reference
    }
    floor = log_floor(*(found.values() for found in (*errors, *others.values())))
    for (name, found), symbol in zip(others.items(), cycle(SYMBOLS)):
        marker = {"color": GREY, "size": 5}
        figure.add_scatter(
            **error_points(found, floor, f"{symbol}-open"), name=plot_text(name), marker=marker
        )
    for run, found in zip(runs, errors, strict=True):
        look = _look(run)
        figure.add_scatter(**error_points(found, floor, look["marker"].pop("symbol")), **look)
    return uncrowded(figure) if shown else add_note(figure, "No reference, and no error estimates")


def compared_convergence(runs: Sequence[Series], *, against_time: bool) -> go.Figure:
    title, x_title = ("Error against time", "Time (s)") if against_time else ("Convergence", "Block")
    figure = _error_axes(title, x_title, "Mean |error|", runs)
    for run in runs:
        steps = list(zip(run.snapshot.history, mean_by_step(run.snapshot, run.reference), strict=True))
        if against_time:
            points = [(step.seconds, mean) for step, mean in steps if mean]
        else:
            by_block = {step.block: mean for step, mean in steps}
            points = [(number, mean) for number, mean in enumerate(by_block.values(), start=1) if mean]
        if points:
            x, y = zip(*points, strict=True)
            figure.add_scatter(x=x, y=y, mode="lines+markers", **_look(run))
    if not figure.data:
        return add_note(figure, "No reference, and no error estimates")
    return uncrowded(figure).update_xaxes(log_axis(x_title) if against_time else {"dtick": 1})


def compared_shifts(runs: Sequence[Series], reference: Reference | None, anchor: int = 0) -> go.Figure:
    """All shifts of a paper-scheme run, and the last of an adaptive one. `anchor` is as for the levels."""
    rows = []
    for number, run in enumerate(runs):
        blocks = list({step.block: step.shifts for step in run.snapshot.history}.values())
        used = blocks[-1:] if offers_of(run.snapshot.settings.scheme).rising_ranks else blocks
        shifts = [shift for block in used for shift in block]
        rows.append(
            ShiftRow(f"run {number + 1}", shifts, _colour(run), run.name, _DASHES[run.style % len(_DASHES)])
        )
    span = [energy for run in runs for energy in run.snapshot.window]
    span += [energy for row in rows for energy in row.energies]
    if reference:
        rows.append(
            ShiftRow("reference", absolute_energies(reference, runs[anchor].snapshot.zero_point_energy), GREY)
        )
    return rows_figure(rows, runs[0].snapshot.unit, (min(span), max(span)), _HEIGHT)


def _error_axes(title: str, x_title: str, quantity: str, runs: Sequence[Series]) -> go.Figure:
    if all(run.reference and run.reference.relative for run in runs):
        quantity = quantity.replace("error", "transition error")
    axis = plot_text(with_unit(quantity, runs[0].snapshot.unit))
    return legend_below(new_figure(title, x_title, axis, height=_HEIGHT, log_y=True))


def _colour(run: Series) -> str:
    return PALETTE[run.style % len(PALETTE)]


def _look(run: Series) -> dict[str, Any]:
    """Estimates are told from measured errors by their name and by open symbols."""
    symbol = SYMBOLS[run.style % len(SYMBOLS)] + ("" if run.reference else "-open")
    return {
        "name": short_name(run.name) + ("" if run.reference else " (estimate)"),
        "marker": {"color": _colour(run), "symbol": symbol, "size": 7},
        "line": {"color": _colour(run)},
    }
