"""The table of fundamentals, into which experimental values are typed or pasted."""

from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from cpmsbii.analysis.band_table import printed_bands, source_text, table_note
from cpmsbii.analysis.experiment import Experiment, experiment_of, mean_differences
from cpmsbii.analysis.sticks import StickSpectrum
from cpmsbii.analysis.wording import amount, with_unit
from cpmsbii.formats.references.numbering import numbering_notice
from cpmsbii.messages import InputError
from cpmsbii.problem.force_field import WAVENUMBERS
from cpmsbii.runs.store.catalogue import Run
from cpmsbii.ui.common.level_view import MODEL_UNCERTAINTY
from cpmsbii.ui.common.reference_input import give_levels, reference_input
from cpmsbii.ui.common.refusals import explained, explained_later, show_pending_refusal
from cpmsbii.ui.common.server_state import workbench
from cpmsbii.ui.common.text import plain
from cpmsbii.ui.common.visitor import visitor

_REVISION = "spectrum_table_revision"
_MOST_ROWS, _SCROLLING_HEIGHT, _MOST_UNPLACED = 15, 560, 12
_MEANINGS = {
    "VPT2": "Second-order perturbation theory, without the terms of Fermi resonances.",
    "Computed": "The line that holds most of the fundamental, with the solver's estimate of its own error.",
    "Model uncertainty": MODEL_UNCERTAINTY,
    "Difference": "Computed minus experiment.",
    "Intensity": "In km/mol.",
    "Resonance partners": "The other lines that hold a share of this fundamental.",
}
_TITLES = {"Model uncertainty": "Model ±", "Intensity": "km/mol"}
# In pixels, so that a laptop's screen leaves room for the partners. Other units have longer numbers.
_WIDTHS = {"Mode": 58, "Symmetry": 76, "Harmonic": 76, "VPT2": 64, "Computed": 118, "Model uncertainty": 66}
_WIDTHS |= {"Experiment": 108, "Difference": 80, "Intensity": 64, "Resonance partners": 300}
_WORDS = ("Mode", "Symmetry", "Resonance partners")


def show_band_table(spectrum: StickSpectrum, experiment: Experiment, editable: Run | None = None) -> None:
    """Values typed into it are stored with the `editable` run."""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"**{plain(with_unit('Fundamentals', spectrum.unit))}**", width="content")
        if editable:
            _list_menu(editable, spectrum)
        st.caption(_agreement(spectrum, experiment, bool(editable)), width="stretch")
    with st.container():
        show_pending_refusal()
    table = printed_bands(spectrum, experiment)
    widths = _WIDTHS if spectrum.unit == WAVENUMBERS else {}
    columns: dict[str, Any] = {
        name: st.column_config.TextColumn(
            _TITLES.get(name, name),
            help=_MEANINGS.get(name),
            width=widths.get(name),
            alignment="left" if name in _WORDS else "right",
        )
        for name in table
    }
    if "Experiment" in table:
        table["Experiment"] = pd.Series([experiment.of(band.mode) for band in spectrum.bands], dtype=float)
        hint = "Type a value, or click the first cell and paste a column." if editable else None
        columns["Experiment"] = st.column_config.NumberColumn(
            format="%.10g", help=hint, width=widths.get("Experiment")
        )
    options: dict[str, Any] = {
        "hide_index": True,
        "column_config": columns,
        "placeholder": "",
        "height": "content" if len(table) <= _MOST_ROWS else _SCROLLING_HEIGHT,
    }
    if editable:
        key = f"band_table_{editable.id}_{st.session_state.get(_REVISION, 0)}"
        fixed = [name for name in table if name != "Experiment"]
        with st.container(key="band_table"):
            st.data_editor(
                table, disabled=fixed, key=key, on_change=_typed, args=(editable, spectrum, key), **options
            )
    else:
        st.dataframe(table, **options)
    if spectrum.computed:
        st.caption(plain(table_note(spectrum, experiment)))
    elif experiment.values:
        st.caption(plain(source_text(experiment)))
    if experiment.unplaced:
        entries = [f"{label} {value:g}".strip() for label, value in experiment.unplaced]
        listed = ", ".join(entries[:_MOST_UNPLACED]) + ", …" * (len(entries) > _MOST_UNPLACED)
        st.caption(plain(f"Given, but not in the table, since they match no fundamental: {listed}."))


def _agreement(spectrum: StickSpectrum, experiment: Experiment, editable: bool) -> str:
    count, means = mean_differences(spectrum.bands, experiment)
    if not count:
        return "Type or paste measured values into the Experiment column." if editable else ""
    listed = ", ".join(f"{method} {amount(mean)}" for method, mean in means.items())
    return plain(f"Mean distance from experiment, over {count} of {len(spectrum.bands)}: {listed}.")


def _typed(run: Run, spectrum: StickSpectrum, key: str) -> None:
    edits = st.session_state[key]["edited_rows"].items()
    changes = {
        spectrum.bands[int(row)].mode: cells["Experiment"] for row, cells in edits if "Experiment" in cells
    }
    with explained_later():
        try:
            run = _current(run)
            _store(run, experiment_of(run.folder.context().references, spectrum.bands).edited(changes))
        except InputError:
            _forget_edits()  # or the table would go on showing what was refused
            raise


def _list_menu(run: Run, spectrum: StickSpectrum) -> None:
    key, force_field = f"experiment_{run.id}", run.folder.job().problem.force_field

    def use(experiment: Experiment) -> None:
        with explained_later():
            _store(_current(run), experiment)
            give_levels(key, None)
            _forget_edits()

    with (
        st.popover("Experiment from a list", icon=":material/straighten:"),
        st.container(width=680),
        explained(),
    ):
        button_place = st.container()
        if reading := reference_input(key, force_field):
            experiment = experiment_of([replace(reading.reference, complete=False)], spectrum.bands)
            if not experiment.values:
                raise InputError(
                    "None of these is a fundamental. Give them from the ground state, as in v1 2782."
                )
            label = f"Put {len(experiment.values)} in the table"
            button_place.button(label, type="primary", on_click=use, args=(experiment,))


def numbering_warning(run: Run, experiment: Experiment) -> str | None:
    notice = numbering_notice(experiment.as_reference(), run.folder.job().problem.force_field)
    return notice.message if notice else None


def _current(run: Run) -> Run:
    """In a classroom, the first change moves a shared run to a folder of its own."""
    return workbench().store.get(run.id) or run


def _store(run: Run, experiment: Experiment) -> None:
    references = (experiment.as_reference(),) if experiment.values or experiment.unplaced else ()
    workbench().change_context(visitor(), run, replace(run.folder.context(), references=references))


def _forget_edits() -> None:
    st.session_state[_REVISION] = st.session_state.get(_REVISION, 0) + 1
