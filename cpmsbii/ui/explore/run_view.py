"""One run's live figures, summary and table."""

from dataclasses import dataclass

import streamlit as st

from cpmsbii.analysis.caveats import FOR_INFORMATION, is_as_given, reference_caveat
from cpmsbii.analysis.wording import settings_in_use
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.problem.definition import Reference
from cpmsbii.runs.store.catalogue import Run
from cpmsbii.runs.store.records import Context, RunState
from cpmsbii.ui.common.level_view import level_section, select_level, selected_level, show_unmatched
from cpmsbii.ui.common.refusals import explained
from cpmsbii.ui.common.server_state import tick_seconds, workbench
from cpmsbii.ui.common.stage.component import show_scene
from cpmsbii.ui.common.status import (
    SURFACE_NOTICES,
    activity,
    progress_of,
    settled_notices,
    show_ending,
    show_notices,
    show_surface,
    status_badge,
)
from cpmsbii.ui.common.text import plain
from cpmsbii.ui.explore.earlier_run import earlier_run
from cpmsbii.ui.explore.remedy_buttons import remedy_buttons
from cpmsbii.ui.explore.run_scene import run_scene
from cpmsbii.ui.explore.summary import show_summary

_VIEWED, _PAUSED, _FROZEN, _REFERENCE = "viewed_run", "view_paused", "view_frozen", "view_reference"
_SIGNED, _PUBLISHED, _EARLIER = "view_signed", "view_published", "view_earlier"
_TABLE_AFTER_SECONDS = 3.0  # drawing the table, which is out of sight, would hold up a short run's figures


@dataclass(frozen=True)
class _Frame:
    state: RunState
    context: Context


def show_run(run: Run, *, live: bool) -> None:
    if st.session_state.get(_VIEWED) != run.id:
        st.session_state.update({_VIEWED: run.id, _PAUSED: False})
        st.session_state.pop(_REFERENCE, None)
        select_level(None)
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
    with explained(), st.container(gap="xsmall"):
        _status_line(run, state)
        if state.status == "damaged":
            show_ending(state)
            return
        if not st.session_state.get(_PAUSED) or _FROZEN not in st.session_state:
            st.session_state[_FROZEN] = _Frame(state, run.folder.context())
        frame = st.session_state[_FROZEN]
        snapshot = frame.state.snapshot
        notices = [
            notice
            for notice in settled_notices(frame.state)
            if notice.message != state.reason and notice.code not in SURFACE_NOTICES
        ]
        as_given = snapshot is None or is_as_given(snapshot.model)
        with (messages := st.container(gap="xsmall")):
            show_ending(state)
            if frame.state.active and st.session_state.get(_PAUSED):
                st.caption("The display is paused: everything below is from an earlier moment of the run.")
            if snapshot and not as_given:
                show_surface(snapshot)
            show_notices(notice for notice in notices if notice.code not in FOR_INFORMATION)
        if snapshot and (snapshot.levels or frame.state.active):
            _results(run, snapshot, frame)
        with messages:  # after the figures, since finding a remedy's cost can take seconds
            remedy_buttons(run, state)
        if snapshot and as_given:
            show_surface(snapshot)
        show_notices(notice for notice in notices if notice.code in FOR_INFORMATION)
        if snapshot:
            _details(snapshot, frame)
        elif state.active:
            st.caption(
                "The figures appear when the run starts. You can leave this page; the run is kept under Runs."
            )


def _status_line(run: Run, state: RunState) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        status_badge(state)
        st.text(activity(run, state) if state.active else run.entry.name, width="stretch")
        if state.active:
            st.progress(progress_of(state), width=160)
        if state.active or st.session_state.get(_PAUSED):
            meaning = "Hold the figures still, to study or replay them. The run goes on."
            st.toggle("Pause display", key=_PAUSED, help=meaning)


def _results(run: Run, snapshot: Snapshot, frame: _Frame) -> None:
    reference, level, view = chosen_reference(frame.context), selected_level(snapshot), st.session_state
    known_earlier = earlier_run(run)
    earlier = known_earlier if view.setdefault(_EARLIER, True) else None
    at_rest = not frame.state.active or bool(view.get(_PAUSED))
    with st.container(gap="xsmall"):
        show_summary(snapshot, reference, earlier)
        if caveat := reference_caveat(snapshot, reference):
            st.warning(plain(caveat), icon=":material/warning:")
    scene = run_scene(
        snapshot,
        reference,
        replay=at_rest,
        published=frame.context.published if view.get(_PUBLISHED) else (),
        earlier=earlier,
        selected=level.index if level else None,
        signed=view.get(_SIGNED, False),
    )
    show_scene(scene, "run_stage", story=run.id, fill=True, on_level=select_level)
    _figure_options(frame.context, reference, has_earlier=known_earlier is not None)
    st.caption(_reading_guide(reference))
    if snapshot.levels and (at_rest or snapshot.seconds > _TABLE_AFTER_SECONDS):
        level_section(snapshot, run.folder.job().problem.force_field, reference, level)
        show_unmatched(snapshot, reference)


def _figure_options(context: Context, reference: Reference | None, *, has_earlier: bool) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if has_earlier:
            st.toggle("Previous run", key=_EARLIER, persist_state="session")
        if reference:
            st.toggle("Signed errors, on a linear axis", key=_SIGNED, persist_state="session")
        if reference and context.published:
            st.toggle("The paper's errors", key=_PUBLISHED, persist_state="session")
        if len(context.references) > 1:
            st.selectbox("Reference", [known.name for known in context.references], key=_REFERENCE)


def _reading_guide(reference: Reference | None) -> str:
    guide = (
        "Click a level to see what it is made of; ν1 is one quantum in mode 1. A **shift** is an energy at "
        "which the solver aims to draw out the levels near it. "
    )
    if reference is None:
        return (
            f"{guide}There are no reference levels to measure errors against; **Add reference** takes some."
        )
    guide += f"**Errors** are differences from the reference levels, {plain(reference.name)}. "
    if reference.complete:
        return guide
    return (
        f"{guide}Unless those levels solve this very Hamiltonian exactly, a difference remains at any rank, "
        "and no error bar includes it."
    )


def _details(snapshot: Snapshot, frame: _Frame) -> None:
    if warnings := snapshot.model.still_true(frame.context.warnings):
        st.subheader("About this force field")
        show_notices(warnings)
    with st.expander("Settings and record"):
        facts = settings_in_use(snapshot) | {"Version": frame.state.program_version}
        if snapshot.history:
            last = snapshot.history[-1]
            facts["Vectors"] = f"{last.vectors}, with {last.dropped} nearly dependent directions dropped"
        if frame.state.reason:
            facts["Stop reason"] = frame.state.reason
        st.text("\n".join(f"{name}: {value}" for name, value in facts.items()))
