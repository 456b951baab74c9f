"""A force field before any run: its frequencies, its couplings, and cuts through its potential."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from cpmsbii.analysis.landscape import Hole, coupling_strengths, cut
from cpmsbii.analysis.wording import with_unit
from cpmsbii.plots.theme import BLUE, GREY, VERMILION, add_note, new_figure, plot_text
from cpmsbii.problem.force_field import ForceField

_HEIGHT = 420
_DECADES = 3
_MOST_LABELLED_BARS = 12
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


def mode_cut_figure(force_field: ForceField, mode: int, reach: float, hole: Hole | None) -> go.Figure:
    name = _names(force_field)[mode]
    axis = plot_text(with_unit("V", force_field.unit))
    figure = new_figure(f"Potential along mode {name}", f"q<sub>{name}</sub>", axis, height=_HEIGHT)
    grid = np.linspace(-reach, reach, 241)
    values, harmonic = cut(force_field, [mode], grid), force_field.frequencies[mode] * grid**2 / 2
    figure.add_scatter(
        x=grid, y=harmonic, name="harmonic", line={"color": GREY, "dash": "dash", "width": 1.5}
    )
    figure.add_scatter(x=grid, y=values, name="force field", line={"color": BLUE, "width": 2.5})
    ceiling = 1.5 * harmonic.max()
    if hole:
        sunk = {"fill": "tozeroy", "fillcolor": _HOLE_COLOUR, "mode": "none", "hoverinfo": "skip"}
        figure.add_scatter(x=grid, y=np.minimum(values, 0), name="hole", **sunk)
        figure.add_scatter(x=hole.top, y=[hole.barrier], **_barrier_style(hole))
    floor = max(min(values.min(), 0), -ceiling / 2)
    return figure.update_layout(yaxis_range=[floor - ceiling / 30, ceiling])


def pair_cut_figure(
    force_field: ForceField, modes: tuple[int, int], reach: float, hole: Hole | None
) -> go.Figure:
    across, up = (_names(force_field)[mode] for mode in modes)
    title = f"Potential in the plane of modes {across} and {up}"
    figure = new_figure(title, f"q<sub>{across}</sub>", f"q<sub>{up}</sub>", height=_HEIGHT)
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
        colorscale="Viridis",
        line={"width": 0.3},
        colorbar=_colour_bar("V", force_field),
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
        figure.add_scatter(x=hole.top[:1], y=hole.top[1:], **_barrier_style(hole))
    extent = {"range": [-reach, reach], "showgrid": False, "zeroline": False}
    return figure.update_layout(xaxis=extent, yaxis=extent)


def _names(force_field: ForceField) -> list[str]:
    return [plot_text(name) for name in force_field.mode_names]


def _colour_bar(quantity: str, force_field: ForceField) -> dict[str, Any]:
    title = with_unit(quantity, force_field.unit).strip()
    return {"title": {"text": plot_text(title)}, "thickness": 12, "exponentformat": "none"}


def _barrier_style(hole: Hole) -> dict[str, Any]:
    return {
        "name": "lowest barrier",
        "mode": "markers",
        "marker": {"symbol": "x", "size": 12, "color": VERMILION, "line": {"color": "white", "width": 1}},
        "hovertemplate": f"barrier: {hole.barrier:.3g}<extra></extra>",
    }
