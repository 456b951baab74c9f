"""A figure whose traces change from frame to frame, on axes that stay."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import plotly.graph_objects as go

Trace = dict[str, Any]
"""As plotly.js takes it. Plain dictionaries are built a hundred times faster than Plotly's objects."""


@dataclass(frozen=True)
class Film:
    """Every frame has the same traces in the same order, so that a browser can move between them.

    A run's replay has one frame for the start and one for each step of its history.
    """

    layout: dict[str, Any]
    frames: Sequence[Sequence[Trace]]

    @classmethod
    def of(cls, figure: go.Figure) -> "Film":
        whole = figure.to_dict()
        return cls(whole["layout"], [whole["data"]])

    def still(self, frame: int = -1) -> go.Figure:
        return go.Figure(list(self.frames[frame]), self.layout)


def note_film(layout: dict[str, Any], note: str) -> Film:
    """Says in the middle of an empty figure why it is empty."""
    words = {"text": note, "x": 0.5, "y": 0.5, "xref": "paper", "yref": "paper", "showarrow": False}
    hidden = {"visible": False}
    return Film(layout | {"annotations": [words], "xaxis": hidden, "yaxis": hidden}, [[]])
