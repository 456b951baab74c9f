"""One run's live figures, summary and table."""

from dataclasses import dataclass, replace
from statistics import fmean

import streamlit as st

from cpmsbii.analysis.caveats import reference_caveat
from cpmsbii.analysis.errors import error_bars, match_run
from cpmsbii.analysis.wording import amount, decimals, duration, settings_in_use
from cpmsbii.engine.schemes.registry import offers_of
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.plots.convergence import convergence_figure
from cpmsbii.plots.errors import error_figure
from cpmsbii.plots.levels import level_diagram
from cpmsbii.plots.shifts import shift_figure
from cpmsbii.problem.definition import Reference
from cpmsbii.runs.store.catalogue import Run
from cpmsbii.runs.store.records import Context, RunState
from cpmsbii.ui.common.charts import built_once, show_figure, without_progress
from cpmsbii.ui.common.level_view import (
    MODEL_UNCERTAINTY,
    describe_level,
    level_section,
    select_level,
    selected_level,
    show_unmatched,
)
from cpmsbii.ui.common.refusals import explained
from cpmsbii.ui.common.server_state import tick_seconds, workbench
from cpmsbii.ui.common.status import (
    activity,
    progress_of,
    show_ending,
    show_notices,
    show_surface,
    status_badge,
)
from cpmsbii.ui.common.text import plain
from cpmsbii.ui.explore.remedy_buttons import remedy_buttons

_VIEWED, _PAUSED, _FROZEN, _REFERENCE = "viewed_run", "view_paused", "view_frozen", "view_reference"


@dataclass(frozen=True)
class _Frame:
    state: RunState
    context: Context


def show_run(run: Run) -> None:
    if st.session_state.get(_VIEWED) != run.id:
        st.session_state.update({_VIEWED: run.id, _PAUSED: False})
        st.session_state.pop(_REFERENCE, None)
        select_level(None)
    live = run.state().active
    st.fragment(_panel, run_every=tick_seconds() if live else None)(run.id, live)


def chosen_reference(context: Context) -> Reference | None:
    named = (
        reference for reference in context.references if reference.name == st.session_state.get(_REFERENCE)
    )
    return next(named, next(iter(context.references), None))


def _panel(run_id: str, was_live: bool) -> None:
    run = workbench().store.get(run_id)
    state = run.state() if run else None
    if run is None or state is None or state.active != was_live:
        st.rerun()  # the whole page, which drops the timer
    with explained():
        _status_line(run, state)
        if state.status == "damaged":
            show_ending(state)
            return
        if not st.session_state.get(_PAUSED) or _FROZEN not in st.session_state:
            st.session_state[_FROZEN] = _Frame(state, run.folder.context())
        frame = st.session_state[_FROZEN]
        snapshot = frame.state.snapshot
        with st.container():
            show_ending(state)
            if frame.state.active and st.session_state.get(_PAUSED):
                st.caption("The display is paused: everything below is from an earlier moment of the run.")
            if snapshot:
                show_surface(snapshot)
                show_notices(
                    notice
                    for notice in snapshot.warnings
                    if notice.message != state.reason and notice.code != "completed"
                )
            remedy_buttons(run, state)
        if snapshot and (snapshot.levels or frame.state.active):
            _results(snapshot, frame.context)
        if snapshot:
            _details(snapshot, frame)
        elif state.active:
            st.caption(
                "The figures appear when the run starts. You can leave this page; the run is kept under Runs."
            )


def _status_line(run: Run, state: RunState) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        status_badge(state)
        with st.container():
            if state.active:
                st.progress(progress_of(state), plain(activity(run, state)))
            else:
                st.text(run.entry.name)
        if state.active or st.session_state.get(_PAUSED):
            st.toggle("Pause display", key=_PAUSED, help="Hold the figures still, to zoom. The run goes on.")


