"""What Explore shows before any run."""

import streamlit as st

from cpmsbii.plots.levels import harmonic_diagram
from cpmsbii.ui.common.charts import show_figure
from cpmsbii.ui.common.problem_choice import Choice
from cpmsbii.ui.common.server_state import workbench
from cpmsbii.ui.common.status import COMPILING, show_notices
from cpmsbii.ui.common.text import plain

_LEVELS_SHOWN = 30


def show_preview(choice: Choice) -> None:
    force_field = choice.problem.force_field
    figure_place, text_place = st.columns([3, 2], gap="large")
    with figure_place:
        count = choice.preset.levels if choice.preset else _LEVELS_SHOWN
        show_figure(
            harmonic_diagram(force_field, count, next(iter(choice.context.references), None)),
            "harmonic_levels",
        )
    with text_place:
        own = f"Your force field has {force_field.modes} modes and {len(force_field.terms):,} coupling terms."
        st.markdown(plain(choice.preset.description if choice.preset else own))
        st.markdown(
            "The harmonic levels leave every coupling out. Press **Run** to compute the true ones and "
            "watch them converge. The settings are in the sidebar; grey numbers are chosen for you."
        )
        waiting = workbench().queue.readiness() != "ready"
        st.fragment(_compiling_note, run_every=1.0 if waiting else None)(waiting)
        show_notices(choice.context.warnings)
        if choice.preset:
            with st.expander("Sources"):
                st.markdown("\n".join(f"- {plain(citation)}" for citation in choice.preset.citations))


def _compiling_note(was_waiting: bool) -> None:
    readiness = workbench().queue.readiness()
    if was_waiting and readiness == "ready":
        st.rerun()  # the whole page, which drops the timer
    if readiness == "compiling":
        st.info(f"{COMPILING} A run that you start now waits for it.", icon=":material/build:")
