"""Reproducing the paper's tables. The run is too long for a page, so it joins the queue like any other."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from cpmsbii.analysis.wording import amount, decimals
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.jobs.defaults import preset_settings
from cpmsbii.lessons.paper_table import at_step, mean_error, side_by_side
from cpmsbii.plots.lessons import table_error_film
from cpmsbii.problem.presets import Preset
from cpmsbii.runs.serving.workbench import RunRequest
from cpmsbii.runs.store.catalogue import Run
from cpmsbii.runs.store.job import Job
from cpmsbii.runs.store.records import Context
from cpmsbii.ui.common.address import addressed, set_address
from cpmsbii.ui.common.refusals import explained
from cpmsbii.ui.common.run_actions import cancel_runs, cost_text
from cpmsbii.ui.common.server_state import draft_of, preset, start, tick_seconds, workbench
from cpmsbii.ui.common.stage.component import show_scene
from cpmsbii.ui.common.stage.scene import Panel, Readout, Scene, Slider
from cpmsbii.ui.common.status import activity, progress_of, show_ending, show_notices
from cpmsbii.ui.common.text import plain
from cpmsbii.ui.common.visitor import visitor
from cpmsbii.ui.learn.lesson import Lesson

_PRESETS = ("oscillators-64", "acetonitrile")


def _show() -> None:
    controls = st.container(horizontal=True, vertical_alignment="center")
    name = controls.radio(
        "Problem",
        _PRESETS,
        format_func=lambda name: preset(name).title,
        horizontal=True,
        key="problem",
        bind="query-params",
        persist_state="session",
        label_visibility="collapsed",
    )
    chosen, run_ids = preset(name), {each: addressed(each) for each in _PRESETS}
    job = Job(chosen.problem, preset_settings(chosen, scheme="paper"), name)
    settings, run = job.settings, _run_of(job, run_ids[name])
    shifts = " and ".join(map(str, settings.shifts or ()))
    st.caption(
        f"As in the paper: R = {settings.rank}, P = {settings.inverses}, B = {settings.blocks}, S = {shifts}."
    )
    if run_ids[name] and run is None:
        st.caption(
            ":material/info: The run in this link has been deleted, or is not the paper's calculation."
        )
    state = run.state() if run else None
    if run and state and state.active:
        if workbench().owns(visitor(), run):
            controls.button("Cancel", icon=":material/stop:", on_click=cancel_runs, args=([run],))
        st.fragment(_live, run_every=tick_seconds())(chosen, run.id)
        return

    snapshot = state.snapshot if state and state.status == "finished" else None
    with st.container():
        if snapshot:
            show_notices(snapshot.warnings)
        elif state:
            show_ending(state)
    if snapshot is None:
        with controls:
            _start_button(chosen, job)
    _comparison(chosen, snapshot, replay=snapshot is not None)


def _run_of(job: Job, run_id: str) -> Run | None:
    """A URL can name any run, and only one of this job belongs beside the paper's table."""
    run = workbench().store.get(run_id)
    if run is None or run.state().status == "damaged":
        return run
    stored = run.folder.job()
    return run if (stored.problem, stored.settings) == (job.problem, job.settings) else None


def _start_button(chosen: Preset, job: Job) -> None:
    with explained():
        cost = cost_text(draft_of(job).cost)
        if st.button("Run the paper's calculation", type="primary", icon=":material/play_arrow:"):
            context = Context(tuple(filter(None, [chosen.reference])), tuple(chosen.published.values()))
            (run,) = start([RunRequest(job, context)])
            set_address(chosen.name, run.id)
            st.rerun()
        st.caption(f"It takes {cost}, and is kept on the Runs page.", width="content")


def _live(chosen: Preset, run_id: str) -> None:
    run = workbench().store.get(run_id)
    if run is None or not (state := run.state()).active:
        st.rerun()
    st.progress(progress_of(state), plain(activity(run, state)))
    _comparison(chosen, state.snapshot, replay=False)


def _comparison(chosen: Preset, snapshot: Snapshot | None, *, replay: bool) -> None:
    assert chosen.reference
    unit, relative = chosen.problem.force_field.unit, not chosen.reference.relative
    steps = snapshot.history if snapshot and replay else ()
    moments = [at_step(snapshot, number + 1) for number in range(len(steps))] if snapshot and steps else []
    published = chosen.published[chosen.paper["rank"]]
    tables = [side_by_side(then, chosen.reference, published) for then in moments] or [
        side_by_side(snapshot, chosen.reference, published)
    ]
    readouts = _mean_errors(tables, unit, relative)
    marks = [f"{step.vectors} (block {step.block})" for step in steps]
    meaning = "Go back through the run, to see what each block added."
    sliders = [Slider("Vectors in the basis", marks, len(marks) - 1, meaning)] if steps else []
    panel = Panel.of("paper_errors", table_error_film(tables, unit))
    show_scene(Scene([panel], sliders, readouts), "lesson_paper", story=chosen.name)
    table = tables[-1]
    digits = st.column_config.NumberColumn(format=f"%.{decimals(unit)}f")
    st.dataframe(
        table,
        hide_index=True,
        height=250,
        placeholder="",
        column_config=dict.fromkeys(table.columns[1:], digits),
    )


def _mean_errors(tables: Sequence[pd.DataFrame], unit: str, relative: bool) -> list[Readout]:
    theirs = mean_error(tables[-1], "Paper", relative=relative)
    assert theirs
    ours = [mean_error(table, "This run", relative=relative) for table in tables]
    quantity, follows = f"mean {'relative ' if relative else ''}error", (0,) if len(tables) > 1 else ()

    def worded(mean: float) -> str:
        return f"{mean:.1e}".replace("e-0", "e-") if relative else amount(mean, unit)

    return [
        Readout(f"Paper: {quantity}", [worded(theirs)], ()),
        Readout(f"This run: {quantity}", [worded(mean) if mean else "—" for mean in ours], follows),
        Readout("Times the paper's", [f"{mean / theirs:.1f}" if mean else "—" for mean in ours], follows),
    ]


PAPER = Lesson(
    "The paper",
    "Reproduce the paper's table",
    "Kallullathil and Carrington tested the method on 64 coupled oscillators and on acetonitrile. Run "
    "their scheme with their settings, and lay its levels beside theirs and the reference.",
    r"\text{mean error} = \frac1N \sum_{k=1}^{N} \left| E_k - E_k^\text{reference} \right|",
    "Run it. Are the errors as small as the paper's? Then slide back to the end of block 1: what did the "
    "later shifts buy?",
    "About as small; the factor above the figure varies with the random numbers. Block 1 only locates the "
    "levels. The later blocks put their shifts on them and solve more often, and that brings the error "
    "down. The oscillators have just one later vector a level, so one near the top can land above the "
    "window, and the run then warns.\n\n"
    "It takes three safeguards that the paper's text does not have:\n"
    "- **Every state gets a shift.** Linked to the closest harmonic level, the top states would get none, "
    "and their levels would be lost.\n"
    "- **Random terms have both signs.** With positive components they all start out alike.\n"
    "- **Sharp turns are skipped.** At a fixed rank one mode's system can have a false root near the shift, "
    "which pulls the vector to another state. A turn that most modes ask for early on is a resonance, "
    "and is taken.\n\n"
    "The adaptive scheme on Explore does far better still.",
    _show,
)