def _results(snapshot: Snapshot, context: Context) -> None:
    reference = chosen_reference(context)
    _summary(snapshot, reference)
    steady, level = without_progress(snapshot), selected_level(snapshot)
    left, right = st.columns(2)
    with left:
        figure = built_once(level_diagram, steady, reference, level and level.index)
        show_figure(figure, "level_diagram", select_level)
        describe_level(level)
    with right:
        signed = st.session_state.get("view_signed", False)
        show_figure(
            built_once(error_figure, steady, reference, context.published, signed=signed),
            "errors",
            select_level,
        )
        _error_options(context, reference)
    left, right = st.columns(2)
    with left:
        moving = steady if snapshot.status == "finished" else replace(steady, shifts=snapshot.shifts)
        show_figure(built_once(shift_figure, moving, reference), "shift_distribution")
    with right:
        show_figure(built_once(convergence_figure, steady, reference), "convergence")
    if snapshot.levels:
        level_section(steady, reference, level)
        show_unmatched(snapshot, reference)


def _summary(snapshot: Snapshot, reference: Reference | None) -> None:
    unit, ground = snapshot.unit, snapshot.zero_point_energy
    matching, bars = match_run(snapshot, reference), error_bars(snapshot)
    with st.container(horizontal=True, gap="xsmall"):
        st.metric("Levels", len(snapshot.levels) or None)
        st.metric("Zero-point energy", None if ground is None else f"{ground:.{decimals(unit)}f}")
        if reference:
            quantity = "transition energies" if reference.relative else "absolute energies"
            count = len(matching.pairs) if matching else 0
            meaning = f"Of the {count} {quantity} matched to {plain(reference.name)}."
            mean, largest = (matching.mean_error, matching.largest_error) if matching else (None, None)
            st.metric("Mean error", None if mean is None else plain(amount(mean, unit)), help=meaning)
            st.metric(
                "Largest error", None if largest is None else plain(amount(largest, unit)), help=meaning
            )
            if not reference.relative and matching and matching.mean_relative_error is not None:
                st.metric("Mean relative error", amount(matching.mean_relative_error), help=meaning)
        if offers_of(snapshot.settings.scheme).error_bars:
            meaning = "The run's own estimate for its absolute energies, within the chosen basis."
            st.metric(
                "Mean error bar", plain(amount(fmean(bars.values()), unit)) if bars else None, help=meaning
            )
        if spreads := [level.model_uncertainty for level in snapshot.levels if level.model_uncertainty]:
            meaning = f"The mean over the excited levels. {MODEL_UNCERTAINTY}"
            st.metric("Model uncertainty", plain(amount(fmean(spreads), unit)), help=meaning)
        st.metric("Time", duration(snapshot.seconds))
    if caveat := reference_caveat(snapshot, reference):
        st.warning(plain(caveat), icon=":material/warning:")
    elif reference and not reference.complete:
        st.caption(
            f"The errors are differences from {plain(reference.name)}. Unless those levels solve this very "
            "Hamiltonian exactly, a difference remains at any rank, and no error bar includes it."
        )


def _error_options(context: Context, reference: Reference | None) -> None:
    if reference is None:
        st.caption("There are no reference levels. You can add some on the Molecule page.")
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.toggle(
            "Signed, on a linear axis",
            key="view_signed",
            persist_state="session",
            help="On the log axis, an error bar that reaches the bottom covers the reference. "
            "The bar of a transition energy includes the ground state's.",
        )
        if len(context.references) > 1:
            names = [known.name for known in context.references]
            st.selectbox(
                "Reference",
                names,
                key=_REFERENCE,
            )


def _details(snapshot: Snapshot, frame: _Frame) -> None:
    if frame.context.warnings:
        st.subheader("About this force field")
        show_notices(frame.context.warnings)
    with st.expander("Settings and record"):
        facts = settings_in_use(snapshot) | {"Version": frame.state.program_version}
        if snapshot.history:
            last = snapshot.history[-1]
            facts["Vectors"] = f"{last.vectors}, with {last.dropped} nearly dependent directions dropped"
        if frame.state.reason:
            facts["Stop reason"] = frame.state.reason
        st.text("\n".join(f"{name}: {value}" for name, value in facts.items()))
