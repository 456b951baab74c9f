"""Drawing figures, and saving them as pictures."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import lru_cache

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


def show_figure(figure: go.Figure, key: str) -> None:
    picture = picture_format()
    config = {
        "displaylogo": False,
        "modeBarButtonsToRemove": ["select2d", "lasso2d", "autoScale2d", "zoomIn2d", "zoomOut2d"],
        "toImageButtonOptions": {"format": picture, "filename": key, "scale": 3 if picture == "png" else 1},
    }
    st.plotly_chart(figure, key=key, config=config, alt=key.replace("_", " ").capitalize())


def picture_format() -> str:
    return str(st.session_state.get(_FORMAT, "SVG")).lower()


def picture_format_choice() -> None:
    st.session_state.setdefault(_FORMAT, "SVG")
    st.segmented_control(
        "Save figures as", ["SVG", "PNG"], key=_FORMAT, required=True, persist_state="session"
    )
    st.caption("Point at a figure and press its camera button.")
