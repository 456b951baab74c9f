"""Fields that change the molecule. A wrong entry stays in its field, and leaves the molecule as it was."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from cpmsbii.messages import InputError
from cpmsbii.ui.common.refusals import show_refusal

_WRONG, _SHOWN = "wrong_entry", "shown_entries"


def entry(name: str, value: Any, take: Callable[[Any], None]) -> str:
    """The key of a widget that shows `value`. A new one goes to `take`, which may refuse it."""
    # Another value has another widget, or a click that is under way would enter the old one again.
    key = f"{name}_{value}"
    wrong_key, typed, _ = st.session_state.get(_WRONG, ("", None, ""))
    shown = typed if wrong_key == key else value
    if key not in st.session_state or st.session_state[key] != shown:
        st.session_state[key] = shown
    st.session_state.setdefault(_SHOWN, {})[name] = (key, shown, take)
    return key


def take_entries() -> None:
    """Before a page is drawn. A callback would be cut short for good by the click that ends the typing."""
    entries = st.session_state.get(_SHOWN, {})
    for name, (key, shown, take) in list(entries.items()):
        if (typed := st.session_state.get(key, shown)) != shown:
            dismiss_entry()
            try:
                take(typed)
            except InputError as error:
                st.session_state[_WRONG] = (key, typed, str(error))
            entries.pop(name, None)


def is_entry_wrong() -> bool:
    return _WRONG in st.session_state


def dismiss_entry() -> None:
    st.session_state.pop(_WRONG, None)


def show_wrong_entry() -> None:
    if is_entry_wrong():
        with st.container(horizontal=True, vertical_alignment="center"):
            with st.container():
                show_refusal(st.session_state[_WRONG][2])
            st.button("Undo the entry", icon=":material/undo:", on_click=dismiss_entry)
