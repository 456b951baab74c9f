"""The dialog that runs a copy with one setting changed."""

from dataclasses import replace
from typing import Any

import streamlit as st

from cpmsbii.analysis.sweep import PARAMETERS, sweep_settings, swept_window
from cpmsbii.engine.schemes.registry import offers_of
from cpmsbii.engine.settings import LIMITS, MAX_SHIFTS
from cpmsbii.runs.serving.workbench import RunRequest
from cpmsbii.runs.store.catalogue import Run
from cpmsbii.runs.store.job import Job
from cpmsbii.ui.common.departure import depart_for_run
from cpmsbii.ui.common.opened_run import start_run
from cpmsbii.ui.common.refusals import explained
from cpmsbii.ui.common.run_actions import cost_text
from cpmsbii.ui.common.server_state import draft_of

_CHANGEABLE = PARAMETERS | {"levels": "Levels", "sweeps": "ALS sweeps", "seed": "Seed"}


@st.dialog("Duplicate and change one setting", on_dismiss="rerun")
def duplicate_dialog(run: Run) -> None:
    st.text(run.entry.name)
    with explained():
        job = _changed_job(run.folder.job())
        st.caption(f"It takes {cost_text(draft_of(job).cost)}.")
        if st.button("Run the copy", type="primary"):
            depart_for_run(start_run(RunRequest(job, run.folder.context())))
            st.rerun()


def _changed_job(job: Job) -> Job:
    draft = draft_of(job)
    every_level = offers_of(job.settings.scheme).every_level
    offered = [name for name in _CHANGEABLE if every_level or name not in ("levels", "window")]
    name = st.selectbox("Setting", offered, format_func=_CHANGEABLE.__getitem__)
    now: dict[str, Any] = vars(draft.settings) | {
        "window": swept_window(job.settings, draft.window)[1],
        "shifts": (draft.settings.shifts or (1,))[0],
        "levels": draft.levels,
        "seed": draft.settings.seed % 10**9,
    }
    if name == "window":
        value = st.number_input("New value", value=float(now[name]), format="%.8g", step=1.0, key=name)
    else:
        lowest, highest = (0, 10**9) if name == "seed" else (1, LIMITS.get(name, MAX_SHIFTS))
        value = st.number_input(
            "New value", lowest, highest, min(max(int(now[name]), lowest), highest), key=name
        )
    if name in PARAMETERS:
        (settings,) = sweep_settings(job.settings, draft.window, {name: (value,)}).values()
    else:
        changes: dict[str, Any] = {name: value} | (
            {"window": None, "transitions": None} if name == "levels" else {}
        )
        settings = replace(job.settings, **changes)
    return replace(job, settings=settings)
