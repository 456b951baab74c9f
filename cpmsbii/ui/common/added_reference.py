"""Giving a stored run reference levels, without running it again."""

import streamlit as st

from cpmsbii.formats import ReferenceReading
from cpmsbii.formats.references.numbering import numbering_notice
from cpmsbii.messages import InputError
from cpmsbii.runs.store.catalogue import Run
from cpmsbii.runs.store.records import Context
from cpmsbii.ui.common.additions import amend_run
from cpmsbii.ui.common.reference_input import give_levels, reference_input
from cpmsbii.ui.common.refusals import explained
from cpmsbii.ui.common.server_state import workbench
from cpmsbii.ui.common.text import plain
from cpmsbii.ui.common.visitor import visitor

_SHOWN_REFERENCE = "view_reference"  # the key of Explore's choice among a run's references


def add_reference_control(run: Run) -> None:
    """A popover, for the run's owner alone. What it adds becomes the first of the run's references."""
    state = run.state()
    if state.status == "damaged" or not workbench().owns(visitor(), run):
        return
    try:
        context = run.folder.context()
    except InputError:
        return  # The run's own view tells what is damaged.
    key = f"added_{run.id}_{hash(context)}"  # so that the form closes, and empties, once its levels are added
    with st.popover(
        "Add reference",
        icon=":material/straighten:",
        disabled=state.active,
        help="When the run has ended." if state.active else None,
        key=key,
    ):
        if not state.active:
            with st.container(width=680), explained():
                _reference_form(run, context, key)


def _reference_form(run: Run, context: Context, key: str) -> None:
    buttons = st.container(horizontal=True, vertical_alignment="center")
    reading = reference_input(key, run.folder.job().problem.force_field)
    with buttons:
        # Never disabled, so that one click can both leave the pasted text and press this.
        if st.button("Add to this run", type="primary", key=f"{key}_add") and reading:
            _add(run, reading)
            st.rerun()
        if reading and reading.reference.name in (known.name for known in context.references):
            st.caption(plain(f"It replaces {reading.reference.name}."))
        for number, known in enumerate(() if reading else context.references):
            if not known.complete:
                st.button(
                    plain(f"Correct {known.name}"),
                    icon=":material/edit:",
                    on_click=give_levels,
                    args=(key, known),
                    key=f"{key}_correct_{number}",
                )


def _add(run: Run, reading: ReferenceReading) -> None:
    force_field = run.folder.job().problem.force_field
    numbering = numbering_notice(reading.reference, force_field)
    notices = tuple(filter(None, (*reading.warnings, numbering)))
    amend_run(run, lambda context: context.with_reference(reading.reference, notices))
    st.session_state[_SHOWN_REFERENCE] = reading.reference.name
