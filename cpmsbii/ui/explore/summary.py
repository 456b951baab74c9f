"""The numbers above a run's figures, and how they changed since the run before."""

from collections.abc import Callable
from statistics import fmean
from typing import Any

import streamlit as st

from cpmsbii.analysis.errors import error_bars, match_run
from cpmsbii.analysis.wording import amount, decimals, duration
from cpmsbii.engine.schemes.registry import offers_of
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.problem.definition import Reference
from cpmsbii.ui.common.level_view import MODEL_UNCERTAINTY
from cpmsbii.ui.common.text import plain

_MEANINGS = {
    "Mean error bar": "The run's own estimate, within the chosen basis: for its absolute energies, or "
    "for its transitions where the reference lists those.",
    "Model uncertainty": f"The mean over the excited levels. {MODEL_UNCERTAINTY}",
}


def show_summary(snapshot: Snapshot, reference: Reference | None, earlier: Snapshot | None) -> None:
    unit, ground = snapshot.unit, snapshot.zero_point_energy
    if earlier and _numbers(earlier) != _numbers(snapshot):
        earlier = None  # a mean over other levels says nothing of this run
    before = _errors(earlier, reference) if earlier else {}
    with st.container(horizontal=True, gap="small", horizontal_alignment="distribute", key="summary"):
        st.metric("Levels", len(snapshot.levels) or None, width="content")
        st.metric(
            "Zero-point energy",
            None if ground is None else f"{ground:.{decimals(unit)}f}",
            help="The energy of the ground state, above the potential's minimum.",
            width="content",
        )
        for label, size in _errors(snapshot, reference).items():
            value = (
                None if size is None else plain(amount(size) if "relative" in label else amount(size, unit))
            )
            meaning = _MEANINGS.get(label) or _matched(snapshot, reference)
            st.metric(label, value, help=meaning, width="content", **_change(size, before.get(label), amount))
        took = earlier.seconds if earlier and snapshot.status == "finished" else None
        st.metric(
            "Time", duration(snapshot.seconds), width="content", **_change(snapshot.seconds, took, duration)
        )


def _numbers(snapshot: Snapshot) -> list[int]:
    return [level.index for level in snapshot.levels]


def _errors(snapshot: Snapshot, reference: Reference | None) -> dict[str, float | None]:
    matching, bars = match_run(snapshot, reference), error_bars(snapshot, reference)
    errors: dict[str, float | None] = {}
    if reference:
        errors["Mean error"] = matching.mean_error if matching else None
        errors["Largest error"] = matching.largest_error if matching else None
        if not reference.relative and matching and matching.mean_relative_error is not None:
            errors["Mean relative error"] = matching.mean_relative_error
    if offers_of(snapshot.settings.scheme).error_bars:
        errors["Mean error bar"] = fmean(bars.values()) if bars else None
    if spreads := [level.model_uncertainty for level in snapshot.levels if level.model_uncertainty]:
        errors["Model uncertainty"] = fmean(spreads)
    return errors


def _matched(snapshot: Snapshot, reference: Reference | None) -> str | None:
    matching = match_run(snapshot, reference)
    if reference is None or matching is None:
        return None
    quantity = "transition energies" if reference.relative else "absolute energies"
    return (
        f"Of the {len(matching.pairs)} {quantity} matched to the reference levels, {plain(reference.name)}."
    )


def _change(now: float | None, before: float | None, worded: Callable[[float], str]) -> dict[str, Any]:
    """For quantities of which less is better."""
    if now is None or before is None:
        return {}
    same = worded(now) == worded(before)
    arrow, colour = ("off", "gray") if same else ("down", "green") if now < before else ("up", "orange")
    return {"delta": plain(f"was {worded(before)}"), "delta_arrow": arrow, "delta_color": colour}
