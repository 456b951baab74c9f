"""Choosing the runs to compare."""

from collections import Counter

import streamlit as st

from cpmsbii.plots.theme import PALETTE
from cpmsbii.runs.serving.workbench import RunRequest
from cpmsbii.runs.store.catalogue import Run
from cpmsbii.ui.common.address import addressed, set_address
from cpmsbii.ui.common.job_form import reset_form
from cpmsbii.ui.common.opened_run import close_run
from cpmsbii.ui.common.problem_choice import current_choice, problem_selector
from cpmsbii.ui.common.refusals import explained_later
from cpmsbii.ui.common.server_state import start, workbench
from cpmsbii.ui.common.visitor import visitor

_WIDGET, _STYLES = "compared_runs", "compared_styles"


def select_runs() -> list[tuple[str, Run, int]]:
    """Each chosen run with a name that no other has, and the number of its colour."""
    store = workbench().store
    linked = [run for run_id in dict.fromkeys(addressed("runs").split(",")) if (run := store.get(run_id))]
    chosen = linked[: len(PALETTE)]
    names = _distinct_names(list({run.id: run for run in (*workbench().runs(visitor()), *chosen)}.values()))
    st.session_state[_WIDGET] = [run.id for run in chosen]
    st.multiselect(
        "Runs",
        names,
        format_func=lambda run_id: names.get(run_id, run_id),
        key=_WIDGET,
        max_selections=len(PALETTE),
        placeholder="Choose runs to overlay" if names else "No runs yet",
        on_change=lambda: set_address("runs", ",".join(st.session_state[_WIDGET])),
    )
    styles = _styles([run.id for run in chosen])
    return [(names[run.id], run, styles[run.id]) for run in chosen]


def scheme_duel() -> None:
    """One click runs both schemes on a problem."""
    current_choice()
    problem_selector(_new_problem, width=230)
    st.button(
        "Paper against adaptive",
        type="primary",
        icon=":material/play_arrow:",
        on_click=_start_both,
        help="Run this problem with both schemes at their usual settings, and compare them.",
    )


def _new_problem() -> None:
    reset_form()
    close_run()


def _start_both() -> None:
    with explained_later():
        choice = current_choice()
        jobs = [choice.job(scheme=scheme) for scheme in ("adaptive", "paper")]
        runs = start([RunRequest(job, choice.context) for job in jobs])
        set_address("runs", ",".join(run.id for run in runs))


def _distinct_names(runs: list[Run]) -> dict[str, str]:
    """Newest first. Namesakes are numbered from the oldest, so that a new run renames none."""
    seen: Counter[str] = Counter()
    names = {}
    for run in sorted(runs, key=lambda run: run.entry.created):
        name = run.entry.name
        while seen[name]:
            seen[run.entry.name] += 1
            name = f"{run.entry.name} ({seen[run.entry.name]})"
        seen[name] += 1
        names[run.id] = name
    return dict(reversed(names.items()))


def _styles(run_ids: list[str]) -> dict[str, int]:
    """A run keeps its colour while others come and go."""
    styles = {
        run_id: style for run_id, style in st.session_state.get(_STYLES, {}).items() if run_id in run_ids
    }
    for run_id in run_ids:
        if run_id not in styles:
            styles[run_id] = min(set(range(len(PALETTE))) - set(styles.values()))
    st.session_state[_STYLES] = styles
    return styles
