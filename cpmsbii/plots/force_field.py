"""A force field before any run: its frequencies, its couplings, and cuts through its potential."""

import math
from typing import Any

import numpy as np
import plotly.graph_objects as go

from cpmsbii.analysis.landscape import CutHole, coupling_strengths, cut
from cpmsbii.analysis.wording import with_unit
from cpmsbii.arrays import Floats
from cpmsbii.model.completion import Completion
from cpmsbii.plots.theme import BLUE, GREEN, GREY, VERMILION, add_note, legend_below, new_figure, plot_text
from cpmsbii.problem.force_field import ForceField

_HEIGHT = 420
_CUT_HEIGHT = 380
_DECADES = 3
_MOST_LABELLED_BARS = 12
_WELL_SHADES = ("#0b3c6b", BLUE, "#e4edf5")  # quiet, so that the hole and the completed contour stand out
_COMPLETED_RIM = "#00c48c"  # brighter than GREEN, since it crosses the hole
_HOLE_COLOUR = "rgba(213, 94, 0, 0.55)"


def frequency_figure(force_field: ForceField) -> go.Figure:
    axis = plot_text(with_unit("ω", force_field.unit))
    figure = new_figure("Harmonic frequencies", "Mode", axis, height=_HEIGHT)
    figure.add_bar(
        x=_names(force_field),
        y=force_field.frequencies,
        marker_color=BLUE,
        texttemplate="%{y:.5~g}" if force_field.modes <= _MOST_LABELLED_BARS else "",
        textposition="auto",
        hovertemplate="mode %{x}: %{y:.8~g}<extra></extra>",
    )
    return figure.update_layout(xaxis_type="category")


def coupling_map(force_field: ForceField) -> go.Figure:
    figure = new_figure("Coupling between modes", "Mode", "Mode", height=_HEIGHT)
    strengths = coupling_strengths(force_field)
    if not strengths.any():
        return add_note(figure, "The modes are harmonic and uncoupled")
    top = float(np.log10(strengths.max()))
    decades = np.arange(np.ceil(top - _DECADES), top + 1e-9)
    figure.add_heatmap(
        x=_names(force_field),
        y=_names(force_field),
        z=np.log10(np.where(strengths > 0, strengths, np.nan)).astype(np.float32),
        zmin=top - _DECADES,
        zmax=top,
        customdata=strengths.astype(np.float32),
        colorscale="Viridis",
        colorbar=_colour_bar("", force_field)
        | {"tickvals": decades, "ticktext": [f"{10**n:g}" for n in decades]},
        hovertemplate="modes %{x} and %{y}: %{customdata:.3~g}<extra></extra>",
        hoverongaps=False,
    )
    square = {"type": "category", "showgrid": False, "constrain": "domain"}
    return figure.update_layout(xaxis=square, yaxis={**square, "autorange": "reversed", "scaleanchor": "x"})


def mode_cut_figure(
    force_field: ForceField,
    mode: int,
    reach: float,
    hole: CutHole | None,
    completion: Completion | None = None,
) -> go.Figure:
    name, grid = _names(force_field)[mode], np.linspace(-reach, reach, 241)
    figure = _profile_axes(f"Potential along mode {name}", f"q<sub>{name}</sub>", force_field)
    barrier_at = hole.top[0] if hole else 0.0
    return _draw_profile(figure, force_field, completion, grid, {mode: grid}, hole, barrier_at)


def path_figure(
    force_field: ForceField, hole: CutHole, reach: float, completion: Completion | None = None
) -> go.Figure:
    """The potential on the straight path from the origin over the barrier, to the edge of the plane."""
    end = _path_end(hole, reach)
    shares = np.linspace(0, 1, 241)
    path = {mode: shares * coordinate for mode, coordinate in zip(hole.modes, end, strict=True)}
    figure = _profile_axes("Along the path into the hole", "Distance from the minimum, in q", force_field)
    distances = shares * np.linalg.norm(end)
    return _draw_profile(figure, force_field, completion, distances, path, hole, math.hypot(*hole.top))


def _path_end(hole: CutHole, reach: float) -> Floats:
    heading = np.array(hole.heading)
    return reach * heading / np.abs(heading).max()


def _profile_axes(title: str, x_title: str, force_field: ForceField) -> go.Figure:
    return new_figure(title, x_title, plot_text(with_unit("V", force_field.unit)), height=_CUT_HEIGHT)


