"""Correcting which mode, and which level, a reference's labels mean."""

from dataclasses import dataclass, field, replace

import pandas as pd
import streamlit as st

from cpmsbii.formats.references.numbering import (
    Renumbering,
    harmonic_transition,
    labelled_modes,
    mode_frequencies,
    numbering_notice,
    proposed_renumbering,
    renumbered,
    renumbering_text,
)
from cpmsbii.formats.references.species import label_with_species
from cpmsbii.messages import InputError
from cpmsbii.problem.definition import Reference
from cpmsbii.problem.force_field import ForceField
from cpmsbii.ui.common.text import plain

_MOST_MODES = 60
_LEFT_OUT = ""


@dataclass
class Corrections:
    """`labels` are by position in the renumbered list. Each `revision` has new widgets."""

    modes: dict[str, str | None] = field(default_factory=dict)
    labels: dict[int, str] = field(default_factory=dict)
    revision: int = 0

    def renumber(self, changes: Renumbering) -> None:
        self.modes = {old: new for old, new in changes.items() if old != new}
        self.labels = {}
        self.revision += 1

    def applied_to(self, reference: Reference) -> Reference:
        reference = renumbered(reference, self.modes) if self.modes else reference
        given = reference.labels or ("",) * len(reference.energies)
        labels = tuple(self.labels.get(place, label) for place, label in enumerate(given))
        return replace(reference, labels=labels if any(labels) else ())


def corrected_labels(
    given: Reference, force_field: ForceField, corrections: Corrections, key: str
) -> Reference:
    """Shows the levels, and returns them as the user has corrected them."""
    if given.complete:
        show_reference(given)
        return given
    modes = labelled_modes(given)
    purpose = "Switched off, each entry is paired with the nearest computed level."
    if modes and not st.toggle(
        "Match by label", True, key=f"{key}_labels", persist_state="session", help=purpose
    ):
        show_reference(unlabelled := replace(given, labels=()))
        return unlabelled
    reference = corrections.applied_to(given)
    with st.container():
        _agreement(given, reference, force_field, corrections, key)
    with st.expander("Correct a mode or a pair"):
        if 0 < len(modes) <= _MOST_MODES:
            _mode_choices(modes, force_field, corrections, key)
        if reference.energies:
            _entry_choice(reference, corrections, key)
    if not reference.energies:
        raise InputError("Every level has been left out.")
    show_reference(reference, force_field)
    return reference


def show_reference(reference: Reference, force_field: ForceField | None = None) -> None:
    """With a force field, each label's harmonic energy stands beside its entry."""
    table = pd.DataFrame({"Energy": reference.energies})
    if reference.labels:
        table.insert(0, "Label", reference.labels)
    if reference.labels and force_field:
        frequencies = mode_frequencies(force_field)
        transitions = pd.Series(
            [harmonic_transition(label, frequencies) for label in reference.labels], dtype=float
        )
        table["Harmonic"] = transitions + (0.0 if reference.relative else sum(force_field.frequencies) / 2)
    st.markdown(_description(reference))
    st.dataframe(
        table,
        hide_index=True,
        height="auto" if len(table) <= 7 else 280,
        column_config={
            "Energy": st.column_config.NumberColumn(format="%.8g"),
            "Harmonic": st.column_config.NumberColumn(format="%.5g"),
        },
        placeholder="",
    )


def _agreement(
    given: Reference, reference: Reference, force_field: ForceField, corrections: Corrections, key: str
) -> None:
    if notice := numbering_notice(reference, force_field):
        st.warning(plain(notice.message), title="Labels and energies disagree", icon=":material/warning:")
        proposal = proposed_renumbering(given, force_field)
        if proposal and proposal != corrections.modes:
            st.button(
                "Renumber the modes",
                type="primary",
                icon=":material/swap_horiz:",
                on_click=corrections.renumber,
                args=(proposal,),
                key=f"{key}_renumber",
            )
    if corrections.modes:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(f":material/check: Renumbered: {plain(renumbering_text(corrections.modes))}.")
            st.button("Undo", type="tertiary", on_click=corrections.renumber, args=({},), key=f"{key}_undo")


def _mode_choices(modes: list[str], force_field: ForceField, corrections: Corrections, key: str) -> None:
    def chosen(mode: str, widget: str) -> None:
        now = {each: corrections.modes.get(each, each) for each in modes}
        new = st.session_state[widget] or None
        # The mode that held the chosen number takes the one that is now free.
        displaced = {other: now[mode] for other in modes if new and now[other] == new}
        corrections.renumber(now | displaced | {mode: new})

    titles = {name: f"ν{name} ({frequency:.5g})" for name, frequency in mode_frequencies(force_field).items()}
    st.caption("For each mode of your labels, the force field's mode and its harmonic frequency.")
    with st.container(horizontal=True):
        for mode in modes:
            current = corrections.modes.get(mode, mode) or _LEFT_OUT
            options = {current: f"ν{current} (unknown)"} | titles | {_LEFT_OUT: "left out"}
            # The browser knows an option by its title, and would hand back one of another force field.
            widget = f"{key}_mode_{mode}_{corrections.revision}_{hash(tuple(titles.values()))}"
            st.selectbox(
                plain(f"Your ν{mode} is"),
                options,
                list(options).index(current),
                format_func=options.__getitem__,
                key=widget,
                on_change=chosen,
                args=(mode, widget),
                width=140,
            )


def _entry_choice(reference: Reference, corrections: Corrections, key: str) -> None:
    labels = reference.labels or ("",) * len(reference.energies)
    st.caption("To pair one energy with another level, give that level's label.")
    with st.container(horizontal=True):
        place = st.selectbox(
            "The entry at",
            range(len(labels)),
            format_func=lambda place: f"{reference.energies[place]:.8g}",
            key=f"{key}_entry_{corrections.revision}",
        )
        widget = f"{key}_label_{place}_{corrections.revision}"
        st.text_input(
            "Belongs to the level",
            labels[place],
            key=widget,
            placeholder="the nearest",
            on_change=lambda: corrections.labels.update(
                {place: label_with_species(st.session_state[widget])}
            ),
        )


def _description(reference: Reference) -> str:
    scale = "relative to the zero-point energy" if reference.relative else "absolute"
    if reference.relative and reference.zero_point_energy is not None:
        scale += f" ({reference.zero_point_energy:.8g})"
    matched = (
        "by label where there is one, else by nearness" if reference.labels else "one to one by nearness"
    )
    return (
        f"**{plain(reference.name)}:** {len(reference.energies)} level{'s' * (len(reference.energies) > 1)}, "
        f"{plain(scale)}. Levels are matched "
        f"{'in order' if reference.complete else matched}."
    )
