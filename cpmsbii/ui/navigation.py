"""The list of pages."""

from pathlib import Path

import streamlit as st

from cpmsbii.locations import APP_FOLDER
from cpmsbii.ui.refusals import explained
from cpmsbii.ui.visitor import remember_visitor

_PAGES = {
    "explore": ("play_circle", "Compute levels and watch them converge."),
    "molecule": ("upload_file", "Upload your own force field and reference levels."),
    "compare": ("compare_arrows", "Overlay runs and references."),
    "tune": ("tune", "Sweep settings, and plan a production run."),
    "learn": ("school", "Short lessons on the method."),
    "runs": ("history", "Open, rename, duplicate, delete and import stored runs."),
}
_NAVIGATED = "navigated"


def page_path(name: str) -> Path:
    """What `st.switch_page` and `st.page_link` take for the page of this name."""
    return APP_FOLDER / "pages" / f"{name}.py"


def navigate() -> None:
    st.session_state[_NAVIGATED] = True
    st.set_page_config(page_icon=":material/graphic_eq:", layout="wide")
    pages = [
        st.Page(
            page_path(name),
            title=name.capitalize(),
            icon=f":material/{icon}:",
            help=purpose,
            default=name == "explore",
        )
        for name, (icon, purpose) in _PAGES.items()
        if page_path(name).exists()
    ]
    page = st.navigation(pages, position="top")
    st.set_page_config(page_title=f"{page.title} · cpmsbii")
    with explained():
        remember_visitor()
        page.run()


def ensure_navigation() -> None:
    """Every page calls this first: a deep link to a cold server runs the page without app.py."""
    if _NAVIGATED not in st.session_state:
        navigate()
        st.stop()
