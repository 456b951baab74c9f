"""The ways out of a failure or a warning, each a button that starts the changed run."""

import streamlit as st

from cpmsbii.analysis.wording import duration
from cpmsbii.engine.snapshot import Remedy
from cpmsbii.messages import InputError
from cpmsbii.runs.store.catalogue import Run
from cpmsbii.runs.store.records import RunState
from cpmsbii.ui.common.refusals import explained_later
from cpmsbii.ui.common.run_page import address_run
from cpmsbii.ui.common.server_state import draft_of, start, workbench
from cpmsbii.ui.common.text import plain
from cpmsbii.ui.common.visitor import visitor
from cpmsbii.ui.explore.remedy_request import remedy_request

_LONG_SECONDS = 10


def remedy_buttons(run: Run, state: RunState) -> None:
    snapshot, failed = state.snapshot, state.status == "failed"
    if snapshot is None or not (failed or state.status == "finished"):
        return
    if not snapshot.remedies:
        if failed and any(notice.code in ("hole", "wide-bars") for notice in snapshot.warnings):
            st.markdown(
                "Change the settings in the sidebar and press **Run**, or check the constants and freeze "
                "modes on the Molecule page."
            )
        return
    own = workbench().owns(visitor(), run)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("**Ways out:**" if failed else "**Run again:**", width="content")
        for number, remedy in enumerate(snapshot.remedies):
            if st.button(
                plain(remedy.title + _long_wait(run, remedy)),
                key=f"remedy_{run.id}_{number}",
                type="primary" if failed and number == 0 else "secondary",
                icon=":material/ac_unit:" if remedy.freeze else ":material/replay:",
                disabled=not own,
                help="Starts a new run with this change, and keeps this one."
                if own
                else "This run is someone else's.",
            ):
                _apply(run, remedy)
                st.rerun()  # the whole page, so that the sidebar takes the changed job


def _long_wait(run: Run, remedy: Remedy) -> str:
    seconds = _seconds(run.id, remedy, run)
    return f" (about {duration(seconds)})" if seconds >= _LONG_SECONDS else ""


# Freezing makes a new force field each time, which the cache of plans would not know again.
@st.cache_resource(show_spinner=False, max_entries=64)
def _seconds(run_id: str, remedy: Remedy, _run: Run) -> float:
    try:
        return draft_of(remedy_request(_run.folder.job(), _run.folder.context(), remedy).job).cost.seconds
    except InputError:
        return 0.0  # pressing the button tells why


def _apply(run: Run, remedy: Remedy) -> None:
    with explained_later():
        (started,) = start([remedy_request(run.folder.job(), run.folder.context(), remedy)])
        address_run(started)
