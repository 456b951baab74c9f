import streamlit as st

from cpmsbii.messages import InputError
from cpmsbii.ui.common.job_form import job_form
from cpmsbii.ui.common.navigation import ensure_navigation
from cpmsbii.ui.common.opened_run import close_run, is_in_form, opened_run
from cpmsbii.ui.common.refusals import show_pending_refusal, show_refusal
from cpmsbii.ui.common.run_actions import run_actions, run_button
from cpmsbii.ui.common.status import show_outlook
from cpmsbii.ui.common.text import plain
from cpmsbii.ui.explore.preview import show_preview
from cpmsbii.ui.explore.run_view import show_run
from cpmsbii.ui.molecule.blueprint_view import stop_if_unbuilt

ensure_navigation()

run = opened_run()
stop_if_unbuilt(on_new_problem=close_run)
choice, draft = job_form(on_new_problem=close_run)

page = st.container(key="explore", gap="xsmall")
with page, st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
    st.header(plain(choice.title), anchor=False)
    actions = st.container(horizontal=True, vertical_alignment="center", width="content", gap="xsmall")
    if run_button(draft, choice.context):
        run = opened_run()
# Read once: a run that ended between two readings would keep its Cancel, with no timer to remove it.
state = run.state() if run else None
if run and state:
    with actions:
        run_actions(run, state)

with page, st.container(gap="xsmall"):
    show_pending_refusal()
    if isinstance(draft, InputError):
        show_refusal(str(draft))
    elif run is None or not is_in_form(run, draft):
        if run:
            st.caption(
                "The sidebar has changed. What follows is still the earlier run: press Run for a new one."
            )
        show_outlook(draft)

with page:
    if run and state:
        show_run(run, live=state.active)
    else:
        show_preview(choice, coriolis=not isinstance(draft, InputError) and draft.settings.coriolis)
