"""Each mode's species, VPT2 fundamental and harmonic intensity, beside its motion."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from cpmsbii.analysis.sticks import harmonic_intensities
from cpmsbii.analysis.wording import decimals, with_unit
from cpmsbii.engine.operator.configurations import configuration_label
from cpmsbii.molecule.symmetry import Symmetry
from cpmsbii.problem.force_field import ForceField
from cpmsbii.problem.vpt2 import Vpt2
from cpmsbii.ui.common.text import plain
from cpmsbii.ui.molecule.animation import show_animation

_TABLE, _CHOICE = "mode_table", "animated_mode"
_MOST_ROWS, _SCROLLING_HEIGHT = 9, 335  # as tall as the animation beside it
_ORIGINS = {
    "file": "Species are the file's.",
    "geometry": "Species follow from the geometry.",
    "force field": "The symmetry classes are found from the force field; Γ1 is totally symmetric.",
}


@st.fragment
def show_mode_table(force_field: ForceField) -> None:
    symmetry, theory = Symmetry.of(force_field), Vpt2(force_field, coriolis=True)
    table = _rows(force_field, symmetry, theory)
    names, geometry = force_field.mode_names, force_field.geometry

    def cell_clicked() -> None:
        for row, _ in st.session_state[_TABLE]["selection"]["cells"]:
            st.session_state[_CHOICE] = names[row]

    left, right = st.columns([3, 2], gap="large")
    left.dataframe(
        table,
        hide_index=True,
        height="content" if len(table) <= _MOST_ROWS else _SCROLLING_HEIGHT,
        column_config=_columns(force_field.unit),
        placeholder="",
        key=_TABLE,
        on_select=cell_clicked if geometry else "ignore",
        selection_mode="single-cell",
    )
    (left if geometry else right).caption(_notes(force_field, symmetry, theory))
    if geometry:
        with right:
            titles = dict(zip(names, _titles(force_field, symmetry), strict=True))
            name = st.selectbox(
                "Animated mode",
                names,
                format_func=titles.__getitem__,
                key=_CHOICE,
                label_visibility="collapsed",
            )
            show_animation(geometry, names.index(name), name)
            st.caption("Drag to turn it; click a row for its mode. The swing is not to scale.")


def _rows(force_field: ForceField, symmetry: Symmetry, theory: Vpt2) -> pd.DataFrame:
    names = force_field.mode_names
    partners: list[list[str]] = [[] for _ in names]
    for resonance in theory.resonances:
        quanta = np.bincount(resonance.pair, minlength=len(names))
        partners[resonance.mode].append(configuration_label(quanta, names))
    columns: dict[str, Any] = {"mode": [f"ν{name}" for name in names]}
    if any(symmetry.modes):
        columns["symmetry"] = symmetry.modes
    fundamentals = theory.assigned([(mode,) for mode in range(force_field.modes)])
    columns |= {"harmonic": force_field.frequencies, "vpt2": fundamentals}
    if intensities := harmonic_intensities(force_field):
        columns["intensity"] = intensities
    if theory.resonances:
        columns["resonances"] = [", ".join(labels) for labels in partners]
    return pd.DataFrame(columns)


def _columns(unit: str) -> dict[str, Any]:
    text, number, digits = st.column_config.TextColumn, st.column_config.NumberColumn, f"%.{decimals(unit)}f"
    return {
        "mode": text("Mode"),
        "symmetry": text("Symmetry"),
        "harmonic": number("Harmonic", format=digits, help=with_unit("Harmonic frequency", unit)),
        "vpt2": number("VPT2", format=digits, help=with_unit("VPT2 fundamental", unit)),
        "intensity": number("IR (km/mol)", format="%.2f", help="Harmonic infrared intensity"),
        "resonances": text("Fermi resonance"),
    }


def _titles(force_field: ForceField, symmetry: Symmetry) -> list[str]:
    return [
        " · ".join(filter(None, (f"ν{name}", species, f"{frequency:.0f} {force_field.unit}")))
        for name, species, frequency in zip(
            force_field.mode_names, symmetry.modes, force_field.frequencies, strict=True
        )
    ]


def _notes(force_field: ForceField, symmetry: Symmetry, theory: Vpt2) -> str:
    notes = [f"The point group is {plain(symmetry.group)}."] if symmetry.group else []
    if any(symmetry.modes):
        notes.append(_ORIGINS[symmetry.origin])
    if force_field.species and symmetry.origin != "file":
        notes.append("The file's own do not fit these modes and constants.")
    notes.append(
        f"VPT2 is second-order perturbation theory, with{'' if theory.coriolis else 'out'} Coriolis terms."
    )
    notes.append("Its resonances are diagonalised.")
    if np.isnan(theory.fundamentals).any():
        notes.append("It has no value for a mode that quadratic terms mix with others.")
    if force_field.dipoles:
        notes.append("Intensities are harmonic.")
    return " ".join(notes)
