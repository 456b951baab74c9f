"""The recommended run, started here, and how it compares with its prediction."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from cpmsbii.analysis.caveats import FOR_INFORMATION
from cpmsbii.analysis.prediction import Prediction, Trend
from cpmsbii.analysis.sweep import ErrorOf
from cpmsbii.analysis.wording import amount, amount_range, duration
from cpmsbii.runs.serving.workbench import RunRequest
from cpmsbii.runs.store.catalogue import Run
from cpmsbii.runs.store.job import Job
from cpmsbii.runs.store.records import Context, RunState
from cpmsbii.ui.common.address import addressed, set_address
from cpmsbii.ui.common.departure import depart_for_run
from cpmsbii.ui.common.refusals import explained
from cpmsbii.ui.common.run_actions import cancel_runs
from cpmsbii.ui.common.server_state import start, tick_seconds, workbench
from cpmsbii.ui.common.status import activity, progress_of, show_ending, show_notices
from cpmsbii.ui.common.text import plain
from cpmsbii.ui.common.visitor import visitor


def start_trial(job: Job, context: Context) -> None:
    (run,) = start([RunRequest(job, context)])
    set_address("trial", run.id)
    st.rerun()


def trial_of(swept: Job, trend: Trend) -> Run | None:
    """The run that the URL names, if it is one that this trend predicts."""
    run = workbench().store.get(addressed("trial"))
    if run is None or run.state().status == "damaged":
        return None
    job = run.folder.job()
    alike = job.settings.rank and replace(job.settings, rank=trend.settings.rank) == trend.settings
    return run if alike and job.problem == swept.problem else None


def show_trial(run: Run, prediction: Prediction, error_of: ErrorOf, error_title: str) -> None:
    live = run.state().active
    panel = st.fragment(_panel, run_every=2 * tick_seconds() if live else None)
    panel(run.id, prediction, error_of, error_title, live)


def _panel(run_id: str, prediction: Prediction, error_of: ErrorOf, error_title: str, was_live: bool) -> None:
    run = workbench().store.get(run_id)
    if run is None or (state := run.state()).active != was_live:
        st.rerun()
    with st.container(border=True, key="trial"), explained():
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f"**The run at rank {prediction.settings.rank}**", width="stretch")
            if state.active and workbench().owns(visitor(), run):
                st.button("Cancel", icon=":material/stop:", on_click=cancel_runs, args=([run],))
            if st.button("Open in Explore", icon=":material/arrow_forward:"):
                depart_for_run(run)
                st.rerun()
        if state.active:
            st.progress(progress_of(state), plain(activity(run, state)))
        show_ending(state)
        _predicted_and_achieved(prediction, state, error_of, error_title)


def _predicted_and_achieved(
    prediction: Prediction, state: RunState, error_of: ErrorOf, error_title: str
) -> None:
    snapshot = state.snapshot if state.status == "finished" else None
    error, achieved = snapshot and error_of(snapshot), ["—", "—"]
    if snapshot:
        achieved[1] = duration(snapshot.seconds)
    if isinstance(error, float):
        low, high = prediction.error_range
        place = "below" if error < low else "above" if error > high else "within"
        achieved[0] = f"{amount(error)}, {place} the range"
    predicted = [amount_range(*prediction.error_range), duration(prediction.seconds)]
    st.table(
        pd.DataFrame({"Predicted": predicted, "Achieved": achieved}, [plain(error_title), "Time"]),
        border="horizontal",
    )
    if snapshot:
        show_notices(notice for notice in snapshot.warnings if notice.code not in FOR_INFORMATION)
