"""From a wanted accuracy to a production run."""

from collections.abc import Sequence
from dataclasses import replace

import streamlit as st

from cpmsbii.analysis.prediction import TRUSTED_REACH, fit_trend, predict_from
from cpmsbii.analysis.sweep import Outcome
from cpmsbii.analysis.wording import amount, duration, memory
from cpmsbii.plots.tuning import trend_figure
from cpmsbii.problem.definition import Reference
from cpmsbii.runs.store.job import Job, job_text
from cpmsbii.ui.common.charts import show_figure
from cpmsbii.ui.common.downloads import download, file_stem
from cpmsbii.ui.common.server_state import modelled_cost
from cpmsbii.ui.common.text import plain


def show_recommendation(
    results: Sequence[tuple[Job, Outcome]], reference: Reference | None, error_title: str
) -> None:
    st.subheader("I need this accuracy", anchor=False)
    trend = fit_trend([(job.settings, outcome) for job, outcome in results], reference)
    text_place, figure_place = st.columns(2)
    with text_place:
        suggestion = float(f"{trend.errors[trend.top_rank] / 2:.1g}")
        wanted = st.number_input(
            plain(f"Wanted {error_title.lower()}"),
            0.0,
            value=suggestion,
            step=suggestion / 2,
            format="%.3g",
            width=260,
        )
        rank = trend.rank_for(wanted)
        job = results[0][0]
        prediction = predict_from(
            lambda settings: modelled_cost(replace(job, settings=settings)), trend, rank
        )
        with st.container(horizontal=True):
            st.metric("Recommended rank", rank)
            st.metric("Expected error", amount(prediction.error))
            st.metric("Predicted time", duration(prediction.seconds), help="On this computer.")
            st.metric("Predicted memory", memory(prediction.bytes))
        if trend.anchor.snapshot.model.surface == "completed":
            st.caption("For the completed surface, which the sweep solved and the job file asks for.")
        if rank > trend.top_rank:
            st.caption(
                "The expected error is extrapolated, and can be off by a few times. "
                "Check it on the finished run."
            )
        if rank > TRUSTED_REACH * trend.top_rank:
            st.warning(
                f"This is over {TRUSTED_REACH} times the largest rank tried, so it is only a guess. "
                "Sweep higher ranks first.",
                icon=":material/warning:",
            )
        production = replace(job, settings=prediction.settings)
        download("job.toml", lambda: job_text(production), "job.toml", "The problem and all its settings.")
        output = file_stem(f"{job.problem.name} rank {rank}")
        st.code(f"cpmsbii run job.toml --output {output}", language="bash", wrap_lines=True)
        st.caption("Run this beside the file, on any computer. On this one, the Runs page shows it live.")
    with figure_place:
        show_figure(trend_figure(trend, rank, wanted, error_title), "error_against_rank")
