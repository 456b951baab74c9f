"""The list of pages."""

from pathlib import Path

import streamlit as st

from cpmsbii.locations import APP_FOLDER
from cpmsbii.ui.common.refusals import explained
from cpmsbii.ui.common.visitor import remember_visitor

_PAGES = {
    "explore": ("play_circle", "Compute levels and watch them converge."),
    "molecule": ("upload_file", "Upload your own force field and reference levels."),
    "compare": ("compare_arrows", "Overlay runs and references."),
    "tune": ("tune", "Sweep settings, and plan a production run."),
    "learn": ("school", "Short lessons on the method."),
    "runs": ("history", "Open, rename, duplicate, delete and import stored runs."),
}
# On a projector's 1024 pixels, Streamlit's own margins leave too little for two figures side by side.
_NARROWER_MARGINS = "<style>.stMainBlockContainer { padding-inline: clamp(1rem, 7vw - 3rem, 5rem); }</style>"
_NAVIGATED, _LAST_PAGE = "navigated", "last_page"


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
    ]
    page = st.navigation(pages, position="top")
    st.set_page_config(page_title=f"{page.title} · cpmsbii")
    _restate_shared_form(page.title)
    st.html(_NARROWER_MARGINS)
    with explained():
        remember_visitor()
        page.run()


def _restate_shared_form(page: str) -> None:
    """A widget that two pages share comes up blank in the browser unless its value is set anew."""
    if st.session_state.get(_LAST_PAGE) != page:
        st.session_state[_LAST_PAGE] = page
        for key in list(st.session_state):
            if str(key).startswith("form_"):
                st.session_state[key] = st.session_state[key]


def ensure_navigation() -> None:
    """Every page calls this first: a deep link to a cold server runs the page without app.py."""
    if _NAVIGATED not in st.session_state:
        navigate()
        st.stop()
