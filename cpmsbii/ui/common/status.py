"""A run's status and warnings, in words."""

from collections.abc import Iterable
from typing import Literal

import streamlit as st

from cpmsbii.analysis.caveats import FOR_INFORMATION, shortfall
from cpmsbii.analysis.wording import duration, modes_text, time_left
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.messages import PROVENANCE, Notice
from cpmsbii.runs.store.build_folder import BuildFolder
from cpmsbii.runs.store.catalogue import Run
from cpmsbii.runs.store.folder import RunFolder
from cpmsbii.runs.store.records import RunState, RunStatus
from cpmsbii.ui.common.server_state import Draft, workbench
from cpmsbii.ui.common.text import plain

_BADGES: dict[RunStatus, tuple[Literal["gray", "blue", "green", "orange", "red"], str]] = {
    "queued": ("gray", "schedule"),
    "running": ("blue", "autorenew"),
    "finished": ("green", "check"),
    "cancelled": ("orange", "block"),
    "interrupted": ("orange", "power_off"),
    "failed": ("red", "error"),
    "damaged": ("red", "broken_image"),
}
SURFACE_NOTICES = ("completed", "curvilinear", "symmetrised")
"""The codes of notices that only spell out the name of a run's surface."""
_HOLD_THROUGHOUT = (*SURFACE_NOTICES, "large-amplitude", "set-aside", "too-soft")
COMPILING = "Compiling the engine. This happens once, at the first start, and takes about half a minute."


def status_word(state: RunState) -> str:
    flaw = shortfall(state.snapshot) if state.status == "finished" and state.snapshot else None
    return flaw or state.status.capitalize()


def status_badge(state: RunState) -> None:
    word = status_word(state)
    colour, icon = _BADGES[state.status]
    if word.lower() != state.status:
        colour, icon = "orange", "warning"
    st.badge(word, color=colour, icon=f":material/{icon}:")


def place_in_queue(folder: RunFolder | BuildFolder) -> str | None:
    queue = workbench().queue
    if position := queue.position(folder):
        waits = {"compiling": COMPILING, "starting": "Starting a worker.", "ready": ""}[queue.readiness()]
        return f"Position {position} in the queue. {waits}".strip()
    return None


def activity(run: Run, state: RunState) -> str:
    """What an active run is doing, or waiting for."""
    if waiting := place_in_queue(run.folder):
        return waiting
    snapshot = state.snapshot
    if snapshot is None or state.status == "queued":
        return "Starting"
    seconds = snapshot.seconds_left
    left = "" if seconds is None else f" · {time_left(snapshot, duration(seconds))}"
    return snapshot.stage[:1].upper() + snapshot.stage[1:] + left


def progress_of(state: RunState) -> float:
    if not state.active:
        return 1.0
    progress = state.snapshot.progress if state.snapshot else 0.0
    return min(progress, 1.0) if progress > 0 else 0.0


def show_ending(state: RunState) -> None:
    """Why a run ended as it did, and what its levels are worth."""
    if state.status in ("failed", "damaged"):
        title = "The run failed" if state.status == "failed" else "This run's files are damaged"
        st.error(plain(state.reason), title=title, icon=":material/error:")
    elif state.status in ("cancelled", "interrupted"):
        partial = state.snapshot and state.snapshot.levels
        title = (
            "These levels are partial results, not converged" if partial else "It stopped before any levels"
        )
        st.warning(plain(state.reason), title=title, icon=":material/warning:")
    elif state.status == "finished" and state.snapshot and state.snapshot.tolerance_reached:
        st.caption(f":material/check: {plain(state.snapshot.stop_reason)}")


def show_surface(snapshot: Snapshot) -> None:
    model = snapshot.model
    why = "As asked," if snapshot.settings.complete == "yes" else "A hole spoils the levels as given, so"
    text = {
        "given": "**Surface: as given.** The force field's own polynomial, with nothing added.",
        "completed": f"**Surface: completed.** {why} higher terms were added that keep the potential from "
        "falling away.",
        "curvilinear": "**Surface: curvilinear.** The force field, along the arcs on which the atoms move.",
    }[model.surface]
    if model.set_aside:
        text += f" Levels that excite {plain(modes_text(model.set_aside))} are set aside."
    details = " ".join(notice.message for notice in snapshot.warnings if notice.code in SURFACE_NOTICES)
    st.caption(text, help=plain(details) or None)


def show_outlook(draft: Draft) -> None:
    """What is known of a run before it starts."""
    if draft.model.surface == "completed" and draft.job.settings.complete == "auto":
        st.caption(
            ":material/info: This force field has a hole, so the run will solve its completed surface."
        )
    show_notices(notice for notice in draft.warnings if notice.code not in SURFACE_NOTICES)


def settled_notices(state: RunState) -> list[Notice]:
    """A later block often resolves a warning, so a live run shows only those about its model."""
    notices = state.snapshot.warnings if state.snapshot else ()
    return [notice for notice in notices if not state.active or notice.code in _HOLD_THROUGHOUT]


def show_notices(notices: Iterable[Notice]) -> None:
    for notice in dict.fromkeys(notices):
        if notice.code in (*FOR_INFORMATION, *PROVENANCE) and notice.code != "qualitative":
            st.caption(f":material/info: {plain(notice.message)}")
        else:
            st.warning(plain(notice.message), icon=":material/warning:")
