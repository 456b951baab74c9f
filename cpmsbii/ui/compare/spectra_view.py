"""Spectra on the Compare page: their traces overlaid, and their fundamentals side by side."""

import pandas as pd
import streamlit as st

from cpmsbii.analysis.band_table import (
    DETAILS_NOTE,
    band_details,
    compared_csv,
    marks_notes,
    side_by_side,
    source_text,
)
from cpmsbii.analysis.band_wording import model_text, uncertainty_note
from cpmsbii.analysis.caveats import FOR_INFORMATION, flagged_title
from cpmsbii.analysis.comparison import (
    UNRELATED,
    Series,
    are_isotopologues,
    differing_settings,
    force_field_changes,
    is_substituted,
    model_warning,
    origins,
)
from cpmsbii.analysis.experiment import experiment_of, measured_reference
from cpmsbii.analysis.isotope_shifts import substitutions
from cpmsbii.analysis.sticks import StickSpectrum
from cpmsbii.analysis.wording import with_unit
from cpmsbii.messages import InputError, Notice
from cpmsbii.plots.spectrum import compared_spectra
from cpmsbii.problem.definition import Problem
from cpmsbii.runs.store.records import RunState
from cpmsbii.ui.common.charts import built_once, show_figure
from cpmsbii.ui.common.downloads import download
from cpmsbii.ui.common.server_state import tick_seconds
from cpmsbii.ui.common.status import activity, progress_of, show_notices
from cpmsbii.ui.common.text import plain
from cpmsbii.ui.compare.isotopes_view import show_isotope_shifts
from cpmsbii.ui.compare.standard import Chosen
from cpmsbii.ui.spectrum.look import look_controls
from cpmsbii.ui.spectrum.sticks_cache import sticks_of

SPECTRA_APART = (
    "Spectra are compared fundamental by fundamental, with each other and with experiment. They list only "
    "some levels, so they are never matched against a list of levels."
)
_Compared = tuple[Series, Problem, StickSpectrum]


def show_spectra(chosen: Chosen) -> None:
    live = any(run.state().active for _, run, _ in chosen)
    st.fragment(_panel, run_every=2 * tick_seconds() if live else None)(chosen, live)


def _panel(chosen: Chosen, was_live: bool) -> None:
    states = {name: run.state() for name, run, _ in chosen}
    if any(state.active for state in states.values()) != was_live:
        st.rerun()  # the whole page, which drops the timer
    compared, cautions = _comparable(chosen, states)
    about = origins([series for series, _, _ in compared])
    with st.container():
        for name, run, _ in chosen:
            if states[name].active:
                st.progress(progress_of(states[name]), plain(f"{name}: {activity(run, states[name])}"))
        show_notices(Notice("comparison", caution) for caution in cautions)
        show_notices(notice for notice in about if notice.code not in FOR_INFORMATION)
    if compared:
        _draw(compared, [*cautions, *(notice.message for notice in about)])
        show_notices(notice for notice in about if notice.code in FOR_INFORMATION)


def _comparable(chosen: Chosen, states: dict[str, RunState]) -> tuple[list[_Compared], list[str]]:
    compared: list[_Compared] = []
    cautions = []
    for name, run, style in chosen:
        state, snapshot = states[name], states[name].snapshot
        if snapshot is None or not snapshot.levels:
            cautions += [] if state.active else [f"{name} has no lines ({state.status}). {state.reason}"]
            continue
        if compared and snapshot.unit != (unit := compared[0][2].unit):
            cautions.append(f"{name} is left out: its unit is {snapshot.unit}, not {unit}.")
            continue
        try:
            problem, context = run.folder.job().problem, run.folder.context()
        except InputError as error:
            cautions.append(f"{name} is left out: {error}")
            continue
        series = Series(name, snapshot, measured_reference(context.references), style, context.warnings)
        compared.append((series, problem, sticks_of(snapshot, problem.force_field)))
        if not state.active:
            cautions += [f"{name} was {state.status}: its lines are partial."] * (state.status != "finished")
            cautions += [
                f"{name}: {each.message}" for each in snapshot.warnings if each.code not in FOR_INFORMATION
            ]
    return compared, (_model_cautions(compared) if compared else []) + cautions


