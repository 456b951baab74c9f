"""The error of each level."""

from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go

from cpmsbii.analysis.errors import ByLevel, error_bars, level_errors, published_errors, step_changes
from cpmsbii.analysis.wording import amount, with_unit
from cpmsbii.engine.schemes.registry import offers_of
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.plots.theme import (
    BLUE,
    GREEN,
    ORANGE,
    PURPLE,
    add_note,
    legend_below,
    log_floor,
    new_figure,
    plot_text,
    uncrowded,
)
from cpmsbii.problem.definition import Reference

_PUBLISHED_STYLES = ((ORANGE, "square-open"), (GREEN, "diamond-open"), (PURPLE, "triangle-up-open"))


def error_figure(
    snapshot: Snapshot,
    reference: Reference | None = None,
    published: Sequence[Reference] = (),
    *,
    signed: bool = False,
) -> go.Figure:
    """Errors against the reference, with error bars; without a reference, the estimated errors.

    Sizes go on a log axis, where a bar that reaches the bottom covers the reference. `signed` is linear.
    """
    if reference is None:
        return _estimate_figure(snapshot)
    quantity = "transition error" if reference.relative else "error"
    axis = with_unit(quantity.capitalize() if signed else f"|{quantity}|", snapshot.unit)
    figure = new_figure(
        f"Error against {plot_text(reference.name)}", "Level", plot_text(axis), log_y=not signed
    )
    errors = level_errors(snapshot, reference)
    if not errors:
        return add_note(figure, "No level matches the reference" if snapshot.levels else "No levels yet")
    tables = [
        {index: error for index, error in published_errors(table, reference).items() if index in errors}
        for table in published
    ]
    floor = None if signed else log_floor(errors.values(), *(found.values() for found in tables))
    for table, found, (colour, symbol) in zip(published, tables, _PUBLISHED_STYLES, strict=False):
        marker = {"color": colour, "size": 5}
        figure.add_scatter(**error_points(found, floor, symbol), name=plot_text(table.name), marker=marker)
    figure.add_scatter(
        **error_points(errors, floor, bars=error_bars(snapshot, reference)),
        name="this run",
        legendrank=1,
        marker={"color": BLUE, "size": 6},
    )
    return uncrowded(legend_below(figure))


def error_points(
    errors: ByLevel, floor: float | None, symbol: str = "circle", bars: ByLevel | None = None
) -> dict[str, Any]:
    """With a floor, the points are magnitudes for a log axis, and an arrow stands for one that lies below."""
    below = {index: error for index, error in errors.items() if floor and abs(error) < floor}
    # Those go last, since the legend shows the first point's symbol.
    errors = {index: error for index, error in errors.items() if index not in below} | below
    return {
        "x": list(errors),
        "y": [error if floor is None else max(abs(error), floor) for error in errors.values()],
        "error_y": _whiskers(errors, bars, floor) if bars else None,
        "customdata": [[index] for index in errors],
        "hovertext": [f"Level {index}: {amount(error)}" for index, error in errors.items()],
        "hoverinfo": "text+name",
        "mode": "markers",
        "marker_symbol": ["arrow-down" if index in below else symbol for index in errors],
    }


def _whiskers(errors: ByLevel, bars: ByLevel, floor: float | None) -> dict[str, Any]:
    above = [bars.get(index, 0.0) for index in errors]
    below = above
    if floor is not None:
        room = (max(abs(error), floor) - floor for error in errors.values())
        below = [min(bar, space) for bar, space in zip(above, room, strict=True)]
    return {
        "array": above,
        "arrayminus": below,
        "thickness": 1,
        "width": 2,
        "color": "rgba(31, 131, 196, 0.55)",
    }


def _estimate_figure(snapshot: Snapshot) -> go.Figure:
    """The paper scheme has no estimate, so it shows how far the levels still move."""
    estimated = offers_of(snapshot.settings.scheme).error_bars
    title, axis = ("Estimated error", "Error bar") if estimated else ("Change in the last step", "|change|")
    figure = new_figure(title, "Level", plot_text(with_unit(axis, snapshot.unit)), log_y=True)
    sizes = error_bars(snapshot) if estimated or not snapshot.levels else step_changes(snapshot)[-1]
    if not sizes:
        return add_note(figure, "Nothing to show yet")
    points = error_points(sizes, log_floor(sizes.values()))
    return uncrowded(figure.add_scatter(**points, name="this run", marker={"color": BLUE, "size": 6}))