def _draw_profile(
    figure: go.Figure,
    force_field: ForceField,
    completion: Completion | None,
    positions: Floats,
    path: dict[int, Floats],
    hole: CutHole | None,
    barrier_at: float,
) -> go.Figure:
    """`path` holds each displaced mode's coordinate at each of the `positions`."""
    values = cut(force_field, list(path), *path.values())
    harmonic = np.sum([force_field.frequencies[mode] * q**2 / 2 for mode, q in path.items()], axis=0)
    figure.add_scatter(
        x=positions, y=harmonic, name="harmonic", line={"color": GREY, "dash": "dot", "width": 1.5}
    )
    figure.add_scatter(x=positions, y=values, name="as given", line={"color": BLUE, "width": 2.5})
    if completion:
        completed = cut(completion, list(path), *path.values())
        line = {"color": GREEN, "dash": "dash", "width": 3}
        figure.add_scatter(x=positions, y=completed, name="completed", line=line)
    ceiling = 1.5 * harmonic.max()
    if hole:
        ceiling = min(ceiling, max(6 * hole.barrier, ceiling / 20))
        sunk = {"fill": "tozeroy", "fillcolor": _HOLE_COLOUR, "mode": "none", "hoverinfo": "skip"}
        figure.add_scatter(x=positions, y=np.minimum(values, 0), name="hole", **sunk)
        figure.add_scatter(x=[barrier_at], y=[hole.barrier], **_barrier_style(hole))
    floor = max(min(values.min(), 0), -ceiling / 2)
    return legend_below(figure).update_layout(yaxis_range=[floor - ceiling / 30, ceiling])


def pair_cut_figure(
    force_field: ForceField,
    modes: tuple[int, int],
    reach: float,
    hole: CutHole | None,
    completion: Completion | None = None,
) -> go.Figure:
    across, up = (_names(force_field)[mode] for mode in modes)
    title = f"Potential in the plane of modes {across} and {up}"
    figure = new_figure(title, f"q<sub>{across}</sub>", f"q<sub>{up}</sub>", height=_CUT_HEIGHT)
    grid = np.linspace(-reach, reach, 97)
    values = cut(force_field, modes, *np.meshgrid(grid, grid))
    ceiling = max(force_field.frequencies[mode] for mode in modes) * reach**2 / 2
    if hole:
        # The contours should show the pass that leads into the hole.
        ceiling = min(ceiling, max(4 * hole.barrier, ceiling / 20))
    step = float(f"{ceiling / 20:.0e}")
    figure.add_contour(
        x=grid,
        y=grid,
        z=values,
        contours={"start": step, "end": ceiling, "size": step},
        colorscale=_WELL_SHADES,
        line={"width": 0},
        colorbar=_colour_bar("V as given", force_field),
        hovertemplate="q = %{x:.2f}, %{y:.2f}<br>V = %{z:.5~g}<extra></extra>",
    )
    if hole:
        figure.add_contour(
            x=grid,
            y=grid,
            z=values,
            # Plotly shades the side that breaks the constraint.
            contours={"type": "constraint", "operation": ">", "value": 0},
            fillcolor="rgba(213, 94, 0, 0.9)",
            line={"color": "white", "width": 1},
            name="hole",
            hoverinfo="skip",
        )
    if completion:
        figure.add_contour(
            x=grid,
            y=grid,
            z=cut(completion, modes, *np.meshgrid(grid, grid)),
            contours={"start": ceiling, "end": ceiling, "size": ceiling, "coloring": "none"},
            line={"color": _COMPLETED_RIM, "width": 2.5},
            name="completed",
            showlegend=True,
            hoverinfo="skip",
        )
    if hole:
        across_end, up_end = _path_end(hole, reach)
        line = {"color": "#555b66", "width": 2, "dash": "dot"}
        figure.add_scatter(
            x=[0, across_end], y=[0, up_end], name="path", showlegend=False, mode="lines", line=line
        )
        figure.add_scatter(x=hole.top[:1], y=hole.top[1:], **_barrier_style(hole))
    extent = {"range": [-reach, reach], "showgrid": False, "zeroline": False}
    return legend_below(figure).update_layout(xaxis=extent, yaxis=extent)


def _names(force_field: ForceField) -> list[str]:
    return [plot_text(name) for name in force_field.mode_names]


def _colour_bar(quantity: str, force_field: ForceField) -> dict[str, Any]:
    title = with_unit(quantity, force_field.unit).strip()
    return {"title": {"text": plot_text(title)}, "thickness": 12, "exponentformat": "none"}


def _barrier_style(hole: CutHole) -> dict[str, Any]:
    return {
        "name": "barrier",
        "mode": "markers",
        "marker": {"symbol": "x", "size": 12, "color": VERMILION, "line": {"color": "white", "width": 1}},
        "hovertemplate": f"barrier: {hole.barrier:.3g}<extra></extra>",
    }
