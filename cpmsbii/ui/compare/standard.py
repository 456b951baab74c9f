"""Choosing what the compared runs are measured against."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import streamlit as st

from cpmsbii.analysis.comparison import distinct_references, force_field_changes, potential_key
from cpmsbii.analysis.errors import as_reference
from cpmsbii.messages import InputError
from cpmsbii.problem.definition import Reference
from cpmsbii.problem.force_field import ForceField
from cpmsbii.runs.store.catalogue import Run
from cpmsbii.runs.store.records import Context, RunState
from cpmsbii.ui.common.reference_input import levels_were_given, reference_input

Chosen = Sequence[tuple[str, Run, int]]
_OWN_BARS = "the runs' own error bars"


@dataclass(frozen=True)
class Standard:
    """References belong to a force field, so they hold only for the `runs` that share the first one's."""

    reference: Reference | None = None
    is_run: bool = False
    overlaid: tuple[Reference, ...] = ()
    runs: frozenset[str] = frozenset()


def standard_choice(chosen: Chosen) -> Standard:
    st.markdown("**Errors are measured against**")
    force_field, alike = _runs_like_the_first(chosen)
    if force_field is None:
        st.caption("Nothing: none of these runs has levels.")
        return Standard()
    # Whatever is given or chosen here belongs to this force field, and waits for it while others are shown.
    key = f"compare_{potential_key(force_field)}"
    choice_place = st.container(gap="xsmall")
    options_place = st.container(horizontal=True, vertical_alignment="bottom")
    shown_place = options_place.container(width=340)
    with (
        options_place,
        st.popover("Your reference levels", icon=":material/upload:"),
        st.container(width=680),
    ):
        uploaded = reference_input(key, force_field)
    if levels_were_given(key) and not uploaded:
        st.warning("Your reference levels are not in use yet. Open them to see why.", icon=":material/help:")

    trusted = [("", uploaded.reference)] if uploaded else []
    trusted += [(name, known) for name, (context, _) in alike.items() for known in context.references]
    tables = [(name, table) for name, (context, _) in alike.items() for table in context.published]
    known = distinct_references([*trusted, *tables])
    yardsticks = {
        f"run: {name}": as_reference(state.snapshot, f"run: {name}")
        for name, (_, state) in alike.items()
        if state.status == "finished" and state.snapshot and state.snapshot.levels
    }
    standards: dict[str, Reference | None] = {**({} if trusted else {_OWN_BARS: None}), **known, **yardsticks}
    # New keys for new references, so that the widgets return to their defaults.
    offer = "|".join(known)
    against = choice_place.selectbox(
        "Measure errors against", standards, key=f"{key}_against_{offer}", label_visibility="collapsed"
    )
    choice_place.caption(_meaning(standards[against], is_run=against in yardsticks))
    defaults = list(dict.fromkeys(reference.name for _, reference in (*trusted[:1], *tables[:1])))
    overlaid = shown_place.multiselect("Also drawn", known, defaults, key=f"{key}_overlaid_{offer}")
    drawn = tuple(known[name] for name in overlaid)
    return Standard(standards[against], against in yardsticks, drawn, frozenset(alike))


def _runs_like_the_first(chosen: Chosen) -> tuple[ForceField | None, dict[str, tuple[Context, RunState]]]:
    """Among the runs that have levels, or may yet get some."""
    first, alike = None, {}
    for name, run, _ in chosen:
        state = run.state()
        if state.active or (state.snapshot and state.snapshot.levels):
            with suppress(InputError):  # The comparison names a damaged run.
                context, force_field = run.folder.context(), run.folder.job().problem.force_field
                first = first or force_field
                if not force_field_changes(force_field, first):
                    alike[name] = context, state
    return first, alike


def _meaning(reference: Reference | None, *, is_run: bool) -> str:
    if reference is None:
        return (
            "There are no reference levels, so each error is the run's own estimate. The paper scheme has "
            "none: choose another run here to measure it against."
        )
    quantity = "transition energies" if reference.relative else "absolute energies"
    pairing = "in order" if reference.complete else "by label" if reference.labels else "by nearness"
    caution = " That run has errors of its own, which this hides." if is_run else ""
    count = len(reference.energies)
    return f"Each error is a run's level minus one of these {count} {quantity}, paired {pairing}.{caution}"
