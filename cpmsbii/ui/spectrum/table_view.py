"""The table of fundamentals, into which experimental values are typed or pasted."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

from cpmsbii.analysis.band_table import DETAILS_NOTE, band_details, printed_bands, source_text, table_note
from cpmsbii.analysis.experiment import Experiment, experiment_of, mean_differences, with_experiment
from cpmsbii.analysis.sticks import StickSpectrum
from cpmsbii.analysis.wording import amount, with_unit
from cpmsbii.energy_units import WAVENUMBERS
from cpmsbii.formats.references.numbering import numbering_notice
from cpmsbii.formats.references.values import typed_values
from cpmsbii.messages import InputError
from cpmsbii.runs.store.catalogue import Run
from cpmsbii.runs.store.records import Context
from cpmsbii.ui.common.additions import amend_run
from cpmsbii.ui.common.reference_input import give_levels, reference_input
from cpmsbii.ui.common.refusals import explained, explained_later, show_pending_refusal
from cpmsbii.ui.common.text import plain

_REVISION = "spectrum_table_revision"
_MOST_ROWS, _SCROLLING_HEIGHT, _MOST_UNPLACED = 24, 560, 12
_MEANINGS = {
    "VPT2": "Second-order perturbation theory, with its resonances diagonalised.",
    "Computed": "The line that holds most of the fundamental, or the band's centre if none does. After ± "
    "stands the solver's and the model's uncertainty together.",
    "Difference": "Computed minus experiment.",
    "Intensity": "In km/mol.",
    "Remarks": "With the other lines that hold a share of this fundamental. The fold below lists all.",
}
_REMARK_LETTERS = 56
_TYPING = "Type a value, or click the first cell and paste a column."
_TITLES = {"Intensity": "km/mol"}
# In pixels, so that a laptop's screen leaves room for the remarks. Other units have longer numbers.
_WIDTHS = {"Mode": 62, "Symmetry": 76, "Harmonic": 76, "VPT2": 64, "Computed": 118}
_WIDTHS |= {"Experiment": 108, "Difference": 80, "Intensity": 64, "Remarks": 350}
_WORDS = ("Mode", "Symmetry", "Remarks")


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
    if "Remarks" in table:
        table = table.assign(Remarks=table["Remarks"].map(_fitted))
    widths = _WIDTHS if spectrum.unit == WAVENUMBERS else {}
    columns: dict[str, Any] = {
        name: st.column_config.TextColumn(
            _TITLES.get(name, name),
            help=_TYPING if editable and name == "Experiment" else _MEANINGS.get(name),
            width=widths.get(name),
            alignment="left" if name in _WORDS else "right",
        )
        for name in table
    }
    options: dict[str, Any] = {
        "hide_index": True,
        "column_config": columns,
        "placeholder": "",
        "height": "content" if len(table) <= _MOST_ROWS else _SCROLLING_HEIGHT,
    }
    if editable:
        key = f"band_table_{editable.id}_{st.session_state.get(_REVISION, 0)}"
        fixed = [name for name in table if name != "Experiment"]
        shown = list(table.get("Experiment", []))
        with st.container(key="band_table"):
            st.data_editor(
                table,
                disabled=fixed,
                key=key,
                on_change=_typed,
                args=(editable, spectrum, key, shown),
                **options,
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


def show_band_details(spectrum: StickSpectrum) -> None:
    if len(details := band_details(spectrum)):
        with st.expander("Solver's and model's uncertainty, centres, widths and lines"):
            st.table(details.map(plain), border="horizontal", hide_index=True)
            st.caption(DETAILS_NOTE)


def _fitted(remarks: str) -> str:
    """A cell cannot wrap, so it holds the strongest lines that fit, and counts the rest."""
    lines = [entry for entry in remarks.split("; ") if entry.endswith("%)")]
    text = remarks
    for shown in range(len(lines) - 1, 0, -1):
        if len(text) > _REMARK_LETTERS:
            text = remarks.replace(
                "; ".join(lines), "; ".join([*lines[:shown], f"{len(lines) - shown} more"])
            )
    return text


def _agreement(spectrum: StickSpectrum, experiment: Experiment, editable: bool) -> str:
    count, means = mean_differences(spectrum.bands, experiment)
    if not count:
        return "Type or paste measured values into the Experiment column." if editable else ""
    listed = ", ".join(f"{method} {amount(mean)}" for method, mean in means.items())
    return plain(f"Mean distance from experiment, over {count} of {len(spectrum.bands)}: {listed}.")


def _typed(run: Run, spectrum: StickSpectrum, key: str, shown: list[str]) -> None:
    """The editor reports all its edits each time, so those that the table shows already are passed over."""
    edits = {int(row): cells for row, cells in st.session_state[key]["edited_rows"].items()}
    texts = {row: str(cells["Experiment"] or "") for row, cells in edits.items() if "Experiment" in cells}
    cells = {spectrum.bands[row].mode: text for row, text in texts.items() if text != shown[row]}
    values, refusals = typed_values(
        cells, {band.mode: band.harmonic for band in spectrum.bands}, spectrum.unit
    )
    if refusals or any(cells[mode] != _cell_text(value) for mode, value in values.items()):
        _forget_edits()  # or the table would go on showing what was typed, not what was read
    with explained_later():
        if values:
            _store(run, spectrum, lambda experiment: experiment.edited(values))
        if refusals:
            raise InputError(
                " ".join(refusals[:_MOST_UNPLACED]) + " The other cells were kept." * bool(values)
            )


def _cell_text(value: float | None) -> str:
    return "" if value is None else f"{value:.10g}"


def _list_menu(run: Run, spectrum: StickSpectrum) -> None:
    key, force_field = f"experiment_{run.id}", run.folder.job().problem.force_field

    def use(experiment: Experiment) -> None:
        with explained_later():
            _store(run, spectrum, lambda known: known.joined(experiment))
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


def _store(run: Run, spectrum: StickSpectrum, change: Callable[[Experiment], Experiment]) -> None:
    def amended(context: Context) -> Context:
        return replace(context, references=with_experiment(context.references, spectrum.bands, change))

    amend_run(run, amended)


def _forget_edits() -> None:
    st.session_state[_REVISION] = st.session_state.get(_REVISION, 0) + 1
