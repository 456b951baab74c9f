"""The Export menu of a spectrum. Files are made when clicked, so they hold the values typed since."""

from dataclasses import dataclass

import streamlit as st

from cpmsbii.analysis.band_table import (
    DETAILS_NOTE,
    band_csv,
    band_details,
    line_csv,
    printed_bands,
    table_note,
)
from cpmsbii.analysis.band_wording import model_text
from cpmsbii.analysis.caveats import flagged_title, table_cautions
from cpmsbii.analysis.experiment import Experiment, experiment_of
from cpmsbii.analysis.sticks import StickSpectrum
from cpmsbii.energy_units import WAVENUMBERS
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.exports.jcamp import broadened_jcamp
from cpmsbii.exports.latex import band_latex
from cpmsbii.exports.method_paragraph import method_paragraph
from cpmsbii.exports.report import html_report
from cpmsbii.plots.spectrum import MeasuredTrace, SpectrumLook, spectrum_figure
from cpmsbii.runs.store.archive import SUFFIX, export_run
from cpmsbii.runs.store.catalogue import Run, Store
from cpmsbii.runs.store.job import job_text
from cpmsbii.runs.store.records import RunState
from cpmsbii.ui.common.charts import picture_format_choice
from cpmsbii.ui.common.downloads import download, file_stem
from cpmsbii.ui.common.server_state import workbench
from cpmsbii.ui.spectrum.sticks_cache import sticks_of

_FOR_EXCEL = "utf-8-sig"


@dataclass
class Drawing:
    """What the figure shows at the moment, for files that are made out of the session's sight."""

    content: tuple[StickSpectrum, SpectrumLook, Experiment, MeasuredTrace | None] | None = None

    def html(self, title: str, notes: list[str]) -> str:
        assert self.content
        spectrum, _, experiment, _ = self.content
        tables = [printed_bands(spectrum, experiment), band_details(spectrum)]
        reading = {"Reading the tables": f"{table_note(spectrum, experiment)} {DETAILS_NOTE}"}
        return html_report(title, notes, [spectrum_figure(*self.content)], tables, reading)

    def jcamp(self, title: str, notes: list[str]) -> str:
        assert self.content
        spectrum, look, *_ = self.content
        return broadened_jcamp(title, spectrum, look.width, look.shape, notes)


def drawing() -> Drawing:
    return st.session_state.setdefault("spectrum_drawing", Drawing())


def spectrum_export_menu(run: Run, state: RunState) -> None:
    stem, store = (
        file_stem(run.entry.name) + ("" if state.status == "finished" else "-partial"),
        workbench().store,
    )
    hint = "When the run has ended." if state.active else None
    with st.popover("Export", icon=":material/download:", disabled=state.active, help=hint):
        if not state.active and state.snapshot and state.snapshot.levels:
            _table_downloads(store, run, state, state.snapshot, stem)
        purpose = "Another installation can import it on its Runs page."
        download("Whole run", lambda: export_run(store.get(run.id) or run), stem + SUFFIX, purpose)
        download("Settings (job.toml)", lambda: job_text(run.folder.job()), "job.toml")
        picture_format_choice()


def _table_downloads(store: Store, run: Run, state: RunState, snapshot: Snapshot, stem: str) -> None:
    problem, notices = run.folder.job().named_problem, run.folder.context().warnings
    spectrum, model = sticks_of(snapshot, problem.force_field), snapshot.model
    cautions = table_cautions(snapshot, state.status == "finished", notices)
    download(
        "Fundamentals (CSV)",
        lambda: band_csv(spectrum, model, _experiment(store, run, spectrum), notices).encode(_FOR_EXCEL),
        f"{stem}.csv",
        "Every digit.",
    )
    download(
        "Fundamentals (LaTeX)",
        lambda: band_latex(problem.name, spectrum, model, _experiment(store, run, spectrum), cautions),
        f"{stem}.tex",
        "Rounded to the error bars.",
    )
    if any(band.value is not None for band in spectrum.bands):
        download(
            "Uncertainties and widths (LaTeX)",
            lambda: band_latex(problem.name, spectrum, model, Experiment(""), cautions, details=True),
            f"{stem}-details.tex",
            "The solver's and the model's part of each bar, and each band's centre, width and lines.",
        )
    download(
        "All lines (CSV)",
        lambda: line_csv(snapshot, notices).encode(_FOR_EXCEL),
        f"{stem}-lines.csv",
        "With overtones and combinations.",
    )
    download(
        "Method (text)",
        lambda: method_paragraph(problem, snapshot, state.program_version, notices).encode(_FOR_EXCEL),
        f"{stem}-method.txt",
        "A paragraph for a paper, with the settings and the citation.",
    )
    _figure_downloads(
        run, snapshot, stem, [f"Model: {model_text(model, spectrum.with_intensities)}.", *cautions]
    )


def _figure_downloads(run: Run, snapshot: Snapshot, stem: str, notes: list[str]) -> None:
    drawn, title = drawing(), flagged_title(run.entry.name, run.folder.context().warnings)
    purpose = "As drawn, with any measured spectrum and the tables, in one page that needs no network."
    download("Figure (HTML)", lambda: drawn.html(title, notes), f"{stem}.html", purpose)
    if snapshot.unit == WAVENUMBERS:
        purpose = "With the chosen line width, for an instrument's software."
        download("Broadened spectrum (JCAMP-DX)", lambda: drawn.jcamp(title, notes), f"{stem}.jdx", purpose)


def _experiment(store: Store, run: Run, spectrum: StickSpectrum) -> Experiment:
    return experiment_of((store.get(run.id) or run).folder.context().references, spectrum.bands)
