"""Putting a scene on the page."""

from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

import plotly
import streamlit as st
from streamlit.components.v1 import declare_component

from cpmsbii.ui.common.charts import picture_format
from cpmsbii.ui.common.stage.scene import Scene

_SCRIPTS = ("frames.js", "panel.js", "controls.js", "stage.js")


def _source(*names: str) -> str:
    return "\n".join((Path(__file__).parent / name).read_text(encoding="utf-8") for name in names)


_STAGE = st.components.v2.component(
    "cpmsbii_stage",
    js=_source(*_SCRIPTS),
    css=_source("stage.css"),
    isolate_styles=False,  # Plotly puts its own styles in the document's head
)


def show_scene(
    scene: Scene,
    key: str,
    *,
    story: str = "",
    fill: bool = False,
    on_level: Callable[[int], None] | None = None,
) -> None:
    """Sliders and zooms last for as long as the `story` is the same.

    With `fill`, the figures share the rest of the screen. `on_level` is told of a level that is clicked.
    """

    def clicked() -> None:
        level = st.session_state[key].get("level")
        if on_level and isinstance(level, int):
            on_level(level)

    options = {"story": story, "fill": fill, "clickable": on_level is not None, "picture": picture_format()}
    _STAGE(key=key, data=asdict(scene) | options | {"plotly": _plotly_address()}, on_level_change=clicked)


def _plotly_address() -> str:
    """Declaring a component is Streamlit's one public way to serve a folder of another package."""
    served = declare_component("plotly", path=Path(plotly.__file__).parent / "package_data")
    return f"component/{served.name}/plotly.min.js?v={plotly.__version__}"
