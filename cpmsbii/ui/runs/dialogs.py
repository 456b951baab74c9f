"""The dialogs behind the buttons of the table of runs."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from cpmsbii.runs.store.catalogue import MAX_NAME, Run
from cpmsbii.ui.common.refusals import explained
from cpmsbii.ui.common.server_state import workbench
from cpmsbii.ui.common.sweep_name import sweep_name
from cpmsbii.ui.common.visitor import visitor
from cpmsbii.ui.runs.duplicate import duplicate_dialog

_MOST_NAMED = 10
_DIALOG = "runs_dialog"


def ask_for_dialog(action: str, runs: list[Run]) -> None:
    st.session_state[_DIALOG] = (action, runs)


def show_asked_dialog() -> bool:
    action, runs = st.session_state.pop(_DIALOG, ("", []))
    if action == "delete":
        _delete(runs)
    elif action == "rename":
        _rename(runs[0].entry.name, partial(workbench().rename, visitor(), runs[0]))
    elif action == "rename sweep" and (point := runs[0].entry.point):
        _rename(sweep_name(runs), partial(workbench().rename_sweep, visitor(), point.sweep))
    elif action == "duplicate":
        duplicate_dialog(runs[0])
    return bool(action)


@st.dialog("Rename", on_dismiss="rerun")
def _rename(present: str, save: Callable[[str], None]) -> None:
    with st.form("rename", border=False):
        name = st.text_input("Name", present, max_chars=MAX_NAME)
        if st.form_submit_button("Save", type="primary"):
            with explained():
                save(name)
                st.rerun()


@st.dialog("Delete the ticked runs?", on_dismiss="rerun")
def _delete(runs: list[Run]) -> None:
    more = [f"and {len(runs) - _MOST_NAMED} more"] if len(runs) > _MOST_NAMED else []
    st.text("\n".join([*(run.entry.name for run in runs[:_MOST_NAMED]), *more]))
    linked = {run.entry.origin == "command line" for run in runs}
    if False in linked:
        st.caption("This cannot be undone.")
    if True in linked:
        st.caption("A command-line run only leaves this list; its folder stays.")
    if st.button("Delete run" if len(runs) == 1 else f"Delete {len(runs)} runs", type="primary"):
        with explained():
            # Waiting ones first, or each would start in turn.
            for run in sorted(runs, key=lambda run: run.entry.created, reverse=True):
                if workbench().store.get(run.id):
                    workbench().delete(visitor(), run)
            st.rerun()
