"""The rows of the Runs page, and the dialogs behind their buttons."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path
from typing import Any

import streamlit as st

from cpmsbii.analysis.caveats import FOR_INFORMATION
from cpmsbii.analysis.sweep import PARAMETERS, sweep_settings
from cpmsbii.analysis.wording import duration
from cpmsbii.engine.settings import LIMITS, MAX_SHIFTS
from cpmsbii.runs.serving.workbench import RunRequest
from cpmsbii.runs.store.catalogue import MAX_NAME, Run
from cpmsbii.runs.store.job import Job
from cpmsbii.runs.store.records import RunState
from cpmsbii.ui.common.opened_run import link_to_explore, open_in_explore, start_run
from cpmsbii.ui.common.refusals import explained
from cpmsbii.ui.common.run_actions import cancel_runs, cost_text
from cpmsbii.ui.common.server_state import draft_of, workbench
from cpmsbii.ui.common.status import activity, status_badge
from cpmsbii.ui.common.text import plain
from cpmsbii.ui.common.visitor import visitor

_PAGE_SIZE = 15
_DIALOG = "runs_dialog"
_CHANGEABLE = PARAMETERS | {"levels": "Levels", "sweeps": "ALS sweeps", "seed": "Seed"}


def run_list(runs: list[Run]) -> None:
    pages = -(-len(runs) // _PAGE_SIZE)
    rows = st.container(gap="xsmall")
    page = st.pagination(pages, key=f"runs_page_of_{pages}") if pages > 1 else 1
    shown = runs[(page - 1) * _PAGE_SIZE : page * _PAGE_SIZE]
    # A dialog is opened outside the live fragment, whose ticks would close it.
    if asked := st.session_state.pop(_DIALOG, None):
        {"Rename": _rename, "Duplicate": _duplicate, "Delete": _delete}[asked[0]](asked[1])
    with rows:
        live = not asked and any(run.state().active for run in shown)
        st.fragment(_rows, run_every=1.0 if live else None)(shown, live)


def _rows(runs: list[Run], was_live: bool) -> None:
    states = [run.state() for run in runs]
    if was_live and not any(state.active for state in states):
        st.rerun()
    for run, state in zip(runs, states, strict=True):
        with st.container(border=True, horizontal=True, vertical_alignment="center", key=f"run_{run.id}"):
            with st.container(width=135):
                status_badge(state)
            with st.container(gap=None):
                st.text(run.entry.name)
                st.caption(plain(_particulars(run, state)))
            _buttons(run, state)


def _particulars(run: Run, state: RunState) -> str:
    offset = st.context.timezone_offset
    zone = UTC if offset is None else timezone(-timedelta(minutes=offset))
    parts = [f"{datetime.fromtimestamp(run.entry.created, zone):%d %b %Y, %H:%M}"]
    if state.active:
        parts.append(activity(run, state))
    elif state.status != "finished":
        parts.append(state.reason)
    elif snapshot := state.snapshot:
        parts.append(f"{len(snapshot.levels)} levels in {duration(snapshot.seconds)}")
        if snapshot.model.surface == "completed":
            parts.append("completed surface")
        if codes := [notice.code for notice in snapshot.warnings if notice.code not in FOR_INFORMATION]:
            parts.append("warnings: " + ", ".join(dict.fromkeys(codes)))
    origins = {
        "app": "part of a sweep" if run.entry.point else "",
        "import": "imported",
        "command line": run.entry.folder,
    }
    return " · ".join(filter(None, [*parts, origins[run.entry.origin]]))


def _buttons(run: Run, state: RunState) -> None:
    if state.active and st.button("Cancel", key=f"cancel_{run.id}"):
        cancel_runs([run])
        st.rerun()
    damaged = state.status == "damaged"
    link_to_explore(run, disabled=damaged)
    for action in ("Duplicate", "Rename", "Delete"):
        if st.button(
            action, key=f"{action}_{run.id}", type="tertiary", disabled=damaged and action != "Delete"
        ):
            st.session_state[_DIALOG] = (action, run)
            st.rerun()


@st.dialog("Rename", on_dismiss="rerun")
def _rename(run: Run) -> None:
    with st.form("rename", border=False):
        name = st.text_input("Name", run.entry.name, max_chars=MAX_NAME)
        if st.form_submit_button("Save", type="primary"):
            with explained():
                workbench().rename(visitor(), run, name)
                st.rerun()


@st.dialog("Delete this run?", on_dismiss="rerun")
def _delete(run: Run) -> None:
    st.text(run.entry.name)
    linked = run.entry.origin == "command line"
    st.caption("It only leaves this list; its folder stays." if linked else "This cannot be undone.")
    if st.button("Delete run", type="primary"):
        with explained():
            workbench().delete(visitor(), run)
            st.rerun()


@st.dialog("Duplicate and change one setting", on_dismiss="rerun")
def _duplicate(run: Run) -> None:
    st.text(run.entry.name)
    with explained():
        job, name = _changed_job(run.folder.job())
        st.caption(f"It takes {cost_text(draft_of(job).cost)}.")
        if st.button("Run the copy", type="primary"):
            open_in_explore(start_run(RunRequest(job, run.folder.context(), name)))


def _changed_job(job: Job) -> tuple[Job, str]:
    """The copy, and a name that tells it from the original."""
    draft = draft_of(job)
    name = st.selectbox("Setting", _CHANGEABLE, format_func=_CHANGEABLE.__getitem__)
    now: dict[str, Any] = vars(draft.settings) | {
        "window": draft.window[1],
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
        changes: dict[str, Any] = {name: value} | ({"window": None} if name == "levels" else {})
        settings = replace(job.settings, **changes)
    copy = replace(job, settings=settings)
    return copy, copy.title if name == "rank" else f"{copy.title}, {_CHANGEABLE[name]} = {value:.9g}"


def import_menu() -> None:
    with st.popover("Import", icon=":material/upload:"):
        upload = st.file_uploader("A run exported as one file", type="json", key="import_file")
        if st.button("Import run", disabled=upload is None) and upload:
            with explained():
                open_in_explore(workbench().import_run(visitor(), upload.getvalue(), upload.name))
        if workbench().limits is None:
            path = st.text_input(
                "Or a folder written by `cpmsbii run --output`", placeholder="Path of the folder"
            )
            if st.button("Add folder"):
                with explained():
                    open_in_explore(workbench().add_folder(Path(path.strip().strip("\"'"))))
