"""The table of levels, and a close look at the one that was clicked."""

import pandas as pd
import streamlit as st

from cpmsbii.analysis.errors import match_run, unmatched_in_range
from cpmsbii.analysis.second_opinion import vpt2_transitions
from cpmsbii.analysis.table import level_table
from cpmsbii.analysis.wording import LARGE_AMPLITUDE_MARK, decimals, with_unit
from cpmsbii.engine.results import Level
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.plots.levels import close_up_film, configuration_film, leading_configurations
from cpmsbii.problem.definition import Reference
from cpmsbii.problem.force_field import ForceField
from cpmsbii.ui.common.stage.component import show_scene
from cpmsbii.ui.common.stage.scene import Panel, Scene
from cpmsbii.ui.common.text import plain

_SELECTED = "view_level"
_MOST_LISTED = 30
MODEL_UNCERTAINTY = (
    "How far the model may be from the whole potential, estimated from the state's anharmonicity and its "
    "distance from VPT2. It is no part of the solver's error bar, and no rank lowers it."
)
_TITLES = {
    "uncertainty": "Energy ±",
    "transition_uncertainty": "Transition ±",
    "model_uncertainty": "Model ±",
    "intensity": "Intensity, km/mol",
    "vpt2": "VPT2",
}
_BESIDE = {
    "uncertainty": "energy",
    "transition_uncertainty": "transition",
    "model_uncertainty": "transition_uncertainty",
}
_MEANINGS = {
    "uncertainty": "The solver's estimate of its own error in the energy, on this surface and in this basis.",
    "transition_uncertainty": "The same for the transition. The error that a level shares with the ground "
    "state cancels in it.",
    "intensity": "Of the infrared transition from the ground state.",
    "vpt2": "The label's transition by second-order perturbation theory, with its resonances diagonalised.",
    "model_uncertainty": MODEL_UNCERTAINTY,
    "large_amplitude": "The level excites a large-amplitude mode, and can be off by far more than its bars.",
}


def select_level(index: int | None) -> None:
    st.session_state[_SELECTED] = index


def selected_level(snapshot: Snapshot) -> Level | None:
    return next((level for level in snapshot.levels if level.index == st.session_state.get(_SELECTED)), None)


def level_section(
    snapshot: Snapshot, force_field: ForceField, reference: Reference | None, level: Level | None
) -> None:
    with st.container():
        if level:
            st.markdown(f"**Level {level.index}:** {plain(leading_configurations(level, 4))}")
            panels = [
                Panel.of("configurations", configuration_film(level)),
                Panel.of("close_up", close_up_film(snapshot, reference, level.index)),
            ]
            show_scene(Scene(panels), "level_stage", story=str(level.index), on_level=select_level)
    _table(snapshot, force_field, reference)


def _table(snapshot: Snapshot, force_field: ForceField, reference: Reference | None) -> None:
    def row_clicked() -> None:
        rows = st.session_state["level_table"]["selection"]["rows"]
        select_level(snapshot.levels[rows[0]].index if rows and rows[0] < len(snapshot.levels) else None)

    table = _shown_table(snapshot, force_field, reference)
    columns = {}
    for name in table.columns:
        title, meaning = _TITLES.get(name, name.replace("_", " ").capitalize()), _MEANINGS.get(name)
        if table[name].dtype == float:
            style = "%.2g" if name.endswith(("error", "uncertainty")) else f"%.{decimals(snapshot.unit)}f"
            columns[name] = st.column_config.NumberColumn(title, format=style, help=meaning)
        else:
            columns[name] = st.column_config.Column(title, help=meaning)
    st.markdown(f"**{plain(with_unit('Table of levels', snapshot.unit))}**")
    st.dataframe(
        table,
        hide_index=True,
        height=min(353, 35 * len(table) + 38),
        column_config=columns,
        key="level_table",
        on_select=row_clicked,
        selection_mode="single-row",
        placeholder="",
    )
    if order := snapshot.model.dipole_order:
        st.caption(f"Intensities use the dipole moment to order {order}.")


def _shown_table(snapshot: Snapshot, force_field: ForceField, reference: Reference | None) -> pd.DataFrame:
    """The exported table, with what qualifies a level beside it, and without empty columns."""
    table = level_table(snapshot, reference).drop(columns=["surface", "coriolis"])
    table.insert(list(table).index("label") + 1, "symmetry", table.pop("symmetry"))
    if table["symmetry"].nunique() < 2:
        del table["symmetry"]
    table.insert(list(table).index("variational"), "intensity", table.pop("intensity"))
    second_opinions = pd.Series(vpt2_transitions(snapshot, force_field), dtype=float)
    table.insert(list(table).index("variational"), "vpt2", second_opinions)
    for name, after in _BESIDE.items():
        column = table.pop(name)
        table.insert(list(table).index(after) + 1, name, column)
    if (marked := table.pop("large_amplitude")).any():
        marks = marked.map({True: f"{LARGE_AMPLITUDE_MARK} yes", False: ""})
        table.insert(list(table).index("label") + 1, "large_amplitude", marks)
    return table.dropna(axis="columns", how="all")


def show_unmatched(snapshot: Snapshot, reference: Reference | None, subject: str = "") -> None:
    matching = match_run(snapshot, reference)
    if reference is None or matching is None:
        return
    entries = [
        f"{reference.energies[place]:.7g} {reference.labels[place] if reference.labels else ''}".strip()
        for place in unmatched_in_range(snapshot, reference)
    ]
    levels = [str(level.index) for level in matching.unmatched_levels]
    for lead, listed in (
        (f"Entries of {reference.name} that match no computed level", entries),
        (f"Computed levels with no partner in {reference.name}", levels),
    ):
        if listed:
            more = f" and {len(listed) - _MOST_LISTED} more" if len(listed) > _MOST_LISTED else ""
            sentence = f"{lead} ({len(listed)}): {', '.join(listed[:_MOST_LISTED])}{more}."
            st.caption(plain(f"{subject}. {sentence}" if subject else sentence))
