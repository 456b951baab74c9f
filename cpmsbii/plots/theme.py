"""The look that all figures share, legible on light and dark backgrounds."""

import html
import math
from collections.abc import Iterable, Sequence
from typing import Any

import plotly.graph_objects as go

# Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness.
BLUE = "#1f83c4"
ORANGE = "#e69f00"
GREEN = "#009e73"
VERMILION = "#d55e00"
PURPLE = "#cc79a7"
SKY = "#56b4e9"
OLIVE = "#a89b1e"
GREY = "#8a8f98"
FAINT = "rgba(138, 143, 152, 0.35)"
EARLIER = "rgba(138, 143, 152, 0.8)"
PALETTE = (BLUE, ORANGE, GREEN, PURPLE, VERMILION, SKY, OLIVE)
SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x", "triangle-down", "cross", "star")

HEIGHT = 340

_AXIS = {
    "automargin": True,
    "gridcolor": "rgba(138, 143, 152, 0.2)",
    "zerolinecolor": FAINT,
    "title": {"standoff": 6},
}


def new_figure(
    title: str = "", x_title: str = "", y_title: str = "", *, height: int = HEIGHT, log_y: bool = False
) -> go.Figure:
    """An empty figure of fixed height, so that a live update does not move the page."""
    return go.Figure(layout=new_layout(title, x_title, y_title, height=height, log_y=log_y))


def new_layout(
    title: str = "", x_title: str = "", y_title: str = "", *, height: int = HEIGHT, log_y: bool = False
) -> dict[str, Any]:
    return {
        "template": {"layout": {"xaxis": _AXIS, "yaxis": _AXIS}},
        "colorway": PALETTE,
        "height": height,
        "title": {"text": title, "x": 0, "y": 1, "yanchor": "top", "pad": {"t": 8, "l": 4}},
        "margin": {"l": 10, "r": 10, "t": 62 if title else 34, "b": 10},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "font": {"size": 13}},
        "hovermode": "closest",
        "xaxis": {"title": {"text": x_title}, "exponentformat": "none"},
        "yaxis": log_axis(y_title) if log_y else {"title": {"text": y_title}, "exponentformat": "none"},
    }


def log_range(low: float, high: float) -> dict[str, Any]:
    """A fixed range, with ticks at round numbers that do not collide."""
    decades = math.log10(high / low)
    ticks = {"dtick": math.ceil(decades / 5)} if decades > 2 else {"dtick": "D2"} if decades > 0.7 else {}
    return {"range": [math.log10(low), math.log10(high)], **ticks}


def log_axis(title: str) -> dict[str, Any]:
    return {
        "title": {"text": title},
        "type": "log",
        "tickformat": "~g",
        "nticks": 5,
        "minorloglabels": "complete",
    }


def plot_text(text: str) -> str:
    """Users' text for a label, in which Plotly would otherwise follow tags, formulas and templates."""
    return html.escape(text, quote=False).replace("$", "&#36;").replace("%{", "&#37;{")


def add_note(figure: go.Figure, note: str) -> go.Figure:
    """Say in the middle of an empty figure why it is empty."""
    figure.add_annotation(text=note, x=0.5, y=0.5, xref="paper", yref="paper", showarrow=False)
    return figure.update_layout(xaxis_visible=False, yaxis_visible=False)


def joined(lines: Iterable[Sequence[tuple[float | None, float | None]]]) -> dict[str, Any]:
    """Many lines as one trace's data, which a browser draws far faster than a trace for each."""
    points = [point for line in lines for point in (*line, (None, None))]
    return {"x": [x for x, _ in points], "y": [y for _, y in points], "mode": "lines", "hoverinfo": "skip"}


def log_floor(*series: Iterable[float]) -> float:
    """Where a log axis stops, so that one lucky zero does not flatten the rest of any series."""
    ordered = (sorted(abs(size) for size in sizes if 0 < abs(size) < math.inf) for sizes in series)
    return min(
        (max(sizes[0], sizes[len(sizes) // 2] / 1000) / 2 for sizes in ordered if sizes), default=1e-16
    )


def legend_below(figure: go.Figure) -> go.Figure:
    """For a legend that may need more than the one line under the title."""
    return figure.update_layout(showlegend=True, margin_t=36, legend={"yref": "container", "y": 0})


def uncrowded(figure: go.Figure) -> go.Figure:
    """On a log axis of about one decade, Plotly would label every digit, and the labels collide."""
    sizes = [size for trace in figure.data for size in trace.y if size > 0]
    if figure.layout.yaxis.type == "log" and sizes and 6 < max(sizes) / min(sizes) < 40:
        figure.update_yaxes(dtick="D2")
    return figure


def short_name(name: str, most: int = 48) -> str:
    """Cut in the middle, since runs' names differ at their ends."""
    return plot_text(name if len(name) <= most else f"{name[: most // 2 - 1]}…{name[-most // 2 :]}")
