import streamlit as st

from cpmsbii.messages import InputError
from cpmsbii.ui.common.navigation import ensure_navigation
from cpmsbii.ui.common.refusals import show_refusal
from cpmsbii.ui.common.text import plain
from cpmsbii.ui.molecule.editor import constants_editor
from cpmsbii.ui.molecule.mode_table import show_mode_table
from cpmsbii.ui.molecule.potential import show_large_amplitude, show_potential
from cpmsbii.ui.molecule.source import (
    current_upload,
    file_input,
    load,
    paste_input,
    read_upload,
    reading_options,
    show_question,
)
from cpmsbii.ui.molecule.views import show_modes, show_summary, show_warnings
from cpmsbii.ui.molecule.workspace import (
    FORMATS,
    basis_input,
    headline_warnings,
    levels_are_waiting,
    molecule_actions,
    prepared_molecule,
    reference_choice,
    template_buttons,
)

ensure_navigation()

upload = current_upload()
if not upload.files:
    st.header("Bring your own molecule", anchor=False)
    inputs, guide = st.columns([3, 2], gap="large")
    with inputs:
        st.markdown("Drop an anharmonic force field. You will see what was understood before anything runs.")
        file_input(upload, "Force field files")
        paste_input()
    with guide:
        st.markdown(FORMATS)
        with st.container(horizontal=True):
            template_buttons()
    st.stop()

heading = st.container(horizontal=True, vertical_alignment="center")
body = st.container()
reading = read_upload(upload)
with st.sidebar:
    st.text("\n".join(file.name for file in upload.files[:16]))
    file_input(upload, "Other files")
    reading_options(upload)
    basis = "" if isinstance(reading, InputError) else basis_input(upload, reading)
    st.button("Start over", icon=":material/restart_alt:", on_click=load)

if isinstance(reading, InputError):
    heading.header("Bring your own molecule", anchor=False)
    with body:
        show_question(upload, reading)
    st.stop()

heading.header(plain(reading.problem.name), anchor=False)
modes_tab, potential_tab, constants_tab, levels_tab = st.tabs(
    ["Modes and couplings", "Potential", "Constants", "Reference levels"]
)
with levels_tab:
    references = reference_choice(upload, reading)
force_field, molecule = reading.problem.force_field, None
try:
    with constants_tab:
        force_field = constants_editor(upload, force_field)
    molecule = prepared_molecule(upload, reading, force_field, basis, references)
except InputError as error:
    with body:
        show_refusal(str(error))

waiting = levels_are_waiting(upload, reading, references)
with heading:
    molecule_actions(molecule, waiting=waiting)
with body:
    if waiting:
        st.warning(
            "Answer or remove them on the **Reference levels** tab, and then go on to Explore.",
            title="Your reference levels are waiting",
            icon=":material/help:",
        )
    show_summary(reading.format, force_field)
    show_warnings(reading.warnings if molecule is None else headline_warnings(molecule, reading))
    show_large_amplitude(force_field)
with modes_tab:
    show_mode_table(force_field)
    show_modes(force_field)
with potential_tab:
    show_potential(force_field)
