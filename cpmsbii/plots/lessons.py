"""The figures of the lessons."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from cpmsbii.analysis.wording import with_unit
from cpmsbii.lessons.filtering import Filtered, gain
from cpmsbii.lessons.placement import Search
from cpmsbii.lessons.rank import GRID, HIGHEST_RANK, Expansion
from cpmsbii.lessons.resonance import BEND, Dyad
from cpmsbii.plots.shifts import ShiftRow, rows_figure
from cpmsbii.plots.theme import BLUE, FAINT, GREY, ORANGE, VERMILION, new_figure

_HEIGHT = 430
_ENERGY = "Energy (cm⁻¹)"
_SIGNED = [[0, ORANGE], [0.5, "rgba(138, 143, 152, 0.08)"], [1, BLUE]]
_SMALLEST_SHARE = 1e-10


def rebuilding_figure(expansion: Expansion, rank: int) -> go.Figure:
    """The newest term is drawn to its own scale; the two sums share one."""
    whole, term = expansion.rebuilt(len(expansion.terms)), expansion.terms[rank - 1]
    panels = {
        f"Term {rank} alone, ×{np.abs(whole).max() / np.abs(term).max():,.0f}": (term, np.abs(term).max()),
        f"Sum of {rank}" if rank > 1 else "One product": (expansion.rebuilt(rank), np.abs(whole).max()),
        "The wavefunction": (whole, np.abs(whole).max()),
    }
    figure = make_subplots(
        1, 3, subplot_titles=list(panels), horizontal_spacing=0.03, figure=new_figure(height=270)
    )
    for column, (values, size) in enumerate(panels.values(), start=1):
        scale = {"zmin": -size, "zmax": size, "colorscale": _SIGNED, "showscale": False}
        figure.add_heatmap(
            x=GRID, y=GRID, z=values, zsmooth="best", hoverinfo="skip", row=1, col=column, **scale
        )
        figure.update_yaxes(scaleanchor=f"x{column if column > 1 else ''}", row=1, col=column)
    bare = {"showgrid": False, "zeroline": False, "showticklabels": False, "ticks": "", "constrain": "domain"}
    figure.update_annotations(font_size=13)
    figure.update_yaxes(title_text="q₂", col=1)
    return figure.update_xaxes(title_text="q₁", **bare).update_yaxes(**bare)


def rank_error_figure(expansion: Expansion, rank: int) -> go.Figure:
    figure = new_figure("", "Rank R", "Energy error", height=230, log_y=True)
    ranks, errors = list(range(1, HIGHEST_RANK + 1)), expansion.energy_errors[:HIGHEST_RANK].clip(1e-14)
    figure.add_scatter(
        x=ranks,
        y=errors,
        mode="lines+markers",
        line_color=BLUE,
        marker={"size": [14 if each == rank else 6 for each in ranks]},
        hovertemplate="R = %{x}: %{y:.1e}<extra></extra>",
    )
    return figure.update_layout(xaxis_dtick=1, margin_t=10)


def filter_figure(filtered: Filtered) -> go.Figure:
    figure = new_figure("", _ENERGY, "Share of the vector", height=_HEIGHT, log_y=True)
    energies = filtered.energies
    grid = np.linspace(energies[0] - 150, energies[-1] + 150, 900)
    curve = gain(grid, filtered.shift, filtered.inverses, energies) ** 2
    figure.add_scatter(
        x=grid,
        y=curve.clip(1e-30, 1e3),
        name="filter, squared",
        line={"color": ORANGE, "width": 2},
        hoverinfo="skip",
    )
    hover = "%{x:.0f} cm⁻¹: %{y:.2~g}"
    figure.add_bar(
        x=energies,
        y=filtered.after,
        width=28,
        name="after the solves",
        marker_color=BLUE,
        hovertemplate=hover,
    )
    for name, shares, marker in (
        ("before", filtered.before, {"symbol": "circle-open", "color": GREY, "size": 9}),
        ("by the formula", filtered.predicted, {"symbol": "x", "color": VERMILION, "size": 8}),
    ):
        figure.add_scatter(
            x=energies, y=shares, name=name, mode="markers", marker=marker, hovertemplate=hover
        )
    figure.add_vline(filtered.shift, line={"color": ORANGE, "dash": "dot", "width": 1}, annotation_text="σ")
    return figure.update_layout(yaxis_range=[np.log10(_SMALLEST_SHARE), 1], xaxis_range=[grid[0], grid[-1]])


def placement_figure(even: Search, following: Search) -> go.Figure:
    exact = even.exact
    rows = [
        ShiftRow("even shifts", even.shifts.tolist(), ORANGE),
        ShiftRow("they find", exact[list(even.found)].tolist(), BLUE),
        ShiftRow("exact levels", exact.tolist(), GREY),
        ShiftRow("following shifts", following.shifts.tolist(), ORANGE),
        ShiftRow("they find", exact[list(following.found)].tolist(), BLUE),
    ]
    figure = rows_figure(rows, "cm⁻¹", (exact[0], exact[-1]), _HEIGHT)
    figure.update_traces(marker_size=26, marker_line_width=2)
    lost = [
        (energy, row)
        for row, result in ((1, even), (4, following))
        for energy, found in zip(exact, result.found, strict=True)
        if not found
    ]
    figure.add_scatter(
        x=[energy for energy, _ in lost],
        y=[row for _, row in lost],
        name="lost",
        mode="markers",
        marker={"symbol": "x", "color": VERMILION, "size": 11},
        showlegend=True,
        hovertemplate="lost: %{x:.1f}<extra></extra>",
    )
    return figure.update_layout(title_text="", margin_t=34, yaxis_domain=[0, 1], yaxis2_visible=False)


def crossing_figure(scan: Sequence[Dyad], current: Dyad) -> go.Figure:
    figure = new_figure("", "Stretch frequency ω₁ (cm⁻¹)", "Above the ground state (cm⁻¹)", height=_HEIGHT)
    points = sorted([*scan, current], key=lambda dyad: dyad.stretch)
    stretches = [dyad.stretch for dyad in points]
    ends = [stretches[0], stretches[-1]]
    bare = {"mode": "lines", "hoverinfo": "skip"}
    figure.add_scatter(x=ends, y=ends, name="ν1 uncoupled", line={"color": GREY, "dash": "dash"}, **bare)
    figure.add_scatter(
        x=ends, y=[2 * BEND] * 2, name="2ν2 uncoupled", line={"color": GREY, "dash": "dot"}, **bare
    )
    for branch in (0, 1):
        figure.add_scatter(
            x=stretches,
            y=[dyad.energies[branch] for dyad in points],
            mode="lines+markers",
            line={"color": FAINT, "width": 3},
            marker={
                "size": [18 if dyad is current else 8 for dyad in points],
                "color": [dyad.stretch_shares[branch] for dyad in points],
                "coloraxis": "coloraxis",
                "opacity": 1,
            },
            hovertemplate="%{y:.1f} cm⁻¹, %{marker.color:.0%} stretch<extra></extra>",
            showlegend=False,
        )
    bar = {"tickvals": [0, 0.5, 1], "ticktext": ["bend 2ν2", "mixed", "stretch ν1"], "thickness": 12}
    colours = {"cmin": 0, "cmax": 1, "colorscale": [[0, ORANGE], [1, BLUE]], "colorbar": bar}
    return figure.update_layout(coloraxis=colours, yaxis_range=[ends[0] - 30, ends[1] + 30])


def table_error_figure(table: pd.DataFrame, unit: str) -> go.Figure:
    figure = new_figure("", "Level", with_unit("|error|", unit), height=300, log_y=True)
    for column, marker in (
        ("Paper", {"color": ORANGE, "symbol": "square-open"}),
        ("This run", {"color": BLUE}),
    ):
        errors = (table[column] - table["Reference"]).abs()
        hover = "Level %{x}: %{y:.2~g}"
        figure.add_scatter(
            x=table["Level"], y=errors, name=column, mode="markers", marker=marker, hovertemplate=hover
        )
    return figure
