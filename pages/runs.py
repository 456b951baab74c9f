import streamlit as st

from cpmsbii.ui.common.navigation import ensure_navigation, page_path
from cpmsbii.ui.common.refusals import show_pending_refusal
from cpmsbii.ui.common.server_state import workbench
from cpmsbii.ui.common.text import plain
from cpmsbii.ui.common.visitor import visitor
from cpmsbii.ui.runs.run_list import import_menu, run_list

ensure_navigation()

runs = workbench().runs(visitor())
with st.container(horizontal=True, vertical_alignment="center"):
    st.header("Runs", anchor=False)
    wanted = st.text_input("Search", placeholder="Search names", label_visibility="collapsed", width=260)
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

if found := [run for run in runs if wanted.casefold() in run.entry.name.casefold()]:
    run_list(found)
elif runs:
    st.info("No run has that in its name.", icon=":material/search_off:")
else:
    st.info("There are no runs yet. Each one that you start is kept here.", icon=":material/history:")
    st.page_link(page_path("explore"), label="Start one on Explore", icon=":material/play_circle:")
