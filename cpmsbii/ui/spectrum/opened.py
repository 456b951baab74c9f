"""Which spectrum the page shows, and starting a new one."""

import streamlit as st

from cpmsbii.analysis.wording import duration
from cpmsbii.engine.settings import Settings
from cpmsbii.messages import InputError
from cpmsbii.runs.serving.workbench import RunRequest
from cpmsbii.runs.store.catalogue import Run
from cpmsbii.runs.store.job import Job
from cpmsbii.ui.common.address import addressed, set_address
from cpmsbii.ui.common.departure import take_refill
from cpmsbii.ui.common.derivation import Blueprint
from cpmsbii.ui.common.entries import is_entry_wrong
from cpmsbii.ui.common.field_orders import collect_ordered_run, field_cost, place_order, wanted_at_once
from cpmsbii.ui.common.molecule_choice import OWN, Choice
from cpmsbii.ui.common.refusals import explained_later
from cpmsbii.ui.common.run_actions import job_to_run, run_pressed
from cpmsbii.ui.common.run_page import SPECTRUM_PAGE, address_run, is_spectrum, switch_to_page_of
from cpmsbii.ui.common.server_state import Draft, draft_of, start, workbench
from cpmsbii.ui.spectrum.form import fill_spectrum_form, reset_spectrum_form
from cpmsbii.ui.spectrum.subject import SUBJECTS, choose_subject_of

_IN_FORM, _LAST = "spectrum_in_form", "spectrum_last_opened"


def opened_spectrum() -> Run | None:
    """The run that the URL names. When it is first opened, its molecule and settings fill the sidebar."""
    refill = take_refill()
    linked = refill or st.query_params.get("run") not in (None, st.session_state.get(_LAST))
    if (new := SUBJECTS.take_new_molecule()) and not linked:
        start_afresh()
    if st.session_state.get(SUBJECTS.key) == OWN and not linked and (ordered := collect_ordered_run()):
        set_address("run", ordered, SPECTRUM_PAGE)
    run_id = st.session_state[_LAST] = addressed("run", SPECTRUM_PAGE)
    run = workbench().store.get(run_id)
    with explained_later():
        if run_id and run is None:
            _close()
            raise InputError("There is no such run here. It may have been deleted, or its link cut short.")
        if run is None or run.state().status == "damaged":
            return run
        try:
            job, context = run.folder.job(), run.folder.context()
        except InputError:
            _close()
            raise
        if not is_spectrum(run):
            _close()
            switch_to_page_of(run)
        if refill or new or st.session_state.get(_IN_FORM) != run.id:
            st.session_state[_IN_FORM] = run.id
            fill_spectrum_form(job, choose_subject_of(job, context))
        return run
    return None


def start_afresh() -> None:
    """For another molecule."""
    _close()
    reset_spectrum_form()


def _close() -> None:
    set_address("run", "", SPECTRUM_PAGE)
    st.session_state.pop(_IN_FORM, None)


def planned(job: Job | InputError) -> Draft | InputError:
    try:
        return job if isinstance(job, InputError) else draft_of(job)
    except InputError as error:
        return error


def spectrum_button(subject: Choice, draft: Draft | InputError) -> None:
    """The click that ends the typing of a wrong name must not start the molecule at hand."""
    if (job := job_to_run(draft, at_once=wanted_at_once())) is None or is_entry_wrong():
        return
    with explained_later():
        (run,) = start([RunRequest(job, subject.context)])
        address_run(run)
        st.session_state[_IN_FORM] = run.id
        st.rerun()


def build_and_run_button(blueprint: Blueprint, settings: Settings | InputError) -> None:
    cost = field_cost(blueprint.recipe)
    text = "" if isinstance(cost, InputError) else f"The force field takes about {duration(cost.seconds)}"
    pressed = run_pressed(text) | wanted_at_once()
    if pressed and text and isinstance(settings, Settings) and not is_entry_wrong():
        place_order(blueprint, settings)
        st.rerun()
