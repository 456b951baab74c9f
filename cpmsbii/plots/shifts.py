"""Where the shifts lie among the levels."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import plotly.graph_objects as go

from cpmsbii.analysis.errors import absolute_energies
from cpmsbii.analysis.wording import amount, with_unit
from cpmsbii.arrays import Floats
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.plots.film import Film, Trace, note_film
from cpmsbii.plots.theme import (
    BLUE,
    FAINT,
    GREY,
    HEIGHT,
    ORANGE,
    add_note,
    legend_below,
    log_floor,
    log_range,
    new_figure,
    new_layout,
    plot_text,
    short_name,
)
from cpmsbii.problem.definition import Reference

_SMOOTHING = 0.025
"""The width of the density's Gaussians, as a share of the axis."""
_TRAIL = 2
_SHIFT = {"color": ORANGE, "size": 9, "symbol": "triangle-down"}


@dataclass(frozen=True)
class ShiftRow:
    """A row of ticks. With a `density` name, its density is drawn above too."""

    name: str
    energies: Sequence[float]
    colour: str
    density: str = ""
    dash: str = "solid"


def shift_figure(snapshot: Snapshot, reference: Reference | None = None) -> go.Figure:
    """Each shift at its distance from the nearest level, under the densities of shifts and of levels."""
    return shift_film(snapshot, reference).still()


def shift_film(snapshot: Snapshot, reference: Reference | None, *, replay: bool = False) -> Film:
    """The distances are to the latest levels in every frame, so that only the shifts move."""
    unit = snapshot.unit
    layout = new_layout("Shift distribution", plot_text(with_unit("Energy", unit)), "To a level", log_y=True)
    moments = [(snapshot.start_shifts, ()), *((step.shifts, step.variational) for step in snapshot.history)]
    if snapshot.status != "finished" and snapshot.shifts and not replay:
        moments.append((snapshot.shifts, moments[-1][1]))
    everywhere = [energy for shifts, _ in moments for energy in shifts]
    if not everywhere:
        return note_film(layout, "No shifts yet")
    known = absolute_energies(reference, snapshot.zero_point_energy) if reference else []
    levels = np.array([level.energy for level in snapshot.levels] or known)
    distances: dict[tuple[float, ...], list[float]] = {
        shifts: np.abs(np.subtract.outer(shifts, levels)).min(axis=1).tolist() if len(levels) else []
        for shifts, _ in moments
    }
    floor = log_floor(*distances.values())
    grid, sigma = _density_grid((min(*snapshot.window, *everywhere), max(*snapshot.window, *everywhere)))

    def dots(blocks: Iterable[tuple[float, ...]]) -> Trace:
        points = [point for shifts in blocks for point in zip(shifts, distances[shifts], strict=False)]
        return {
            "x": [shift for shift, _ in points],
            "y": [max(distance, floor) for _, distance in points],
            "text": [amount(distance) for _, distance in points],
            "mode": "markers",
            "hovertemplate": "Shift at %{x:.7~g}, %{text} from the nearest level<extra></extra>",
        }

    def density(name: str, energies: Sequence[float], colour: str, dash: str) -> Trace:
        curve = {"x": grid.tolist(), "y": _density(energies, grid, sigma).tolist(), "yaxis": "y2"}
        line = {"color": colour, "width": 2, "dash": dash}
        return curve | {"name": name, "mode": "lines", "line": line, "hoverinfo": "skip"}

    def ticks(name: str, energies: Sequence[float], colour: str, row: int) -> Trace:
        marker = {"symbol": "line-ns", "size": 8, "line": {"color": colour, "width": 1.5}}
        points = {"x": list(energies), "y": [row] * len(energies), "yaxis": "y3", "mode": "markers"}
        hover = f"{name}: %{{x:.7~g}}<extra></extra>"
        return points | {"marker": marker, "showlegend": False, "hovertemplate": hover}

    def frame(number: int) -> list[Trace]:
        shifts, ritz_values = moments[number]
        before = list(dict.fromkeys(past for past, _ in moments[:number] if past != shifts))
        # A trail of every block would bury the present one.
        trail = dots(dict.fromkeys(before[:1] + before[-_TRAIL:]))
        return [
            density("shifts", shifts, ORANGE, "solid") | {"fill": "tozeroy", "showlegend": False},
            trail | {"name": "earlier", "marker": {"color": FAINT, "size": 5}, "legendrank": 2},
            dots([shifts]) | {"name": "shifts", "marker": _SHIFT, "legendrank": 1},
            density("levels", ritz_values, BLUE, "dash"),
            ticks("levels", ritz_values, BLUE, 1),
            *(
                [density("reference", known, GREY, "dot"), ticks("reference", known, GREY, 0)]
                if known
                else []
            ),
        ]

    frames = [frame(number) for number in (range(len(moments)) if replay else [len(moments) - 1])]
    peak = max(max(trace["y"]) for traces in frames for trace in traces if trace.get("yaxis") == "y2")
    top = max([floor, *(distance for found in distances.values() for distance in found)])
    bare = {"showgrid": False, "zeroline": False, "fixedrange": True}
    layout["xaxis"] |= {"range": [grid[0], grid[-1]], "anchor": "y3", "showgrid": False}
    layout["yaxis"] |= log_range(floor / 1.5, 2 * top) | {
        "domain": [0.13, 0.76],
        "visible": bool(len(levels)),
    }
    layout["yaxis"] |= {"dtick": max(1, math.ceil(math.log10(3 * top / floor) / 4))}
    named = {"tickvals": [peak / 2], "ticktext": ["density"], "range": [0, 1.05 * peak or 1]}
    layout["yaxis2"] = bare | named | {"domain": [0.78, 1]}
    layout["yaxis3"] = bare | {"domain": [0, 0.12], "range": [-0.5, 1.5], "showticklabels": False}
    low, high = snapshot.window
    window = {"type": "rect", "x0": low, "x1": high, "y0": 0, "y1": 1, "yref": "paper", "layer": "below"}
    window |= {"fillcolor": "rgba(0, 158, 115, 0.08)", "line": {"width": 0}}
    window["label"] = {"text": "window", "textposition": "top left"}
    return Film(layout | {"shapes": [window], "showlegend": True}, frames)


