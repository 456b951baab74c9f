"""The list of pages."""

from pathlib import Path

import streamlit as st

from cpmsbii.locations import APP_FOLDER
from cpmsbii.plots.theme import BLUE
from cpmsbii.ui.common.entries import take_entries
from cpmsbii.ui.common.refusals import explained
from cpmsbii.ui.common.visitor import remember_visitor

_PAGES = {
    "explore": ("play_circle", "Compute levels and watch them converge."),
    "spectrum": ("ssid_chart", "Get a molecule's whole spectrum, beside experiment."),
    "molecule": ("upload_file", "Upload your own force field and reference levels."),
    "compare": ("compare_arrows", "Overlay runs and references."),
    "tune": ("tune", "Sweep settings, and plan a production run."),
    "learn": ("school", "Short lessons on the method."),
    "runs": ("history", "Open, rename, duplicate, delete and import stored runs."),
}
_STYLES = Path(__file__).with_name("pages.css")
_LADDER = f'<path d="M4 27h22M4 17h22M4 10h22M4 5h22" stroke="{BLUE}" stroke-width="2.5"/>'
_NAME = f'<text x="34" y="24" style="font: 600 24px sans-serif" fill="{BLUE}">cpmsbii</text>'
_SVG = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {0} 32" width="{0}" height="32">{1}</svg>'
_NAVIGATED, _LAST_PAGE = "navigated", "last_page"


def page_path(name: str) -> Path:
    """What `st.switch_page` and `st.page_link` take for the page of this name."""
    return APP_FOLDER / "pages" / f"{name}.py"


def navigate() -> None:
    st.session_state[_NAVIGATED] = True
    st.set_page_config(page_icon=_SVG.format(30, _LADDER), layout="wide")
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
    st.html(_STYLES)
    st.logo(_SVG.format(136, _LADDER + _NAME))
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
    take_entries()
