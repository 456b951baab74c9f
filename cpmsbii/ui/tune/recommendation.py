"""From a wanted accuracy to a production run."""

from collections.abc import Sequence
from dataclasses import replace

import streamlit as st

from cpmsbii.analysis.errors import accuracy
from cpmsbii.analysis.prediction import TRUSTED_REACH, Prediction, Trend, fit_trend, predict_from
from cpmsbii.analysis.sweep import Outcome, shared_levels
from cpmsbii.analysis.wording import amount_range, duration, memory
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.plots.tuning import trend_figure
from cpmsbii.problem.definition import Reference
from cpmsbii.runs.store.job import Job, job_text
from cpmsbii.runs.store.records import Context
from cpmsbii.ui.common.charts import show_figure
from cpmsbii.ui.common.downloads import download, file_stem
from cpmsbii.ui.common.refusals import explained
from cpmsbii.ui.common.server_state import modelled_cost
from cpmsbii.ui.common.text import plain
from cpmsbii.ui.tune.trial_run import show_trial, start_trial, trial_of


def show_recommendation(
    results: Sequence[tuple[Job, Outcome]], context: Context, reference: Reference | None, error_title: str
) -> None:
    st.subheader("I need this accuracy", anchor=False)
    trend = fit_trend([(job.settings, outcome) for job, outcome in results], reference)
    job, levels = results[0][0], shared_levels(outcome.snapshot for _, outcome in results)

    def predicted(rank: int) -> Prediction:
        return predict_from(lambda settings: modelled_cost(replace(job, settings=settings)), trend, rank)

    def error_of(snapshot: Snapshot) -> float | None:
        found = accuracy(snapshot, reference, levels)
        return found.mean if found else None

    text_place, figure_place = st.columns(2, gap="medium")
    with text_place:
        suggestion = float(f"{trend.errors[trend.top_rank] / 2:.1g}")
        wanted = st.number_input(
            plain(f"Wanted {error_title[:1].lower()}{error_title[1:]}"),
            0.0,
            value=suggestion,
            step=suggestion / 2,
            format="%.3g",
            width=260,
        )
        rank = trend.rank_for(wanted)
        prediction = predicted(rank)
        _show_prediction(prediction, trend, rank)
        production = replace(job, settings=prediction.settings)
        _production_buttons(production, context)
        trial_place = st.container()
        st.caption("To run it on another computer, save the job file and give this command beside it.")
        output = file_stem(f"{job.problem.name} rank {rank}")
        st.code(f"cpmsbii run job.toml --output {output}", language="bash", wrap_lines=True)
    achieved = {}
    if trial := trial_of(job, trend):
        tried, state = trial.folder.job().settings.rank or rank, trial.state()
        with trial_place:
            show_trial(trial, predicted(tried), error_of, error_title)
        if state.status == "finished" and state.snapshot and (error := error_of(state.snapshot)):
            achieved[tried] = error
    with figure_place:
        show_figure(trend_figure(trend, rank, wanted, error_title, achieved), "error_against_rank")


def _show_prediction(prediction: Prediction, trend: Trend, rank: int) -> None:
    with st.container(horizontal=True, gap="medium"):
        st.metric("Recommended rank", rank, width="content")
        st.metric(
            "Expected error",
            amount_range(*prediction.error_range),
            width="content",
            help="The rank aims at the middle of this range. No rank lowers an error of the basis, the "
            "reference or the force field, and a sweep cannot foresee such a floor.",
        )
        st.metric("Time", duration(prediction.seconds), help="Predicted, for this computer.", width="content")
        st.metric("Memory", memory(prediction.bytes), width="content")
    if trend.anchor.snapshot.model.surface == "completed":
        st.caption("For the completed surface, which the sweep solved and the job file asks for.")
    if rank > TRUSTED_REACH * trend.top_rank:
        st.warning(
            f"This is over {TRUSTED_REACH} times the largest rank tried, so it is only a guess. "
            "Sweep higher ranks first.",
            icon=":material/warning:",
        )


def _production_buttons(job: Job, context: Context) -> None:
    with st.container(horizontal=True):
        pressed = st.button("Run it here", type="primary", icon=":material/play_arrow:")
        download("job.toml", lambda: job_text(job), "job.toml", "The problem and all its settings.")
    if pressed:
        with explained():
            start_trial(job, context)
