"""The ways out of a failure or a warning, each a button that starts the changed run."""

import streamlit as st

from cpmsbii.engine.snapshot import Remedy
from cpmsbii.runs.store.catalogue import Run
from cpmsbii.runs.store.records import RunState
from cpmsbii.ui.common.address import set_address
from cpmsbii.ui.common.refusals import explained_later
from cpmsbii.ui.common.server_state import start, workbench
from cpmsbii.ui.common.text import plain
from cpmsbii.ui.common.visitor import visitor
from cpmsbii.ui.explore.remedy_request import remedy_request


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
                plain(remedy.title),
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


def _apply(run: Run, remedy: Remedy) -> None:
    with explained_later():
        (started,) = start([remedy_request(run.folder.job(), run.folder.context(), remedy)])
        set_address("run", started.id)
