"""Which run Explore shows, and starting a new one."""

import time

import streamlit as st

from cpmsbii.engine.settings import Settings
from cpmsbii.messages import InputError
from cpmsbii.problem.definition import problem_differences
from cpmsbii.runs.serving.workbench import RunRequest
from cpmsbii.runs.store.catalogue import Run
from cpmsbii.ui.common.address import addressed, set_address
from cpmsbii.ui.common.departure import take_refill
from cpmsbii.ui.common.job_form import load_into_form, reset_form
from cpmsbii.ui.common.model_fields import model_values
from cpmsbii.ui.common.molecule_choice import own_blueprint, own_choice
from cpmsbii.ui.common.problem_choice import PROBLEMS
from cpmsbii.ui.common.refusals import explained_later
from cpmsbii.ui.common.run_page import address_run, is_spectrum, switch_to_page_of
from cpmsbii.ui.common.server_state import Draft, start, workbench

_IN_FORM = "run_in_form"
_LAST_OPENED, _BEFORE = "last_opened_run", "runs_before"
_FIRST_LEVELS_SECONDS = 1.2


def opened_run() -> Run | None:
    """The run that the URL names. When it is first opened, its settings fill the form."""
    if refill := take_refill():
        st.session_state.pop(_IN_FORM, None)
    turn_to_new_molecule(
        linked=refill or st.query_params.get("run") not in (None, st.session_state.get(_LAST_OPENED))
    )
    run_id = addressed("run")
    run = workbench().store.get(run_id)
    if run and is_spectrum(run):
        close_run()
        switch_to_page_of(run)
    with explained_later():
        if run_id and run is None:
            close_run()
            raise InputError("There is no such run here. It may have been deleted, or its link cut short.")
        if run and not run.damage and st.session_state.get(_IN_FORM) != run.id:
            st.session_state[_IN_FORM] = run.id
            load_into_form(run.folder.job(), run.folder.context())
    if run:
        st.session_state[_LAST_OPENED] = run.id
    return run


def turn_to_new_molecule(*, linked: bool = False) -> None:
    """A run that is `linked` in the URL stays open, and then fills the form."""
    if (own_choice() or own_blueprint()) and PROBLEMS.take_new_molecule():
        reset_form()
        st.session_state.pop(_IN_FORM, None)
        if not linked:
            close_run()


def run_before(run: Run) -> Run | None:
    """The run that this visitor had last opened on starting this one."""
    return workbench().store.get(st.session_state.get(_BEFORE, {}).get(run.id, ""))


def is_in_form(run: Run, draft: Draft) -> bool:
    """Whether the form still describes this run."""
    if run.state().status == "damaged":
        return True
    job = run.folder.job()
    stored, typed = (
        (each.changed(surface=None, set_aside=None), model_values(each, Settings()))
        for each in (job.settings, draft.job.settings)
    )
    return stored == typed and not problem_differences(job.problem, draft.job.problem)


def close_run() -> None:
    set_address("run", "")
    st.session_state.pop(_IN_FORM, None)


def start_run(request: RunRequest, *, from_form: bool = False) -> Run:
    (run,) = start([request])
    address_run(run)
    if (before := st.session_state.get(_LAST_OPENED, "")) != run.id:
        st.session_state[_BEFORE] = {run.id: before}
    if from_form:
        st.session_state[_IN_FORM] = run.id
    _await_first_levels(run)
    return run


def _await_first_levels(run: Run) -> None:
    """Drawing empty figures first would take the processor from the run, and delay its levels."""
    queue = workbench().queue
    if workbench().limits or queue.readiness() != "ready" or len(queue.folders()) > 1:
        return
    deadline = time.monotonic() + _FIRST_LEVELS_SECONDS
    while time.monotonic() < deadline:
        state = run.state()
        if not state.active or (state.snapshot and state.snapshot.levels):
            return
        time.sleep(0.02)
