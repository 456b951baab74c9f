"""The accuracy that the user needs of one sweep. The URL keeps it."""

import math

import streamlit as st

from cpmsbii.messages import InputError
from cpmsbii.ui.common.address import addressed, set_address
from cpmsbii.ui.common.text import plain
from cpmsbii.ui.common.typed_numbers import number_field

_EMPTY = "none"


def wanted_error(sweep_id: str, suggestion: float, error_title: str) -> float:
    key, text = f"wanted_{sweep_id}", addressed("wanted")
    st.session_state[key] = wanted = _number(text) if text else suggestion

    def keep() -> None:
        typed = st.session_state[key]
        set_address("wanted", _EMPTY if typed is None else f"{typed:.10g}")

    label = plain(f"Wanted {error_title[:1].lower()}{error_title[1:]}")
    number_field(label, key, step=suggestion / 2, on_change=keep, width=260)
    if wanted is None or wanted <= 0:
        typed = "" if text == _EMPTY else f", not {text[:60]}"
        raise InputError(f"The wanted error must be a number above zero{typed}.")
    return wanted


def _number(text: str) -> float | None:
    try:
        return value if math.isfinite(value := float(text)) else None
    except ValueError:
        return None
