import streamlit as st

from cpmsbii.ui.common.departure import depart_if_asked
from cpmsbii.ui.common.navigation import ensure_navigation, page_path
from cpmsbii.ui.common.refusals import show_pending_refusal
from cpmsbii.ui.common.server_state import workbench
from cpmsbii.ui.common.text import plain
from cpmsbii.ui.common.visitor import visitor
from cpmsbii.ui.runs.import_menu import import_menu
from cpmsbii.ui.runs.run_table import run_table

ensure_navigation()
depart_if_asked()

runs = workbench().runs(visitor())
with st.container(horizontal=True, vertical_alignment="center"):
    st.header("Runs", anchor=False)
    import_menu()

if limits := workbench().limits:
    st.caption(
        f"These are the runs of this browser. Anyone with a run's link can view it. When the server's store "
        f"is full, runs older than {limits.keep_hours:g} hours are removed: export what you want to keep."
    )
else:
    st.caption(plain(f"Every run is kept in {workbench().store.root}."))
with st.container():
    show_pending_refusal()

if runs:
    run_table(runs)
else:
    st.info("There are no runs yet. Each one that you start is kept here.", icon=":material/history:")
    st.page_link(page_path("explore"), label="Start one on Explore", icon=":material/play_circle:")
