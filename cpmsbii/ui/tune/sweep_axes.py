"""The fields that say what is swept, and over which values."""

from collections.abc import Sequence

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from cpmsbii.analysis.sweep import PARAMETERS, Values, parse_values, suggested_values, swept_window
from cpmsbii.problem.definition import Problem
from cpmsbii.ui.common.server_state import Draft

_VALUES_FOR = "sweep_values_for"


def swept_grid(draft: Draft) -> dict[str, Values]:
    columns = st.columns([2, 3, 2, 3])
    texts = dict([_axis(draft, columns[:2], "first", list(PARAMETERS))])
    others = [name for name in PARAMETERS if name not in texts]
    texts.update([_axis(draft, columns[2:], "second", ["", *others])])
    return {name: parse_values(name, text) for name, text in texts.items() if name}


def keep_values_to(problem: Problem) -> None:
    """Values that were typed for one molecule say nothing about another."""
    identity = (problem.name, problem.force_field.frequencies)
    if st.session_state.get(_VALUES_FOR, identity) != identity:
        _put_values(dict.fromkeys(PARAMETERS, ""))
    st.session_state[_VALUES_FOR] = identity


def put_axes(problem: Problem, parameters: Sequence[str], points: Sequence[Values]) -> None:
    keep_values_to(problem)
    swept = {
        name: ", ".join(f"{value:.15g}" for value in sorted(set(values)))
        for name, values in zip(parameters, zip(*points, strict=False), strict=False)
        if name in PARAMETERS
    }
    _put_values(dict.fromkeys(PARAMETERS, "") | swept)
    if swept:
        st.session_state["sweep_first"], st.session_state["sweep_second"], *_ = (*swept, "")


def _put_values(texts: dict[str, str]) -> None:
    for name, text in texts.items():
        st.session_state[f"sweep_values_{name}"] = text


def _axis(draft: Draft, columns: Sequence[DeltaGenerator], key: str, names: list[str]) -> tuple[str, str]:
    name = columns[0].selectbox(
        "Sweep" if key == "first" else "And",
        names,
        format_func=lambda name: PARAMETERS.get(name, "nothing else"),
        key=f"sweep_{key}",
        persist_state="session",
    )
    if not name:
        return "", ""
    window = swept_window(draft.job.settings, draft.window)
    suggestion = ", ".join(f"{value:.7g}" for value in suggested_values(name, draft.settings, window))
    text = columns[1].text_input(
        f"Values of {PARAMETERS[name][:1].lower()}{PARAMETERS[name][1:]}",
        key=f"sweep_values_{name}",
        placeholder=suggestion,
        help="Separated by commas, with a point for decimals. Left empty, the grey values are used.",
        persist_state="session",
    )
    return name, text.strip() or suggestion