def rows_figure(
    rows: Sequence[ShiftRow], unit: str, span: tuple[float, float], height: int = HEIGHT
) -> go.Figure:
    figure = new_figure("Shift distribution", plot_text(with_unit("Energy", unit)), height=height)
    if not any(row.energies for row in rows):
        return add_note(figure, "No shifts yet")
    grid, sigma = _density_grid(span)
    low, high = grid[0], grid[-1]
    tick = {"symbol": "line-ns", "size": min(12, 100 / len(rows))}
    for place, row in enumerate(rows):
        energies = [energy for energy in row.energies if low - 3 * sigma <= energy <= high + 3 * sigma]
        figure.add_scatter(
            x=energies,
            y=[place] * len(energies),
            mode="markers",
            marker={**tick, "line": {"color": row.colour, "width": 1}},
            hovertemplate="%{x:.7~g}<extra></extra>",
            showlegend=False,
        )
        if row.density and energies:
            figure.add_scatter(
                x=grid,
                y=_density(energies, grid, sigma),
                yaxis="y2",
                name=short_name(row.density),
                mode="lines",
                line={"color": row.colour, "width": 1.5, "dash": row.dash},
                hoverinfo="skip",
            )
    plain = {"showgrid": False, "zeroline": False, "fixedrange": True}
    names = {"tickvals": list(range(len(rows))), "ticktext": [plot_text(row.name) for row in rows]}
    return legend_below(figure).update_layout(
        xaxis_range=[low, high],
        yaxis={**plain, **names, "domain": [0, 0.7], "range": [len(rows) - 0.5, -0.5]},
        yaxis2={
            **plain,
            "domain": [0.72, 1],
            "showticklabels": False,
            "title": {"text": "density"},
            "rangemode": "tozero",
        },
    )


def _density_grid(span: tuple[float, float]) -> tuple[Floats, float]:
    """Where densities are drawn, and the width of their Gaussians."""
    width = (span[1] - span[0]) or 1.0
    return np.linspace(span[0] - width / 30, span[1] + width / 30, 120), _SMOOTHING * width


def _density(energies: Sequence[float], grid: Floats, sigma: float) -> Floats:
    gaussians = np.exp(-0.5 * (np.subtract.outer(grid, energies) / sigma) ** 2)
    return gaussians.sum(axis=1) / (sigma * np.sqrt(2 * np.pi))
