"""Bringing in a run that was computed elsewhere."""

from pathlib import Path

import streamlit as st

from cpmsbii.ui.common.departure import depart_for_run
from cpmsbii.ui.common.refusals import explained
from cpmsbii.ui.common.server_state import workbench
from cpmsbii.ui.common.visitor import visitor


def import_menu() -> None:
    with st.popover("Import", icon=":material/upload:"):
        upload = st.file_uploader("A run exported as one file", type="json", key="import_file")
        if st.button("Import run", disabled=upload is None) and upload:
            with explained():
                depart_for_run(workbench().import_run(visitor(), upload.getvalue(), upload.name))
                st.rerun()
        if workbench().limits is None:
            path = st.text_input(
                "Or a folder written by `cpmsbii run --output`", placeholder="Path of the folder"
            )
            if st.button("Add folder"):
                with explained():
                    depart_for_run(workbench().add_folder(Path(path.strip().strip("\"'"))))
                    st.rerun()
