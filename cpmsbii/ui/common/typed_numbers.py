"""Number fields that hand over whatever was typed, so that a wrong value is refused with its reason.

Given bounds or a whole step, Streamlit's own keep the earlier value, or cut 2.5 to 2, and tell nobody.
"""

import math
import re
from typing import Any

import streamlit as st

from cpmsbii.messages import InputError


def number_field(label: str, key: str, value: float | None = None, step: float = 1.0, **options: Any) -> Any:
    """The number, or None. A button that uses it must stay enabled: the click that ends the typing counts."""
    start = None if value is None else float(value)
    return st.number_input(label, value=start, step=float(step), format="%.10g", key=key, **options)


def within(label: str, value: float | None, lowest: float, highest: float = math.inf) -> float:
    """Integer bounds ask for a whole number, and get an int."""
    whole = isinstance(lowest, int)
    if value is None or not lowest <= value <= highest or (whole and value % 1):
        span = f"from {lowest:.10g} " + ("up" if highest == math.inf else f"to {highest:.10g}")
        typed = "" if value is None else f", not {value:.10g}"
        raise InputError(f"{label} must be a {'whole ' if whole else ''}number {span}{typed}.")
    return int(value) if whole else value


def count(label: str, value: float | None, highest: int) -> int | None:
    """An empty field stays empty."""
    return None if value is None else int(within(label, value, 1, highest))


def whole_numbers(subject: str, text: str, most: int) -> tuple[int, ...]:
    words = re.findall(r"[^\s,;]+", text)
    if not 1 <= len(words) <= most or not all(re.fullmatch(r"[0-9]{1,19}", word) for word in words):
        wanted = "a whole number" if most == 1 else "one whole number, or one for each mode"
        raise InputError(f"{subject} must be {wanted}, not {text[:60]!r}.")
    return tuple(map(int, words))
