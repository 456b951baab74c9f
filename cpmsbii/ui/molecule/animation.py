"""The molecule, moving in one of its modes. The browser animates it, with no help from the server."""

from importlib.resources import files

import streamlit as st

from cpmsbii.plots.molecule_scene import molecule_scene
from cpmsbii.problem.properties import Geometry

_HTML = """<div class="stage"><canvas role="img" tabindex="0"></canvas>
<div class="controls"><button>Pause</button><button>Reset view</button></div></div>"""
_CSS = """
.stage { position: relative; border: 1px solid var(--st-border-color); border-radius: var(--st-base-radius); }
canvas { display: block; width: 100%; height: 280px; cursor: grab; touch-action: pan-y; }
canvas:active { cursor: grabbing; }
.controls { position: absolute; right: 8px; bottom: 8px; display: flex; gap: 6px; }
button {
  font: inherit; font-size: 0.85rem; padding: 2px 10px; cursor: pointer;
  color: var(--st-text-color); background: var(--st-background-color);
  border: 1px solid var(--st-border-color); border-radius: var(--st-base-radius);
}
button:hover { border-color: var(--st-primary-color); }
"""
_SCRIPT = files(__package__).joinpath("animation.js").read_text(encoding="utf-8")


def show_animation(geometry: Geometry, mode: int, name: str) -> None:
    # Declared on each run, since a declaration belongs to the server that was running when it was made.
    stage = st.components.v2.component("mode_animation", html=_HTML, css=_CSS, js=_SCRIPT)
    description = f"The molecule vibrating in mode {name}. Arrow keys turn it."
    stage(data=molecule_scene(geometry, mode) | {"description": description}, key="mode_animation")
