"""The buttons beside a run."""

from dataclasses import replace

import streamlit as st

from cpmsbii.analysis.prediction import on_surface_of
from cpmsbii.analysis.wording import duration, memory
from cpmsbii.engine.cost import Cost
from cpmsbii.engine.schemes.registry import offers_of
from cpmsbii.engine.settings import LIMITS, USUAL_TIME_LIMIT
from cpmsbii.jobs.defaults import at_rank
from cpmsbii.messages import InputError
from cpmsbii.runs.serving.workbench import RunRequest
from cpmsbii.runs.store.catalogue import Run
from cpmsbii.runs.store.job import Job
from cpmsbii.runs.store.records import Context, RunState
from cpmsbii.ui.common.added_reference import add_reference_control
from cpmsbii.ui.common.downloads import export_menu
from cpmsbii.ui.common.opened_run import start_run
from cpmsbii.ui.common.refusals import explained, explained_later
from cpmsbii.ui.common.server_state import Draft, draft_of, workbench
from cpmsbii.ui.common.typed_numbers import number_field, within
from cpmsbii.ui.common.visitor import visitor


def cost_text(cost: Cost) -> str:
    return f"about {duration(cost.seconds)} and {memory(cost.bytes)}"


def run_cost_text(draft: Draft) -> str:
    """Only the first blocks of a run that has a tolerance are known beforehand."""
    if not draft.settings.tolerance:
        return cost_text(draft.cost)
    longest = max(draft.settings.time_limit or USUAL_TIME_LIMIT, 2 * draft.cost.seconds)
    return f"from {duration(draft.cost.seconds)} to about {duration(longest)}"


def run_pressed(cost: str) -> bool:
    """Shows Run with its cost.

    The click that ends the typing in a field must count, and for the new value. So the button is never
    disabled, stays in its place, and has no callback.
    """
    with st.container(width=125):
        if cost:
            st.caption(cost, text_alignment="right")
    return st.button("Run", type="primary", icon=":material/play_arrow:")


def job_to_run(draft: Draft | InputError, *, at_once: bool = False) -> Job | None:
    pressed = (
        run_pressed(f"A run takes {run_cost_text(draft)}" if isinstance(draft, Draft) else "") or at_once
    )
    return draft.job if pressed and isinstance(draft, Draft) else None


def run_button(draft: Draft | InputError, context: Context) -> bool:
    """Starts the form's job when pressed, and says whether it did."""
    if job := job_to_run(draft):
        with explained_later():
            start_run(RunRequest(job, context), from_form=True)
            return True
    return False


def run_actions(run: Run, state: RunState) -> None:
    if state.status == "damaged":
        return
    run_controls(run, state)
    add_reference_control(run)
    export_menu(run, state)


def run_controls(run: Run, state: RunState) -> None:
    """Cancel, Resume or Refine, whichever applies."""
    if not workbench().owns(visitor(), run):
        st.badge("Read-only", icon=":material/visibility:", color="gray", help="This run is someone else's.")
    elif state.active:
        st.button("Cancel", icon=":material/stop:", on_click=cancel_runs, args=([run],))
    elif state.status in ("cancelled", "interrupted"):
        purpose = "A new run, from the last block that this one saved."
        st.button("Resume", icon=":material/resume:", on_click=_resume, args=(run,), help=purpose)
    elif state.status == "finished" and run.folder.checkpoint.exists():
        _refine_menu(run, state)


def cancel_runs(runs: list[Run]) -> None:
    with explained_later():
        for run in reversed(runs):  # waiting ones first, or each would start in turn
            workbench().cancel(visitor(), run)


def _refine_menu(run: Run, state: RunState) -> None:
    if (snapshot := state.snapshot) is None:
        return
    settings = snapshot.settings
    if not offers_of(settings.scheme).rising_ranks or not 0 < (settings.rank or 0) < LIMITS["rank"]:
        return
    rank, key = settings.rank or 0, f"higher_rank_{run.id}"
    with st.popover("Refine", icon=":material/trending_up:"):
        st.caption(
            f"Continue to a higher rank from this run's vectors at rank {rank}, without repeating its blocks."
        )
        number_field("Higher rank", key, min(2 * rank, LIMITS["rank"]))
        with st.container(), explained():
            job = _at_typed_rank(run, key, rank)
            cost = draft_of(replace(job, settings=on_surface_of(snapshot, job.settings))).cost
            st.caption(f"From scratch it would take {cost_text(cost)}.")
        st.button("Continue", type="primary", on_click=_refine, args=(run, key, rank))


def _at_typed_rank(run: Run, key: str, reached: int) -> Job:
    rank = within("The higher rank", st.session_state[key], reached + 1, LIMITS["rank"])
    job = run.folder.job()
    return replace(job, settings=at_rank(job.settings, int(rank)))


def _refine(run: Run, key: str, reached: int) -> None:
    with explained_later():
        start_run(RunRequest(_at_typed_rank(run, key, reached), run.folder.context(), parent=run))


def _resume(run: Run) -> None:
    with explained_later():
        start_run(RunRequest(run.folder.job(), run.folder.context(), run.entry.name, parent=run))
