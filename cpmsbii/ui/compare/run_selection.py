"""Choosing the runs to compare."""

from collections import Counter

import streamlit as st

from cpmsbii.plots.comparison import GLYPHS
from cpmsbii.plots.theme import PALETTE
from cpmsbii.runs.serving.workbench import RunRequest
from cpmsbii.runs.store.catalogue import Run
from cpmsbii.ui.common.address import addressed, set_address
from cpmsbii.ui.common.departure import depart_for_run
from cpmsbii.ui.common.job_form import form_model, reset_form
from cpmsbii.ui.common.opened_run import close_run
from cpmsbii.ui.common.problem_choice import check_parameters, current_choice, problem_selector
from cpmsbii.ui.common.refusals import explained_later
from cpmsbii.ui.common.server_state import start, workbench
from cpmsbii.ui.common.text import plain
from cpmsbii.ui.common.visitor import visitor

_ADDER, _STYLES = "added_run", "compared_styles"


def select_runs() -> list[tuple[str, Run, int]]:
    """Each chosen run with a name that no other has, and the number of its colour."""
    linked, unknown = _linked_runs()
    chosen = linked[: len(PALETTE)]
    names = _distinct_names(list({run.id: run for run in (*workbench().runs(visitor()), *chosen)}.values()))
    ids = [run.id for run in chosen]
    styles = _styles(ids)
    st.markdown(f"**Runs in this comparison: {len(chosen)}**")
    with st.container():
        _show_left_out(unknown, linked[len(PALETTE) :], ids)
    with st.container(gap="xxsmall", key="chosen_runs"):
        for run in chosen:
            _chosen_row(run, names[run.id], styles[run.id], ids)
    _run_adder({run_id: name for run_id, name in names.items() if run_id not in ids}, ids)
    return [(names[run.id], run, styles[run.id]) for run in chosen]


def _linked_runs() -> tuple[list[Run], list[str]]:
    """The runs that the URL names, and those of its ids that name none."""
    ids = filter(None, map(str.strip, addressed("runs").split(",")))
    found = {run_id: workbench().store.get(run_id) for run_id in ids}
    return [run for run in found.values() if run], [run_id for run_id, run in found.items() if not run]


def _show_left_out(unknown: list[str], surplus: list[Run], kept: list[str]) -> None:
    sentences = []
    if unknown:
        named = ", ".join(run_id[:32] for run_id in unknown[: len(PALETTE)])
        count = f"{len(unknown)} unknown run{'s' * (len(unknown) > 1)}"
        sentences.append(f"The link names {count}, deleted or cut short: {named}.")
    if surplus:
        named = "; ".join(run.entry.name for run in surplus)
        sentences.append(f"Compare takes up to {len(PALETTE)} runs, and leaves out: {named}.")
    if sentences:
        st.warning(plain(" ".join(sentences)), icon=":material/link_off:")
        st.button("Drop from the link", on_click=set_address, args=("runs", ",".join(kept)))


def _chosen_row(run: Run, name: str, style: int, ids: list[str]) -> None:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        look = f"color: {PALETTE[style]}; font-size: 1.4rem; line-height: 1"
        st.html(f'<span aria-hidden="true" style="{look}">{GLYPHS[style]}</span>', width=18)
        st.text(name, width="stretch")
        st.button("Open", type="tertiary", on_click=depart_for_run, args=(run,), key=f"open_{run.id}")
        st.button(
            "Remove",
            type="tertiary",
            on_click=set_address,
            args=("runs", ",".join(run_id for run_id in ids if run_id != run.id)),
            key=f"uncompare_{run.id}",
            help="From this comparison. The run stays under Runs.",
        )


def _run_adder(others: dict[str, str], ids: list[str]) -> None:
    def added() -> None:
        if run_id := st.session_state[_ADDER]:
            set_address("runs", ",".join([*ids, run_id]))
        st.session_state[_ADDER] = None

    full = len(ids) == len(PALETTE)
    st.selectbox(
        "Add a run",
        others,
        index=None,
        format_func=lambda run_id: others.get(run_id, run_id),
        key=_ADDER,
        on_change=added,
        disabled=full or not others,
        label_visibility="collapsed",
        placeholder="Remove one to add another" if full else "Add a run" if others else "No runs to add",
    )


def scheme_duel() -> None:
    """One click runs the adaptive and the paper scheme on a problem."""
    current_choice()
    problem_selector(_new_problem, width=230)
    st.button(
        "Paper against adaptive",
        type="primary",
        icon=":material/play_arrow:",
        on_click=_start_both,
        help="Run these two schemes at their usual settings, with Explore's surface and Coriolis terms.",
    )


def _new_problem() -> None:
    reset_form()
    close_run()


def _start_both() -> None:
    with explained_later():
        check_parameters(choice := current_choice())
        jobs = [choice.job(scheme=scheme, **form_model(choice)) for scheme in ("adaptive", "paper")]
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
