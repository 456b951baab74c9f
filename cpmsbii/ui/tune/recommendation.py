"""From a wanted accuracy to a production run."""

from dataclasses import replace

import streamlit as st

from cpmsbii.analysis.caveats import is_as_given
from cpmsbii.analysis.prediction import TRUSTED_REACH, Prediction, Trend, predict_from
from cpmsbii.analysis.sweep import ErrorOf
from cpmsbii.analysis.wording import amount_range, basis_text, duration, memory, settings_in_use, surface_text
from cpmsbii.engine.schemes.registry import offers_of
from cpmsbii.messages import InputError
from cpmsbii.plots.tuning import trend_figure
from cpmsbii.runs.store.job import Job, job_text
from cpmsbii.runs.store.records import Context
from cpmsbii.ui.common.charts import show_figure
from cpmsbii.ui.common.downloads import download, file_stem
from cpmsbii.ui.common.refusals import explained
from cpmsbii.ui.common.server_state import modelled_cost
from cpmsbii.ui.common.text import plain
from cpmsbii.ui.tune.trial_run import show_trial, start_trial, trial_of
from cpmsbii.ui.tune.wanted_error import wanted_error

_STATED_APART = ("Rank R", "Solves P", "Quality", "Basis", "Mirror images", "Surface asked for")


def show_recommendation(
    sweep_id: str, job: Job, context: Context, trend: Trend, error_of: ErrorOf, error_title: str
) -> None:
    """`job` is any of the sweep's."""

    def predicted(rank: int) -> Prediction:
        return predict_from(lambda settings: modelled_cost(replace(job, settings=settings)), trend, rank)

    text_place, figure_place = st.columns([4, 3], gap="medium")
    wanted, rank, achieved, trial_place = None, None, {}, text_place
    with text_place, explained():
        wanted = wanted_error(sweep_id, trend.suggested_error, error_title)
        try:
            rank = trend.rank_for(wanted)
        except InputError as reason:
            st.warning(plain(str(reason)), title="No recommendation", icon=":material/block:")
        else:
            prediction = predicted(rank)
            production = replace(job, settings=prediction.settings)
            _show_prediction(prediction, trend, production)
            _production_buttons(production, context)
            trial_place = st.container()
            st.caption("To run it on another computer, save the job file and give this command beside it.")
            output = file_stem(f"{job.problem.name} rank {rank}")
            st.code(f"cpmsbii run job.toml --output {output}", language="bash", wrap_lines=True)
    if trial := trial_of(job, trend):
        tried, state = trial.folder.job().settings.rank or trend.top_rank, trial.state()
        with trial_place:
            show_trial(trial, predicted(tried), error_of, error_title)
        if state.status == "finished" and state.snapshot and (error := error_of(state.snapshot)):
            achieved[tried] = error
    with figure_place:
        show_figure(trend_figure(trend, rank, wanted, error_title, achieved), "error_against_rank")


def _show_prediction(prediction: Prediction, trend: Trend, job: Job) -> None:
    rank, anchor = prediction.settings.rank or 0, trend.anchor.snapshot
    with st.container(horizontal=True, gap="medium"):
        st.metric("Recommended rank", rank, width="content")
        st.metric("Solves P", anchor.settings.inverses, width="content")
        st.metric(
            "Expected error",
            amount_range(*prediction.error_range),
            width="content",
            help="The rank aims at the middle of this range. No rank lowers an error of the reference, "
            "of the force field, or of a basis that you or a preset gave.",
        )
        st.metric("Time", duration(prediction.seconds), help="Predicted, for this computer.", width="content")
        st.metric("Memory", memory(prediction.bytes), width="content")
    st.caption(plain(_other_settings(trend, job)))
    if not is_as_given(anchor.model):
        st.caption(
            plain(f"For the sweep's model, which the job file asks for: {surface_text(anchor.model)}.")
        )
    if rank > TRUSTED_REACH * trend.top_rank:
        st.warning(
            f"This is over {TRUSTED_REACH} times the largest rank tried, so it is only a guess. "
            "Sweep higher ranks first.",
            icon=":material/warning:",
        )


def _other_settings(trend: Trend, job: Job) -> str:
    """Those of the sweep's most accurate run, but for what follows the rank."""
    used = settings_in_use(trend.anchor.snapshot)
    words = {title: text for title, text in used.items() if text != "—" and title not in _STATED_APART}
    if offers_of(job.settings.scheme).rising_ranks and not job.settings.blocks:
        words["Blocks B"] = "auto"
    words["Basis"] = basis_text(job.problem.basis) if job.problem.basis else "auto"
    return " · ".join(f"{title}: {text}" for title, text in words.items())


def _production_buttons(job: Job, context: Context) -> None:
    with st.container(horizontal=True):
        pressed = st.button("Run it here", type="primary", icon=":material/play_arrow:")
        download("job.toml", lambda: job_text(job), "job.toml", "The problem and all its settings.")
    if pressed:
        with explained():
            start_trial(job, context)