def _model_cautions(compared: list[_Compared]) -> list[str]:
    force_fields = {series.name: problem.force_field for series, problem, _ in compared}
    cautions = list(filter(None, [model_warning([series for series, _, _ in compared], force_fields)]))
    first, *_ = force_fields.values()
    for series, _, _ in compared:
        if are_isotopologues(series, compared[0][0], force_fields):
            continue
        name, force_field = series.name, force_fields[series.name]
        changes = force_field_changes(force_field, first)
        if changes == [UNRELATED]:
            cautions.append(f"{name} may number its modes differently; the table pairs them by number.")
        elif not changes and force_field.dipoles != first.dipoles:
            cautions.append(f"{name} has another dipole moment than the first run, and so other intensities.")
    return cautions


def _isotope_shifts(compared: list[_Compared], cautions: list[str]) -> None:
    runs = [series for series, _, _ in compared]
    fields = {series.name: problem.force_field for series, problem, _ in compared}
    spectra = {series.name: spectrum for series, _, spectrum in compared}
    if found := substitutions(runs, fields, spectra):
        show_isotope_shifts(found, marks_notes(list(spectra.values())), cautions)
    elif any(map(is_substituted, runs)):
        st.caption("For isotope shifts, add a spectrum of the same force field with other isotopes.")


def _draw(compared: list[_Compared], cautions: list[str]) -> None:
    first_series, first_problem, first = compared[0]
    figure_place = st.container()
    with st.container(horizontal=True, vertical_alignment="center"):
        look = look_controls(first)
    runs = tuple(
        (flagged_title(series.name, series.notices), spectrum, series.style)
        for series, _, spectrum in compared
    )
    with figure_place:
        show_figure(built_once(compared_spectra, runs, look), "compared_spectra")
    _isotope_shifts(compared, cautions)
    alike = [
        series
        for series, problem, _ in compared
        if not force_field_changes(problem.force_field, first_problem.force_field)
    ]
    experiment = experiment_of([series.reference for series in alike if series.reference], first.bands)
    spectra = {series.name: spectrum for series, _, spectrum in compared}
    table = side_by_side(list(spectra.values()), experiment)
    legend = pd.DataFrame(
        {
            "Column": f"Run {number}",
            "Run": series.name,
            "Model": model_text(series.snapshot.model, spectrum.with_intensities),
        }
        for number, (series, _, spectrum) in enumerate(compared, start=1)
    )
    problems = {series.name: problem.name for series, problem, _ in compared}
    differences = differing_settings([series for series, _, _ in compared], problems)
    legend = legend.merge(
        differences.drop(
            columns=["Surface", "Surface asked for", "Set aside", "Coriolis terms"], errors="ignore"
        )
    )
    st.subheader(plain(with_unit("Fundamentals", first.unit)), anchor=False)
    st.dataframe(legend, hide_index=True)
    st.dataframe(table, hide_index=True)
    bands = [band for spectrum in spectra.values() for band in spectrum.bands]
    st.caption(" ".join([uncertainty_note(bands), *marks_notes(list(spectra.values()))]))
    if experiment.values:
        whose = f" They were given for {first_series.name}." if len(alike) < len(compared) else ""
        st.caption(plain(source_text(experiment) + whose))
    with st.expander("Solver's and model's uncertainty, centres, widths and lines"):
        tabs = st.tabs([f"Run {number + 1}" for number in range(len(spectra))])
        for tab, spectrum in zip(tabs, spectra.values(), strict=True):
            tab.dataframe(band_details(spectrum), hide_index=True)
        st.caption(DETAILS_NOTE)
    download(
        "Fundamentals (CSV)",
        lambda: compared_csv(spectra, experiment, " ".join(cautions)).encode("utf-8-sig"),
        "compared-spectra.csv",
    )
