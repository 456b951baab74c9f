"""A sweep's results as they arrive."""

import pandas as pd
import streamlit as st

from cpmsbii.analysis.caveats import (
    FOR_INFORMATION,
    MIXED_SURFACES,
    mixes_surfaces,
    reference_caveat,
    shortfall,
)
from cpmsbii.analysis.errors import as_reference
from cpmsbii.analysis.prediction import fit_trend
from cpmsbii.analysis.sweep import (
    PARAMETERS,
    Outcome,
    Values,
    best_trade_offs,
    error_measure,
    outcomes,
    point_name,
)
from cpmsbii.analysis.table import table_csv
from cpmsbii.analysis.wording import with_unit
from cpmsbii.engine.schemes.registry import offers_of
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.exports.report import html_report
from cpmsbii.messages import Notice
from cpmsbii.plots.tuning import heat_map, trade_off_figure
from cpmsbii.problem.definition import Reference
from cpmsbii.runs.store.catalogue import Run
from cpmsbii.runs.store.records import RunState
from cpmsbii.ui.common.charts import built_once, picture_format_choice
from cpmsbii.ui.common.departure import depart_for_run, is_departing
from cpmsbii.ui.common.downloads import download
from cpmsbii.ui.common.refusals import explained, explained_later
from cpmsbii.ui.common.run_actions import cancel_runs
from cpmsbii.ui.common.server_state import tick_seconds, workbench
from cpmsbii.ui.common.status import activity, progress_of, show_notices
from cpmsbii.ui.common.text import plain
from cpmsbii.ui.common.visitor import visitor
from cpmsbii.ui.tune.opened_sweep import STOPPED, Sweep, continue_sweep
from cpmsbii.ui.tune.point_figure import show_point_figure
from cpmsbii.ui.tune.recommendation import show_recommendation

_YARDSTICK = "a precise adaptive run"
_STARS = "Each ★ is clearly more accurate than the one before it, and takes at least twice as long."


def show_sweep(sweep: Sweep) -> None:
    runs = list(sweep.runs.values())
    live = any(run.state().active for run in runs)
    st.fragment(_panel, run_every=2 * tick_seconds() if live else None)(sweep, live)


def _panel(sweep: Sweep, was_live: bool) -> None:
    # Read anew, since cancelling a shared run moves it to a folder of its own.
    runs = {values: workbench().store.get(run.id) or run for values, run in sweep.runs.items()}
    states = {values: run.state() for values, run in runs.items()}
    active = [values for values, state in states.items() if state.active]
    if is_departing() or (was_live and not active):
        st.rerun()
    with st.container(horizontal=True, vertical_alignment="center"):
        if active:
            doing = activity(runs[active[0]], states[active[0]])
            done = f"{len(runs) - len(active)} of {len(runs)} runs done. {doing}"
            st.progress(sum(map(progress_of, states.values())) / len(runs), plain(done))
            if workbench().owns(visitor(), runs[active[0]]):
                st.button(
                    "Cancel sweep", icon=":material/stop:", on_click=cancel_runs, args=(list(runs.values()),)
                )
        else:
            finished = sum(state.status == "finished" for state in states.values())
            # Continue follows the title at once, clear of where a second click on Cancel would land.
            title = plain(f"{sweep.title}: {finished} of {len(runs)} runs finished")
            st.subheader(title, anchor=False, width="content")
            _continue_button(sweep, runs, states)
    with explained():
        _results(sweep, runs, states, settled=not active)


def _continue_button(sweep: Sweep, runs: dict[Values, Run], states: dict[Values, RunState]) -> None:
    stopped = [runs[values] for values, state in states.items() if state.status in STOPPED]
    if not (stopped and workbench().owns(visitor(), stopped[0])):
        return
    purpose = "Starts the cancelled and interrupted runs again. The finished ones stay."
    if st.button("Continue sweep", type="primary", icon=":material/resume:", help=purpose):
        with explained_later():
            continue_sweep(sweep.id)
        st.rerun()


