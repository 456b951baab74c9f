"""Reproducing the paper's tables. The run is too long for a page, so it joins the queue like any other."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from cpmsbii.analysis.wording import amount, decimals
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.lessons.paper_table import at_step, mean_error, side_by_side
from cpmsbii.plots.lessons import table_error_figure
from cpmsbii.problem.presets import Preset
from cpmsbii.runs.serving.workbench import RunRequest
from cpmsbii.runs.store.defaults import preset_settings
from cpmsbii.runs.store.job import Job
from cpmsbii.runs.store.records import Context
from cpmsbii.ui.common.charts import show_figure
from cpmsbii.ui.common.refusals import explained
from cpmsbii.ui.common.run_actions import cancel_runs, cost_text
from cpmsbii.ui.common.server_state import draft_of, preset, start, tick_seconds, workbench
from cpmsbii.ui.common.status import activity, progress_of, show_ending, show_notices
from cpmsbii.ui.common.text import plain
from cpmsbii.ui.learn.lesson import Lesson, readouts

_PRESETS = ("oscillators-64", "acetonitrile")


def _show(controls: DeltaGenerator, figure: DeltaGenerator) -> None:
    name = controls.radio(
        "Problem",
        _PRESETS,
        format_func=lambda name: preset(name).title,
        horizontal=True,
        key="lesson_preset",
        persist_state="session",
    )
    chosen, key = preset(name), f"lesson_run_{name}"
    job = Job(chosen.problem, preset_settings(chosen, scheme="paper"), name)
    settings, run = job.settings, workbench().store.get(st.session_state.get(key, ""))
    shifts = " and ".join(map(str, settings.shifts or ()))
    controls.caption(
        f"As in the paper: R = {settings.rank}, P = {settings.inverses}, B = {settings.blocks}, S = {shifts}."
    )
    state = run.state() if run else None
    if run and state and state.active:
        controls.button("Cancel", icon=":material/stop:", on_click=cancel_runs, args=([run],))
        with figure:
            st.fragment(_live, run_every=tick_seconds())(chosen, run.id)
        return

    snapshot = state.snapshot if state and state.status == "finished" else None
    with controls:
        if snapshot:
            steps = snapshot.history
            number = st.select_slider(
                "Vectors in the basis",
                range(1, len(steps) + 1),
                len(steps),
                format_func=lambda number: f"{steps[number - 1].vectors} (block {steps[number - 1].block})",
                help="Go back through the run, to see what each block added.",
            )
            show_notices(snapshot.warnings)
            snapshot = at_step(snapshot, number)
        else:
            if state:
                show_ending(state)
            _start_button(chosen, job, key)
    with figure:
        _comparison(chosen, snapshot)


def _start_button(chosen: Preset, job: Job, key: str) -> None:
    with explained():
        cost = cost_text(draft_of(job).cost)
        if st.button("Run the paper's calculation", type="primary", icon=":material/play_arrow:"):
            context = Context(tuple(filter(None, [chosen.reference])), tuple(chosen.published.values()))
            (run,) = start([RunRequest(job, context)])
            st.session_state[key] = run.id
            st.rerun()
        st.caption(f"It takes {cost}, and is kept on the Runs page.")


def _live(chosen: Preset, run_id: str) -> None:
    run = workbench().store.get(run_id)
    if run is None or not (state := run.state()).active:
        st.rerun()
    st.progress(progress_of(state), plain(activity(run, state)))
    _comparison(chosen, state.snapshot)


def _comparison(chosen: Preset, snapshot: Snapshot | None) -> None:
    assert chosen.reference
    unit, relative = chosen.problem.force_field.unit, not chosen.reference.relative
    table = side_by_side(snapshot, chosen.reference, chosen.published[chosen.paper["rank"]])
    means = {}
    for column in ("Paper", "This run"):
        mean = mean_error(table, column, relative=relative)
        label = f"{column}: mean {'relative ' if relative else ''}error"
        means[label] = None if mean is None else plain(amount(mean, unit))
    readouts(st.container(), means)
    show_figure(table_error_figure(table, unit), "paper_errors")
    digits = st.column_config.NumberColumn(format=f"%.{decimals(unit)}f")
    st.dataframe(
        table,
        hide_index=True,
        height=250,
        placeholder="",
        column_config=dict.fromkeys(table.columns[1:], digits),
    )


PAPER = Lesson(
    "The paper",
    "Reproduce the paper's table",
    "Kallullathil and Carrington tested the method on 64 coupled oscillators and on acetonitrile. Run "
    "their scheme with their settings, and lay its levels beside theirs and the reference.",
    "Run it. Do the digits agree with the paper's? Then slide back to the end of block 1: what did the "
    "later shifts buy?",
    "The errors are of the same size, but the digits differ, and they should: the start vectors hold "
    "random numbers, and the paper leaves open how a shift picks its start state. Block 1 only locates the "
    "levels. The later blocks put their shifts on them and solve more often, and that brings the error "
    "down. What remains is the price of the rank; the adaptive scheme on Explore pays far less.",
    _show,
)
