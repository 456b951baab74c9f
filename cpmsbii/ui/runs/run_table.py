"""The live table of the Runs page, and what its buttons do."""

from dataclasses import asdict
from datetime import UTC, timedelta, timezone
from functools import cache
from pathlib import Path

import streamlit as st

from cpmsbii.plots.theme import PALETTE
from cpmsbii.runs.store.catalogue import Run
from cpmsbii.ui.common.departure import depart_for, depart_for_run
from cpmsbii.ui.common.run_actions import cancel_runs
from cpmsbii.ui.common.server_state import workbench
from cpmsbii.ui.common.visitor import visitor
from cpmsbii.ui.runs.dialogs import ask_for_dialog, show_asked_dialog
from cpmsbii.ui.runs.rows import TableRow, table_rows

_LIVE_SECONDS = 1.0
_IDLE_SECONDS = 5.0  # for runs that another tab or the command line starts


def run_table(runs: list[Run]) -> None:
    place = st.container()
    # The table stands still behind a dialog, which a rerun would close.
    interval = None if show_asked_dialog() else _interval(table_rows(runs, UTC))
    with place:
        st.fragment(_table, run_every=interval)(interval)


def _table(interval: float | None) -> None:
    offset = st.context.timezone_offset
    runs = workbench().runs(visitor())
    rows = table_rows(runs, UTC if offset is None else timezone(-timedelta(minutes=offset)))
    # Registered on every use, since each server in a process has a registry of its own.
    html, css, js = _text("run_table.html"), _text("run_table.css"), _text("search.js", "run_table.js")
    component = st.components.v2.component("run_table", html=html, css=css, js=js)
    data = {"rows": [asdict(row) for row in rows], "mostCompared": len(PALETTE)}
    if asked := component(key="run_table", data=data, on_asked_change=lambda: None).asked:
        own = {run.id: run for run in runs}
        if chosen := [own[run_id] for run_id in asked["ids"] if run_id in own]:
            _act(asked["action"], chosen)
        st.rerun()
    if interval and interval != _interval(rows):
        st.rerun()


def _interval(rows: list[TableRow]) -> float:
    return _LIVE_SECONDS if any(row.active for row in rows) else _IDLE_SECONDS


def _act(action: str, runs: list[Run]) -> None:
    if action == "open":
        depart_for_run(runs[0])
    elif action == "tune" and runs[0].entry.point:
        depart_for("tune", sweep=runs[0].entry.point.sweep)
    elif action == "compare":
        depart_for("compare", runs=",".join(run.id for run in runs))
    elif action == "cancel":
        cancel_runs(runs)
    else:
        ask_for_dialog(action, runs)


@cache
def _text(*files: str) -> str:
    return "\n".join(Path(__file__).with_name(name).read_text(encoding="utf-8") for name in files)
