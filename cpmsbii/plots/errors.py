"""The error of each level."""

from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go

from cpmsbii.analysis.errors import (
    ByLevel,
    error_bars,
    level_errors,
    published_errors,
    step_changes,
    step_errors,
    step_estimates,
)
from cpmsbii.analysis.wording import amount, with_unit
from cpmsbii.engine.schemes.registry import offers_of
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.plots.film import Film, Trace, note_film
from cpmsbii.plots.theme import (
    BLUE,
    EARLIER,
    GREEN,
    ORANGE,
    PURPLE,
    log_floor,
    log_range,
    new_layout,
    plot_text,
)
from cpmsbii.problem.definition import Reference

_PUBLISHED_STYLES = ((ORANGE, "square-open"), (GREEN, "diamond-open"), (PURPLE, "triangle-up-open"))
_BAND = "rgba(31, 131, 196, 0.16)"


def error_figure(
    snapshot: Snapshot,
    reference: Reference | None = None,
    published: Sequence[Reference] = (),
    *,
    signed: bool = False,
) -> go.Figure:
    """Errors against the reference, as dots in the band of their error bars; without one, the estimates.

    Sizes go on a log axis. `signed` is linear.
    """
    return error_film(snapshot, reference, published, signed=signed).still()


def error_film(
    snapshot: Snapshot,
    reference: Reference | None,
    published: Sequence[Reference] = (),
    earlier: Snapshot | None = None,
    *,
    signed: bool = False,
    replay: bool = False,
) -> Film:
    signed = signed and reference is not None
    layout = _layout(snapshot, reference, signed)
    errors = _plotted(snapshot, reference)
    if not errors:
        unmatched = reference and snapshot.levels
        return note_film(layout, "No level matches the reference" if unmatched else "Nothing to show yet")
    moments = [(errors, error_bars(snapshot, reference) if reference else {})]
    if replay:
        moments = [({}, {}), *_past(snapshot, reference), *moments]
    others = [
        (plot_text(table.name), published_errors(table, reference), colour, symbol)
        for table, (colour, symbol) in zip(published, _PUBLISHED_STYLES, strict=False)
        if reference
    ]
    if earlier and (reference or offers_of(earlier.settings.scheme) == offers_of(snapshot.settings.scheme)):
        others.append(("previous run", _plotted(earlier, reference), EARLIER, "circle-open"))
    others = [(name, _among(errors, found), colour, symbol) for name, found, colour, symbol in others]

    series = [_among(errors, found).values() for moment in moments for found in moment]
    series += [found.values() for _, found, *_ in others]
    floor = None if signed else log_floor(*series)
    top = max(abs(size) for sizes in series for size in sizes)
    if floor is not None:
        layout["yaxis"] |= log_range(floor / 1.3, 2 * max(top, floor))
    elif top:
        layout["yaxis"]["range"] = [-1.1 * top, 1.1 * top]
    layout["xaxis"] |= {"range": [min(errors) - 1, max(errors) + 1], "showgrid": False, "zeroline": False}
    if len(errors) < 8:
        layout["xaxis"]["tickvals"] = list(errors)

    behind = [_dots(name, found, floor, colour, symbol, 6) for name, found, colour, symbol in others]
    frames = [
        [
            *(_band(sorted(errors), bars, signed) if moments[-1][1] else []),
            *behind,
            _dots("this run", _among(errors, found), floor, BLUE, "circle", 8) | {"legendrank": 1},
        ]
        for found, bars in moments
    ]
    return Film(layout | {"showlegend": True}, frames)


def error_points(errors: ByLevel, floor: float | None, symbol: str = "circle") -> dict[str, Any]:
    """With a floor, the points are magnitudes for a log axis, and an arrow stands for one that lies below."""
    below = {index: error for index, error in errors.items() if floor and abs(error) < floor}
    # Those go last, since the legend shows the first point's symbol.
    errors = {index: error for index, error in errors.items() if index not in below} | below
    return {
        "x": list(errors),
        "y": [error if floor is None else max(abs(error), floor) for error in errors.values()],
        "customdata": [[index] for index in errors],
        "hovertext": [f"Level {index}: {amount(error)}" for index, error in errors.items()],
        "hoverinfo": "text+name",
        "mode": "markers",
        "marker_symbol": ["arrow-down" if index in below else symbol for index in errors],
    }


def _layout(snapshot: Snapshot, reference: Reference | None, signed: bool) -> dict[str, Any]:
    if reference:
        title = f"{'Transition error' if reference.relative else 'Error'} against {plot_text(reference.name)}"
        axis = "Error" if signed else "|error|"
    elif offers_of(snapshot.settings.scheme).error_bars:
        title, axis = "Estimated error", "Error bar"
    else:
        title, axis = "Change in the last step", "|change|"
    return new_layout(title, "Level", plot_text(with_unit(axis, snapshot.unit)), log_y=not signed)


def _plotted(snapshot: Snapshot, reference: Reference | None) -> ByLevel:
    """A scheme with no estimate of its error shows how far the levels still move."""
    if reference:
        return level_errors(snapshot, reference)
    if offers_of(snapshot.settings.scheme).error_bars or not snapshot.levels:
        return error_bars(snapshot)
    return step_changes(snapshot)[-1]


def _past(snapshot: Snapshot, reference: Reference | None) -> list[tuple[ByLevel, ByLevel]]:
    """What was plotted, and its bars, at all steps but the last."""
    estimates = step_estimates(snapshot, reference)[:-1]
    if reference is None:
        estimated = offers_of(snapshot.settings.scheme).error_bars
        return [(sizes, {}) for sizes in (estimates if estimated else step_changes(snapshot)[:-1])]
    return list(zip(step_errors(snapshot, reference), estimates, strict=False))


def _among(wanted: ByLevel, found: ByLevel) -> ByLevel:
    return {index: size for index, size in found.items() if index in wanted}


def _dots(name: str, errors: ByLevel, floor: float | None, colour: str, symbol: str, size: int) -> Trace:
    points = error_points(errors, floor, symbol)
    marker = {"color": colour, "size": size, "symbol": points.pop("marker_symbol")}
    return points | {"name": name, "marker": marker, "ids": [str(index) for index in points["x"]]}


def _band(levels: Sequence[int], bars: ByLevel, signed: bool) -> list[Trace]:
    """A step for each level, shaded down to zero: a dot in the shade is covered by its bar."""
    edge = {
        "x": [index + side for index in levels for side in (-0.5, 0.5)],
        "mode": "lines",
        "fill": "tozeroy",
        "fillcolor": _BAND,
        "line": {"color": BLUE, "width": 1},
        "hoverinfo": "skip",
        "legendgroup": "bars",
    }
    heights = [bars.get(index) for index in levels for _ in range(2)]
    upper = edge | {"y": heights, "name": "error bar", "legendrank": 2}
    lower = edge | {"y": [height and -height for height in heights], "showlegend": False}
    return [upper, lower] if signed else [upper]
