"""Drawing figures, and saving them as pictures."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import lru_cache
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from cpmsbii.engine.snapshot import Snapshot

_FORMAT = "form_picture_format"


@lru_cache(maxsize=96)
def built_once(build: Callable[..., go.Figure], *arguments: Hashable, **options: Hashable) -> go.Figure:
    """All viewers of a run get the same figure, which none may change."""
    return build(*arguments, **options)


def without_progress(snapshot: Snapshot) -> Snapshot:
    """Equal for as long as the levels are, so that their figures are not built again."""
    return replace(
        snapshot, status="running", stage="", progress=0.0, seconds=0.0, seconds_left=None, shifts=()
    )


def show_figure(figure: go.Figure, key: str, on_level: Callable[[int], None] | None = None) -> None:
    """`on_level` is told the number of a level that is clicked."""
    picture = st.session_state.get(_FORMAT, "SVG").lower()
    config = {
        "displaylogo": False,
        "modeBarButtonsToRemove": ["select2d", "lasso2d", "autoScale2d", "zoomIn2d", "zoomOut2d"],
        "toImageButtonOptions": {"format": picture, "filename": key, "scale": 3 if picture == "png" else 1},
    }

    def clicked() -> None:
        for point in st.session_state[key]["selection"]["points"]:
            if on_level and (data := point.get("customdata")):
                on_level(data["0"] if isinstance(data, dict) else data[0])

    selection: dict[str, Any] = {"on_select": clicked, "selection_mode": "points"} if on_level else {}
    st.plotly_chart(figure, key=key, config=config, alt=key.replace("_", " ").capitalize(), **selection)


def picture_format_choice() -> None:
    st.session_state.setdefault(_FORMAT, "SVG")
    st.segmented_control(
        "Save figures as", ["SVG", "PNG"], key=_FORMAT, required=True, persist_state="session"
    )
    st.caption("Point at a figure and press its camera button.")