def _results(sweep: Sweep, runs: dict[Values, Run], states: dict[Values, RunState], settled: bool) -> None:
    parameters = sweep.parameters
    finished = {
        values: state.snapshot
        for values, state in states.items()
        if state.status == "finished" and state.snapshot
    }
    reference, caveats = _standard(runs, finished)
    results = tuple(outcomes({values: last for values, last in finished.items() if values}, reference))
    unit = results[0].snapshot.unit if results else "dimensionless"
    error_title = with_unit("Mean error" if reference else "Mean error bar", unit)
    points = tuple(values for values in runs if values)

    figures = {"error_against_cost": built_once(trade_off_figure, results, parameters, error_title)}
    if len(parameters) == 2:
        figures["heat_map"] = built_once(heat_map, results, parameters, points, error_title)
    table = _table(parameters, {values: states[values] for values in points}, results, error_title)
    places = [*st.columns(2), st.container()]
    for place, (key, figure) in zip(places, figures.items(), strict=False):
        with place:
            show_point_figure(figure, key, [runs[outcome.values] for outcome in results])
    with places[len(figures)]:
        _show_table(table, [runs[values] for values in points], error_title)
    notes = _notes(parameters, states, reference) + caveats if results or settled else [""]
    st.caption(plain(f"{notes[0]} {_STARS} Click a point to open its run.") if results else "")
    show_notices(Notice("sweep", note) for note in notes[1:])
    if settled:
        swept = {PARAMETERS[name]: str if name == "window" else int for name in parameters}
        with st.popover("Export", icon=":material/download:"):
            download("Sweep (CSV)", lambda: table_csv(table).encode("utf-8-sig"), "sweep.csv")
            download(
                "Report (HTML)",
                lambda: html_report("Sweep", [*notes, _STARS], list(figures.values()), [table.astype(swept)]),
                "sweep.html",
            )
            picture_format_choice()
    if settled and results:
        st.subheader("I need this accuracy", anchor=False)
        jobs = [(runs[outcome.values].folder.job(), outcome) for outcome in results]
        context = runs[results[0].values].folder.context()
        yardstick = finished.get(()) if reference and reference.name == _YARDSTICK else None
        trend = fit_trend(
            [(job.settings, outcome) for job, outcome in jobs], reference, jobs[0][0].problem, yardstick
        )
        show_recommendation(
            sweep.id, jobs[0][0], context, trend, error_measure(results, reference), error_title
        )


def _show_table(table: pd.DataFrame, runs: list[Run], error_title: str) -> None:
    def open_row() -> None:
        depart_for_run(runs[st.session_state["sweep_row"]["row"]])

    columns = {name: st.column_config.NumberColumn(format="%.3g") for name in (error_title, "Time (s)")}
    opening = st.column_config.ButtonColumn("", type="tertiary", on_click=open_row, key="sweep_row")
    st.dataframe(
        table.assign(Open="Open"), hide_index=True, column_config={**columns, "Open": opening}, placeholder=""
    )


def _standard(
    runs: dict[Values, Run], finished: dict[Values, Snapshot]
) -> tuple[Reference | None, list[str]]:
    """What errors are measured against, and any reason to doubt them."""
    known = [limit for values in finished if (limit := runs[values].folder.context().limit)]
    limit = max(known, key=lambda reference: len(reference.energies), default=None)
    caveats = [MIXED_SURFACES] if mixes_surfaces(finished.values()) else []
    misfit = next(filter(None, (reference_caveat(last, limit) for last in finished.values())), None)
    if limit and not misfit:
        return limit, caveats
    if yardstick := finished.get(()):
        return as_reference(yardstick, _YARDSTICK), caveats
    if misfit and any(not offers_of(last.settings.scheme).error_bars for last in finished.values()):
        return limit, [*caveats, misfit]  # without error bars there is nothing better
    return None, caveats


def _table(
    parameters: tuple[str, ...],
    states: dict[Values, RunState],
    results: tuple[Outcome, ...],
    error_title: str,
) -> pd.DataFrame:
    found, best = {outcome.values: outcome for outcome in results}, best_trade_offs(results)
    rows = []
    for values, state in states.items():
        outcome = found.get(values)
        note = "★ best" if outcome in best else "levels missing" if outcome and not outcome.sound else ""
        if outcome and outcome.sound and (flaw := shortfall(outcome.snapshot)):
            note = f"{note}, {flaw.lower()}".removeprefix(", ")
        rows.append(
            dict(zip((PARAMETERS[name] for name in parameters), values, strict=True))
            | {
                error_title: outcome and outcome.error,
                "Time (s)": outcome and outcome.seconds,
                "Status": note or state.status,
                "Surface": state.snapshot and state.snapshot.model.surface,
            }
        )
    return pd.DataFrame(
        rows,
        columns=[*(PARAMETERS[name] for name in parameters), error_title, "Time (s)", "Status", "Surface"],
    )


def _notes(
    parameters: tuple[str, ...], states: dict[Values, RunState], reference: Reference | None
) -> list[str]:
    """How errors were measured, then every distinct warning or failure, with the first run that has it."""
    basis = (
        f"against {reference.name}"
        if reference
        else "the runs' own estimates, as there is no full list of levels for this surface"
    )
    troubles: dict[str, str] = {}
    for values, state in states.items():
        name = point_name(parameters, values) if values else "The yardstick"
        if state.status in ("failed", "interrupted", "damaged"):
            troubles.setdefault(state.status, f"{name}: {state.status}. {state.reason}")
        elif state.status == "finished" and state.snapshot:
            for notice in state.snapshot.warnings:
                if notice.code not in FOR_INFORMATION:
                    troubles.setdefault(notice.code, f"{name}: {notice.message}")
    return [f"Errors are {basis}, averaged over the levels that all runs share.", *troubles.values()]
