"""The Export menu of a run. Files are made when clicked, in a thread that sees no session."""

import re
from collections.abc import Callable

import pandas as pd
import streamlit as st

from cpmsbii.analysis.caveats import FOR_INFORMATION, reference_caveat, table_cautions
from cpmsbii.analysis.rounding import rounded_levels, rounding_note
from cpmsbii.analysis.table import level_csv
from cpmsbii.analysis.wording import duration, settings_in_use, surface_text
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.exports.latex import latex_table
from cpmsbii.exports.method_paragraph import method_paragraph
from cpmsbii.exports.report import html_report
from cpmsbii.plots.convergence import convergence_figure
from cpmsbii.plots.errors import error_figure
from cpmsbii.plots.levels import level_diagram
from cpmsbii.plots.shifts import shift_figure
from cpmsbii.problem.definition import Reference
from cpmsbii.runs.store.archive import SUFFIX, export_run
from cpmsbii.runs.store.catalogue import Run
from cpmsbii.runs.store.job import job_text
from cpmsbii.runs.store.records import RunState
from cpmsbii.ui.common.charts import picture_format_choice
from cpmsbii.ui.common.status import status_word
from cpmsbii.ui.explore.run_view import chosen_reference


def file_stem(name: str) -> str:
    return re.sub(r"[\W_]+", "-", name).strip("-")[:80] or "run"


def download(label: str, make: Callable[[], str | bytes], file_name: str, purpose: str | None = None) -> None:
    st.download_button(label, make, file_name, icon=":material/download:", on_click="ignore", help=purpose)


def export_menu(run: Run, state: RunState) -> None:
    reference = chosen_reference(run.folder.context())
    stem = file_stem(run.entry.name) + ("" if state.status == "finished" else "-partial")
    with st.popover(
        "Export",
        icon=":material/download:",
        disabled=state.active,
        help="When the run has ended." if state.active else None,
    ):
        if (snapshot := state.snapshot) and snapshot.levels:
            _level_downloads(run, state, snapshot, reference, stem)
        download(
            "Whole run",
            lambda: export_run(run),
            stem + SUFFIX,
            "Another installation can import it on its Runs page.",
        )
        download(
            "Settings (job.toml)",
            lambda: job_text(run.folder.job()),
            "job.toml",
            "For `cpmsbii run job.toml`.",
        )
        picture_format_choice()


def _level_downloads(
    run: Run, state: RunState, snapshot: Snapshot, reference: Reference | None, stem: str
) -> None:
    # The byte-order mark makes Excel read ν as ν.
    download(
        "Levels (CSV)",
        lambda: level_csv(snapshot, reference, run.folder.context().warnings).encode("utf-8-sig"),
        f"{stem}.csv",
        "Every digit.",
    )
    download(
        "Table (LaTeX)",
        lambda: _latex(run, state, snapshot, reference),
        f"{stem}.tex",
        "Rounded to the error bars.",
    )
    download(
        "Method (text)",
        lambda: _method(run, state, snapshot).encode("utf-8-sig"),
        f"{stem}-method.txt",
        "A paragraph for a paper, with the settings and the citation.",
    )
    download(
        "Report (HTML)",
        lambda: _report(run, state, snapshot, reference),
        f"{stem}.html",
        "All figures and tables in one page that needs no network.",
    )


def _latex(run: Run, state: RunState, snapshot: Snapshot, reference: Reference | None) -> str:
    cautions = table_cautions(snapshot, state.status == "finished", run.folder.context().warnings)
    cautions += filter(None, [reference_caveat(snapshot, reference)])
    return latex_table(run.folder.job().named_problem.name, snapshot, reference, cautions)


def _method(run: Run, state: RunState, snapshot: Snapshot) -> str:
    problem, notices = run.folder.job().named_problem, run.folder.context().warnings
    return method_paragraph(problem, snapshot, state.program_version, notices)


def _report(run: Run, state: RunState, snapshot: Snapshot, reference: Reference | None) -> str:
    context = run.folder.context()
    notes = [
        f"{status_word(state)} after {duration(snapshot.seconds)}. Unit of energy: {snapshot.unit}.",
        f"Model: {surface_text(snapshot.model)}.",
    ]
    if state.status != "finished":
        notes.append(f"These levels are partial results, not converged. {state.reason}")
    for notice in (*snapshot.warnings, *snapshot.model.still_true(context.warnings)):
        notes.append(f"{'Note' if notice.code in FOR_INFORMATION else 'Warning'}: {notice.message}")
    if caveat := reference_caveat(snapshot, reference):
        notes.append(f"Warning: {caveat}")
    figures = [
        level_diagram(snapshot, reference),
        error_figure(snapshot, reference, context.published),
        shift_figure(snapshot, reference),
        convergence_figure(snapshot, reference),
    ]
    settings = {name: value for name, value in settings_in_use(snapshot).items() if value != "—"}
    tables = [pd.DataFrame([settings]), rounded_levels(snapshot, reference)]
    sections = {
        "Reading the table": rounding_note(snapshot, reference),
        "Method": _method(run, state, snapshot),
    }
    return html_report(run.entry.name, notes, figures, tables, sections)
