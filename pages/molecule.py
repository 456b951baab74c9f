import streamlit as st

from cpmsbii.messages import InputError
from cpmsbii.runs.store.records import Context
from cpmsbii.ui.common.derivation import FieldNeeded
from cpmsbii.ui.common.field_orders import follow_order
from cpmsbii.ui.common.molecule_choice import Choice
from cpmsbii.ui.common.navigation import ensure_navigation
from cpmsbii.ui.common.refusals import show_refusal
from cpmsbii.ui.common.text import plain
from cpmsbii.ui.common.upload import current_upload, load
from cpmsbii.ui.molecule.blueprint_view import show_blueprint
from cpmsbii.ui.molecule.dropping import earlier_choice, molecule_box, paste_input, show_drop_messages
from cpmsbii.ui.molecule.editor import constants_editor
from cpmsbii.ui.molecule.grade import show_grade, show_provenance
from cpmsbii.ui.molecule.mode_table import show_mode_table
from cpmsbii.ui.molecule.potential import show_large_amplitude, show_potential
from cpmsbii.ui.molecule.references import reference_tab
from cpmsbii.ui.molecule.source import reading_options, show_question
from cpmsbii.ui.molecule.views import show_modes, show_summary, show_warnings
from cpmsbii.ui.molecule.workspace import FORMATS, headline_warnings, molecule_actions, template_buttons

ensure_navigation()

upload = current_upload()
building = follow_order()
if not upload.present:
    st.header("Bring your own molecule", anchor=False)
    with st.container():
        show_drop_messages()
    inputs, guide = st.columns([3, 2], gap="large")
    with inputs:
        st.markdown("Name it, or drop its files. You will see what was understood before anything runs.")
        molecule_box("Name, SMILES or files")
        paste_input()
        earlier_choice()
    with guide:
        st.markdown(FORMATS)
        with st.container(horizontal=True):
            template_buttons()
    st.stop()

heading = st.container(horizontal=True, vertical_alignment="center")
body = st.container()
with st.sidebar:
    if upload.files:
        st.text(", ".join(file.name for file in upload.files[:16]))
    molecule_box("Another molecule, or more files")
    reading = reading_options(upload)
    st.button("Start over", icon=":material/restart_alt:", on_click=load)
    earlier_choice()

if isinstance(reading, FieldNeeded):
    heading.header(plain(reading.blueprint.title), anchor=False)
    with body:
        show_drop_messages()
        show_blueprint(reading.blueprint, building)
    st.stop()
if isinstance(reading, InputError):
    heading.header("Bring your own molecule", anchor=False)
    with body:
        show_drop_messages()
        show_question(upload, reading)
    st.stop()

heading.header(plain(reading.problem.name), anchor=False)
modes_tab, potential_tab, constants_tab, levels_tab = st.tabs(
    ["Modes and couplings", "Potential", "Constants", "Reference levels"]
)
with levels_tab:
    reference_tab(upload, reading)
force_field, problem, warnings = reading.problem.force_field, None, reading.warnings
try:
    with constants_tab:
        force_field = constants_editor(upload, reading)
    problem, context = upload.prepared()
    warnings = headline_warnings(context, reading)
except InputError as error:
    with body:
        show_refusal(str(error))

with heading:
    molecule_actions(upload, problem, reading.warnings)
with body:
    show_drop_messages()
    if upload.record.waiting_levels:
        st.warning(
            "Answer or remove them on the **Reference levels** tab, and then go on.",
            title="Your reference levels are waiting",
            icon=":material/help:",
        )
    show_grade(Choice(reading.problem, Context(warnings=reading.warnings)))
    show_summary(reading.format, force_field)
    show_warnings(warnings)
    show_large_amplitude(force_field)
with modes_tab:
    show_mode_table(force_field)
    show_modes(force_field)
    show_provenance(reading.warnings)
with potential_tab:
    show_potential(force_field)
