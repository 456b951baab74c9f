"""The dialog that runs a copy with one setting changed."""

import math
from dataclasses import replace
from typing import Any

import streamlit as st

from cpmsbii.analysis.sweep import PARAMETERS, sweep_settings, swept_window
from cpmsbii.engine.requests import SpectrumRequest
from cpmsbii.engine.schemes.registry import request_of
from cpmsbii.engine.settings import LIMITS, MAX_SHIFTS, Settings
from cpmsbii.runs.serving.workbench import RunRequest
from cpmsbii.runs.store.catalogue import Run
from cpmsbii.runs.store.job import Job
from cpmsbii.ui.common.departure import depart_for_run
from cpmsbii.ui.common.opened_run import start_run
from cpmsbii.ui.common.refusals import explained
from cpmsbii.ui.common.run_actions import cost_text
from cpmsbii.ui.common.server_state import draft_of
from cpmsbii.ui.common.typed_numbers import number_field, within

_CHANGEABLE = PARAMETERS | {"levels": "Levels", "sweeps": "ALS sweeps", "seed": "Seed"}
_HIGHEST_SEED = 10**9


@st.dialog("Duplicate and change one setting", on_dismiss="rerun")
def duplicate_dialog(run: Run) -> None:
    st.text(run.entry.name)
    with explained():
        job = run.folder.job()
        name, value = _typed_change(job)
        verdict, pressed = st.container(), st.button("Run the copy", type="primary")
        with verdict, explained():
            job = replace(job, settings=_changed(job, name, value))
            st.caption(f"It takes {cost_text(draft_of(job).cost)}.")
            if pressed:
                depart_for_run(start_run(RunRequest(job, run.folder.context())))
                st.rerun()


def _typed_change(job: Job) -> tuple[str, float | None]:
    draft = draft_of(job)
    foreign = ("levels", "window") if isinstance(request_of(job.settings), SpectrumRequest) else ()
    offered = [name for name in _CHANGEABLE if name not in foreign]
    name = st.selectbox("Setting", offered, format_func=_CHANGEABLE.__getitem__)
    now: dict[str, Any] = vars(draft.settings) | {
        "window": swept_window(job.settings, draft.window)[1],
        "shifts": (draft.settings.shifts or (1,))[0],
        "levels": draft.levels,
        "seed": draft.settings.seed % _HIGHEST_SEED,
    }
    value = number_field("New value", name, now[name])
    if job.settings.tolerance and name in ("rank", "blocks"):
        st.caption("It takes the place of the tolerance.")
    return name, value


def _changed(job: Job, name: str, typed: float | None) -> Settings:
    bounds = {"window": (-math.inf, math.inf), "seed": (0, _HIGHEST_SEED)}
    value = within(_CHANGEABLE[name], typed, *bounds.get(name, (1, LIMITS.get(name, MAX_SHIFTS))))
    settings = job.settings
    if name in ("rank", "blocks"):
        settings = replace(settings, tolerance=None, time_limit=None)
    if name in PARAMETERS:
        (settings,) = sweep_settings(settings, draft_of(job).window, {name: (value,)}).values()
        return settings
    changes: dict[str, Any] = {name: value} | (
        {"window": None, "transitions": None} if name == "levels" else {}
    )
    return replace(settings, **changes)
