"""Showing a refusal where a traceback would otherwise appear."""

from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from cpmsbii.messages import InputError
from cpmsbii.ui.common.text import plain

_PENDING = "pending_refusal"


class PageEnded(Exception):
    """Ends a page at the `explained` around it. After `st.stop`, its fragments would still answer ticks."""


def show_refusal(message: str) -> None:
    st.error(plain(message), icon=":material/error:")


@contextmanager
def explained() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        show_refusal(str(error))
    except PageEnded:
        pass


@contextmanager
def explained_later() -> Iterator[None]:
    """For callbacks, which run before the page has a place for the message."""
    try:
        yield
    except InputError as error:
        st.session_state[_PENDING] = str(error)


def show_pending_refusal() -> None:
    if message := st.session_state.pop(_PENDING, None):
        show_refusal(message)
