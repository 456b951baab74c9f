"""The figures and tables of the Compare page."""

from dataclasses import replace

import plotly.graph_objects as go
import streamlit as st

from cpmsbii.analysis.caveats import FOR_INFORMATION, reference_caveat
from cpmsbii.analysis.comparison import (
    Series,
    are_isotopologues,
    differing_settings,
    model_warning,
    origins,
    summary_table,
)
from cpmsbii.analysis.table import table_csv
from cpmsbii.analysis.wording import with_unit
from cpmsbii.exports.report import html_report
from cpmsbii.messages import InputError, Notice
from cpmsbii.plots.comparison import compared_convergence, compared_errors, compared_levels, compared_shifts
from cpmsbii.runs.store.job import Job
from cpmsbii.runs.store.records import RunState
from cpmsbii.ui.common.charts import built_once, picture_format_choice, show_figure, without_progress
from cpmsbii.ui.common.downloads import download
from cpmsbii.ui.common.level_view import show_unmatched
from cpmsbii.ui.common.refusals import explained
from cpmsbii.ui.common.server_state import tick_seconds
from cpmsbii.ui.common.status import activity, progress_of, show_notices
from cpmsbii.ui.common.text import plain
from cpmsbii.ui.compare.standard import Chosen, Standard


def show_comparison(chosen: Chosen, standard: Standard) -> None:
    active = [run.state().active for _, run, _ in chosen]
    st.fragment(_panel, run_every=2 * tick_seconds() if any(active) else None)(chosen, standard, active)


def _panel(chosen: Chosen, standard: Standard, were_active: list[bool]) -> None:
    states = {name: run.state() for name, run, _ in chosen}
    if [state.active for state in states.values()] != were_active:
        st.rerun()  # a run that has ended can serve as the standard, and may bring exact levels
    with st.container():
        for name, run, _ in chosen:
            if states[name].active:
                st.progress(progress_of(states[name]), plain(f"{name}: {activity(run, states[name])}"))
    with explained():
        _overlay(chosen, states, standard)


def _overlay(chosen: Chosen, states: dict[str, RunState], standard: Standard) -> None:
    runs, jobs, cautions = _comparable(chosen, states)
    if standard.runs.isdisjoint(jobs):
        standard = Standard()  # none of its runs has levels yet
    runs = [replace(run, reference=standard.reference) if run.name in standard.runs else run for run in runs]
    force_fields = {name: job.problem.force_field for name, job in jobs.items()}
    others = [run.name for run in runs if run.name not in standard.runs]
    about = origins(runs)
    if kin := [
        run.name for run in runs if run.name in others and are_isotopologues(run, runs[0], force_fields)
    ]:
        message = f"With other isotopes, and so measured against its own reference: {'; '.join(kin)}."
        about.append(Notice("isotopes", message))
    if others := [name for name in others if name not in kin]:
        cautions.append(
            f"Of another force field, and so measured against its own reference: {'; '.join(others)}."
        )
    measured = (run for run in runs if not (standard.is_run and run.name in standard.runs))
    cautions += dict.fromkeys(
        filter(None, (reference_caveat(run.snapshot, run.reference) for run in measured))
    )
    if warning := runs and model_warning(runs, force_fields):
        cautions.insert(0, warning)
    with st.container():
        show_notices(Notice("comparison", caution) for caution in cautions)
        show_notices(notice for notice in about if notice.code != "built")
    if runs:
        cautions += [notice.message for notice in about]
        _draw(runs, standard, {name: _problem_text(job) for name, job in jobs.items()}, cautions)


def _comparable(
    chosen: Chosen, states: dict[str, RunState]
) -> tuple[list[Series], dict[str, Job], list[str]]:
    """The runs that have levels in the first one's unit, and what a reader must know about each run."""
    runs: list[Series] = []
    jobs, cautions = {}, []
    for name, run, style in chosen:
        state, snapshot = states[name], states[name].snapshot
        if snapshot is None or not snapshot.levels:
            cautions += [] if state.active else [f"{name} has no levels ({state.status}). {state.reason}"]
        elif runs and snapshot.unit != runs[0].snapshot.unit:
            cautions.append(f"{name} is left out: its unit is {snapshot.unit}, not {runs[0].snapshot.unit}.")
        else:
            try:
                jobs[name], context = run.folder.job(), run.folder.context()
            except InputError as error:
                cautions.append(f"{name} is left out: {error}")
                continue
            runs.append(Series(name, snapshot, next(iter(context.references), None), style, context.warnings))
            if state.status != "finished" and not state.active:
                cautions.append(f"{name} was {state.status}: its levels are partial results.")
            cautions += [
                f"{name}: {notice.message}"
                for notice in snapshot.warnings
                if notice.code not in FOR_INFORMATION and not state.active  # a later block may resolve it
            ]
    return runs, jobs, cautions


def _draw(runs: list[Series], standard: Standard, problems: dict[str, str], cautions: list[str]) -> None:
    reference, overlaid = standard.reference, standard.overlaid
    relative = st.session_state.get("compare_relative", True)
    steady = tuple(replace(run, snapshot=without_progress(run.snapshot)) for run in runs)
    anchor = max((place for place, run in enumerate(runs) if run.name in standard.runs), default=0)
    figures: dict[str, go.Figure] = {
        "error_by_level": built_once(compared_errors, steady, overlaid, reference),
        "error_against_time": built_once(compared_convergence, steady, against_time=True),
        "compared_convergence": built_once(compared_convergence, steady, against_time=False),
        "compared_shifts": built_once(compared_shifts, steady, reference, anchor),
        "compared_levels": built_once(compared_levels, steady, overlaid, relative, anchor),
    }
    unit, summary, differences = (
        runs[0].snapshot.unit,
        summary_table(runs),
        differing_settings(runs, problems),
    )
    summary = summary.rename(
        columns={name: with_unit(name, unit) for name in ("Mean error", "Largest error")}
    )
    numbers = {name: st.column_config.NumberColumn(format="%.3g") for name in summary.select_dtypes(float)}
    st.dataframe(summary, hide_index=True, column_config=numbers, placeholder="—")
    places = [*st.columns(2), *st.columns(2), st.container()]
    for place, (key, figure) in zip(places, figures.items(), strict=True):
        with place:
            show_figure(figure, key)
    st.toggle("Levels above the ground state", value=True, key="compare_relative")
    for run in runs:
        show_unmatched(run.snapshot, run.reference, run.name)
    if len(runs) > 1:
        st.subheader("Settings that differ", anchor=False)
        if len(differences.columns) > 1:
            st.dataframe(differences, hide_index=True)
        else:
            st.caption("None: these runs have the same settings.")
    whole = summary.merge(differences).assign(Warning=" ".join(cautions))
    with st.popover("Export", icon=":material/download:"):
        download(
            "Summary (CSV)",
            lambda: table_csv(whole.replace("—", "")).encode("utf-8-sig"),
            "comparison.csv",
        )
        download(
            "Report (HTML)",
            lambda: html_report(
                "Comparison of runs", cautions, list(figures.values()), [summary, differences]
            ),
            "comparison.html",
        )
        picture_format_choice()


def _problem_text(job: Job) -> str:
    return ", ".join([job.problem.name, *(f"{name} = {value:g}" for name, value in job.parameters.items())])
