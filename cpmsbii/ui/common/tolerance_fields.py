"""Asking for an accuracy, in the sidebars of Explore and Spectrum."""

from typing import Any

import streamlit as st

from cpmsbii.analysis.wording import SETTING_NAMES
from cpmsbii.engine.settings import USUAL_TIME_LIMIT
from cpmsbii.messages import InputError
from cpmsbii.ui.common.server_state import workbench

TOLERANCE_FIELDS = ("tolerance", "time_limit")
_CLASSROOM_SHARE = 0.6  # of the time after which the server stops a run, so that it ends with its levels


def tolerance_fields(prefix: str) -> None:
    """Their keys are the `prefix` and the settings' names."""
    first, second = st.columns(2, gap="xsmall")
    common: dict[str, Any] = {"value": None, "format": "%g", "persist_state": "session"}
    first.number_input(
        SETTING_NAMES["tolerance"],
        step=0.1,
        placeholder="none",
        key=f"{prefix}tolerance",
        help="Raise the rank, for each vector as it needs, until the solver's part of every error bar is "
        "this small. It takes the place of the quality, and an R or B that you type is then the "
        "highest allowed.",
        **common,
    )
    second.number_input(
        "Limit, s",
        step=10.0,
        placeholder=f"{_longest() or USUAL_TIME_LIMIT:g}",
        key=f"{prefix}time_limit",
        help="The time that reaching the tolerance may take. The run then ends with the levels that it has.",
        **common,
    )


def tolerance_settings(prefix: str) -> dict[str, float | None]:
    tolerance, limit = (st.session_state[prefix + name] for name in TOLERANCE_FIELDS)
    if tolerance is None:
        return {"time_limit": limit}  # which alone is refused
    if (longest := _longest()) and limit and limit > longest:
        raise InputError(f"This server allows a time limit of at most {longest:g} s.")
    return {"tolerance": tolerance, "time_limit": longest if limit is None else limit}


def _longest() -> float | None:
    limits = workbench().limits
    return _CLASSROOM_SHARE * limits.run_seconds if limits else None
