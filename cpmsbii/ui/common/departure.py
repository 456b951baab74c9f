"""Leaving a live page for another.

After `st.switch_page`, a tick that was under way takes the browser back to the old page, and leaves it blank.
So the old page first drops its timers, and then the browser follows a link.
"""

import secrets

import streamlit as st

from cpmsbii.runs.store.catalogue import Run
from cpmsbii.ui.common.navigation import page_path
from cpmsbii.ui.common.refusals import PageEnded
from cpmsbii.ui.common.run_page import page_of

_DESTINATION, _REFILL = "destination", "refill"
_FOLLOW_LINK = """<script>/* %s */ (function follow(tries) {
  const link = document.querySelector(".st-key-departure a");
  if (link) link.click(); else if (tries) setTimeout(follow, 50, tries - 1);
})(200);</script>"""


def depart_for(page: str, **query: str) -> None:
    """Takes effect at the next full rerun of a page that calls `depart_if_asked`."""
    st.session_state[_DESTINATION] = (page, query)


def depart_for_run(run: Run) -> None:
    # Not in the URL: taking it out again would add a step of history, on which Back would stick.
    st.session_state[_REFILL] = True
    depart_for(page_of(run), run=run.id)


def take_refill() -> bool:
    """Whether a run was just opened from another page, so that its settings belong in the sidebar."""
    return bool(st.session_state.pop(_REFILL, False))


def is_departing() -> bool:
    return _DESTINATION in st.session_state


def depart_if_asked() -> None:
    if is_departing():
        page, query = st.session_state.pop(_DESTINATION)
        with st.container(key="departure"):
            st.page_link(page_path(page), label=f"Opening {page.capitalize()}…", query_params=query)
            # A browser runs a script again only if its text is new.
            st.html(_FOLLOW_LINK % secrets.token_hex(4), unsafe_allow_javascript=True)
        raise PageEnded
