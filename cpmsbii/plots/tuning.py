"""The results of a sweep."""

import math
from collections.abc import Mapping, Sequence

import plotly.graph_objects as go

from cpmsbii.analysis.prediction import Trend
from cpmsbii.analysis.sweep import PARAMETERS, Outcome, Values, best_trade_offs, point_name
from cpmsbii.analysis.wording import amount, duration
from cpmsbii.plots.theme import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    VERMILION,
    add_note,
    legend_below,
    log_axis,
    new_figure,
    plot_text,
    uncrowded,
)

_HEIGHT = 380
_MOST_LABELLED = 5


def trade_off_figure(results: Sequence[Outcome], parameters: Sequence[str], error_title: str) -> go.Figure:
    """Each point carries its place in `results`."""
    figure = new_figure("Error against cost", y_title=plot_text(error_title), height=_HEIGHT, log_y=True)
    if not results:
        return add_note(figure, "Waiting for the first run")
    best = best_trade_offs(results)
    others = [outcome for outcome in results if outcome not in best]
    unstarred = "markers+text" if len(results) <= _MOST_LABELLED else "markers"
    for name, group, mode, marker in (
        ("best trade-offs", best, "lines+markers+text", {"color": BLUE, "symbol": "star", "size": 16}),
        ("others", [outcome for outcome in others if outcome.sound], unstarred, {"color": GREY, "size": 10}),
        (
            "levels missing",
            [o for o in others if not o.sound],
            "markers",
            {"color": VERMILION, "symbol": "x", "size": 9},
        ),
    ):
        if group:
            figure.add_scatter(
                x=[outcome.seconds for outcome in group],
                y=[outcome.error for outcome in group],
                text=[point_name(parameters, outcome.values) for outcome in group],
                customdata=[[results.index(outcome)] for outcome in group],
                textposition="top center",
                textfont_size=12,
                cliponaxis=False,
                hovertemplate="%{text}<br>%{y:.2g} in %{x:.2f} s<br>Click to open<extra></extra>",
                name=name,
                mode=mode,
                marker=marker,
                line={"color": BLUE, "width": 1},
            )
    return uncrowded(legend_below(figure)).update_xaxes(log_axis("Time (s)"))


def heat_map(
    results: Sequence[Outcome], parameters: Sequence[str], points: Sequence[Values], error_title: str
) -> go.Figure:
    """Colour follows the logarithm of the error; each cell also gives it, with the time."""
    across, down = (sorted({values[axis] for values in points}) for axis in (0, 1))
    found = {outcome.values: outcome for outcome in results}
    cells = [[found.get((x, y)) for x in across] for y in down]
    figure = new_figure(plot_text(error_title), *(PARAMETERS[name] for name in parameters), height=_HEIGHT)
    figure.add_heatmap(
        x=[f"{x:.7g}" for x in across],
        y=[f"{y:.7g}" for y in down],
        z=[
            [math.log10(cell.error) if cell and cell.sound and cell.error else None for cell in row]
            for row in cells
        ],
        text=[[_cell_text(cell) for cell in row] for row in cells],
        texttemplate="%{text}",
        colorscale="Cividis",
        reversescale=True,
        showscale=False,
        hoverinfo="skip",
        xgap=2,
        ygap=2,
    )
    # A cell cannot be selected, so an unseen point lies on each.
    figure.add_scatter(
        x=[f"{outcome.values[0]:.7g}" for outcome in results],
        y=[f"{outcome.values[1]:.7g}" for outcome in results],
        customdata=[[place] for place in range(len(results))],
        mode="markers",
        marker={"symbol": "square", "size": 40, "color": "rgba(0, 0, 0, 0)"},
        hovertemplate="Click to open<extra></extra>",
        showlegend=False,
    )
    axis = {"type": "category", "showgrid": False}
    figure.update_xaxes(range=[-0.5, len(across) - 0.5]).update_yaxes(range=[-0.5, len(down) - 0.5])
    return figure.update_layout(margin_t=36, xaxis=axis, yaxis=axis)


def _cell_text(cell: Outcome | None) -> str:
    if cell is None:
        return ""
    return f"<b>{amount(cell.error)}</b><br>{duration(cell.seconds)}" if cell.sound else "levels<br>missing"


def trend_figure(
    trend: Trend, rank: int | None, wanted: float | None, error_title: str, achieved: Mapping[int, float]
) -> go.Figure:
    """`achieved` holds the errors of recommended runs, by rank. Without a `rank` nothing is predicted."""
    figure = new_figure("Error against rank", y_title=plot_text(error_title), log_y=True)
    measured = {"x": list(trend.errors), "y": list(trend.errors.values())}
    figure.add_scatter(**measured, name="runs so far", mode="lines+markers", line_color=BLUE)
    ranks = sorted({*trend.errors, rank or trend.top_rank, *achieved})
    if wanted:
        line = {"color": GREY, "dash": "dot"}
        figure.add_scatter(x=[ranks[0], ranks[-1]], y=[wanted] * 2, name="wanted", mode="lines", line=line)
    if rank:
        _add_prediction(figure, trend, rank, ranks[-1])
    if achieved:
        marker = {"color": GREEN, "symbol": "diamond", "size": 12}
        figure.add_scatter(
            x=list(achieved), y=list(achieved.values()), name="achieved", mode="markers", marker=marker
        )
    return uncrowded(legend_below(figure)).update_xaxes(title="Rank", type="log", tickvals=ranks)


def _add_prediction(figure: go.Figure, trend: Trend, rank: int, highest: int) -> None:
    if highest > trend.top_rank:
        ends = (trend.top_rank, highest)
        (near_low, near_high), (far_low, far_high) = map(trend.error_range, ends)
        figure.add_scatter(
            x=[*ends, *reversed(ends)],
            y=[near_low, far_low, far_high, near_high],
            name="predicted range",
            mode="none",
            fill="toself",
            fillcolor="rgba(230, 159, 0, 0.18)",
            hoverinfo="skip",
        )
    path = [trend.top_rank, rank] if rank > trend.top_rank else [rank]
    figure.add_scatter(
        x=path,
        y=[trend.error_at(point) for point in path],
        name="recommended",
        mode="lines+markers",
        line={"color": ORANGE, "dash": "dash"},
        marker={"symbol": "star", "size": [0, 15][-len(path) :], "opacity": 1},
    )
