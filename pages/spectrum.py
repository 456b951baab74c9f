import streamlit as st

from cpmsbii.engine.settings import Settings
from cpmsbii.messages import InputError
from cpmsbii.ui.common.derivation import FieldNeeded
from cpmsbii.ui.common.field_orders import follow_order, show_order
from cpmsbii.ui.common.navigation import ensure_navigation
from cpmsbii.ui.common.refusals import show_pending_refusal, show_refusal
from cpmsbii.ui.common.run_actions import run_controls
from cpmsbii.ui.common.status import show_outlook
from cpmsbii.ui.common.text import plain
from cpmsbii.ui.common.upload import current_upload
from cpmsbii.ui.molecule.blueprint_view import show_blueprint
from cpmsbii.ui.molecule.dropping import show_drop_messages
from cpmsbii.ui.molecule.grade import show_grade
from cpmsbii.ui.molecule.source import show_question
from cpmsbii.ui.spectrum.exports import spectrum_export_menu
from cpmsbii.ui.spectrum.form import describes, spectrum_form, unbuilt_form
from cpmsbii.ui.spectrum.opened import (
    build_and_run_button,
    opened_spectrum,
    planned,
    spectrum_button,
    start_afresh,
)
from cpmsbii.ui.spectrum.spectrum_view import show_harmonic, show_spectrum_run
from cpmsbii.ui.spectrum.subject import subject_choice

ensure_navigation()

building = follow_order()
run = opened_spectrum()
sidebar = st.sidebar.container(gap="xsmall")
with sidebar:
    subject = subject_choice(on_change=start_afresh)

page = st.container(key="spectrum", gap="xsmall")
heading = page.container(horizontal=True, vertical_alignment="center", gap="xsmall")
if isinstance(subject, FieldNeeded):
    # Laid out as below, so that Run stays under the click that ends the typing of a name.
    with sidebar:
        settings = unbuilt_form()
    heading.header(plain(subject.blueprint.title), anchor=False)
    heading.container(horizontal=True, vertical_alignment="center", width="content", gap="xsmall")
    with page.container(gap="xsmall"):
        show_pending_refusal()
        show_drop_messages()
        if isinstance(settings, InputError):
            show_refusal(str(settings))
    with page:
        show_blueprint(subject.blueprint, building, beside_run=True)
    with heading:
        build_and_run_button(subject.blueprint, settings)
    st.stop()
if isinstance(subject, InputError):
    heading.header("Spectrum", anchor=False)
    with page:
        show_drop_messages()
        show_question(current_upload(), subject)
    st.stop()

with sidebar:
    job = spectrum_form(subject)
heading.header(plain(subject.title), anchor=False)
actions = heading.container(horizontal=True, vertical_alignment="center", width="content", gap="xsmall")
messages = page.container(gap="xsmall")
with messages:
    show_pending_refusal()
    show_drop_messages(overlay_on=subject.title)
    if building:
        show_order(building)
    show_grade(subject)

# Read once: a run that ended between two readings would keep its Cancel, with no timer to remove it.
state = run.state() if run else None
sound = run is not None and state is not None and state.status != "damaged"
if run and state and sound:
    with actions:
        run_controls(run, state)
        spectrum_export_menu(run, state)
with page:
    if run and state:
        show_spectrum_run(run, live=state.active)
    else:
        show_harmonic(subject, Settings() if isinstance(job, InputError) else job.settings)

# Last, since planning a large molecule's run takes seconds.
draft = planned(job)
with heading:
    spectrum_button(subject, draft)
with messages:
    if isinstance(draft, InputError):
        show_refusal(str(draft))
    elif run is None:
        show_outlook(draft)
    elif sound and not describes(draft.job, run.folder.job()):
        st.caption("The sidebar has changed. What follows is still the earlier run: press Run for a new one.")
