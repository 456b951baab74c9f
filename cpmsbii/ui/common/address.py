"""What a page shows, kept in its URL and across page switches."""

import time

import streamlit as st

_IN_FLIGHT_SECONDS = 3.0


def addressed(name: str, page: str = "") -> str:
    """The URL's value, else the one that this session last had. A page switch clears the URL.

    A `page` that is named remembers its own value, apart from that of other pages.
    """
    value = st.query_params.get(name)
    # A live view's requests can still be under way with the URL that was just replaced.
    replaced, when = st.session_state.get(f"address_{page}{name}_replaced", (None, 0.0))
    if value is None or (value == replaced and time.monotonic() - when < _IN_FLIGHT_SECONDS):
        value = st.session_state.get(f"address_{page}{name}", "")
    _write(name, value, page)
    return value


def set_address(name: str, value: str, page: str = "") -> None:
    st.session_state[f"address_{page}{name}_replaced"] = (st.query_params.get(name), time.monotonic())
    _write(name, value, page)


def _write(name: str, value: str, page: str) -> None:
    st.session_state[f"address_{page}{name}"] = value
    if not value:
        st.query_params.pop(name, None)
    elif st.query_params.get(name) != value:
        st.query_params[name] = value
