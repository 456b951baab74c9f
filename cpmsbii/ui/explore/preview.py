"""What Explore shows before any run."""

import streamlit as st

from cpmsbii.engine.snapshot import ModelRecord
from cpmsbii.plots.levels import harmonic_film
from cpmsbii.ui.common.molecule_choice import Choice
from cpmsbii.ui.common.server_state import workbench
from cpmsbii.ui.common.stage.component import show_scene
from cpmsbii.ui.common.stage.scene import Panel, Scene
from cpmsbii.ui.common.status import COMPILING, show_notices
from cpmsbii.ui.common.text import plain

_LEVELS_SHOWN = 30
_METHOD = """The method is CP multiple-shift block inverse iteration:
- The **rank** is the number of simple products that make up each wavefunction. More are more accurate.
- A **shift** is an energy to aim at. Each **solve** draws out the levels near it.
- A **block** is one round of solves at all shifts, and gives a new set of levels.
"""


def show_preview(choice: Choice, coriolis: bool) -> None:
    force_field = choice.problem.force_field
    purpose = "**cpmsbii** computes a molecule's vibrational energy levels, and shows them converging."
    st.container(key="purpose").markdown(purpose)
    figure_place, text_place = st.columns([3, 2], gap="large")
    with figure_place:
        count = choice.preset.levels if choice.preset else _LEVELS_SHOWN
        film = harmonic_film(force_field, count, next(iter(choice.context.references), None))
        show_scene(Scene([Panel.of("harmonic_levels", film)]), "preview_stage", story=choice.title, fill=True)
    with text_place:
        with st.container(horizontal=True):
            st.metric("Modes of vibration", force_field.modes)
            st.metric("Coupling terms", f"{len(force_field.terms):,}")
        if choice.preset:
            st.markdown(plain(choice.preset.description))
        st.markdown(
            "The harmonic levels leave every coupling out, as if each mode were a spring of its own. "
            "Press **Run** to compute the true ones."
        )
        st.markdown(_METHOD)
        waiting = workbench().queue.readiness() != "ready"
        st.fragment(_compiling_note, run_every=1.0 if waiting else None)(waiting)
        show_notices(ModelRecord(coriolis=coriolis).still_true(choice.context.warnings))
        if choice.preset:
            with st.expander("Sources"):
                st.markdown("\n".join(f"- {plain(citation)}" for citation in choice.preset.citations))


def _compiling_note(was_waiting: bool) -> None:
    readiness = workbench().queue.readiness()
    if was_waiting and readiness == "ready":
        st.rerun()  # the whole page, which drops the timer
    if readiness == "compiling":
        st.info(f"{COMPILING} A run that you start now waits for it.", icon=":material/build:")
