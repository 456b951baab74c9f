import streamlit as st

from cpmsbii.messages import InputError
from cpmsbii.ui.common.departure import depart_if_asked
from cpmsbii.ui.common.job_form import job_form
from cpmsbii.ui.common.navigation import ensure_navigation
from cpmsbii.ui.common.opened_run import close_run, turn_to_new_molecule
from cpmsbii.ui.common.refusals import show_pending_refusal, show_refusal
from cpmsbii.ui.common.text import plain
from cpmsbii.ui.molecule.blueprint_view import stop_if_unbuilt
from cpmsbii.ui.tune.opened_sweep import open_sweep, settle_opened_sweep, sweep_selector
from cpmsbii.ui.tune.sweep_axes import keep_values_to
from cpmsbii.ui.tune.sweep_form import sweep_form
from cpmsbii.ui.tune.sweep_view import show_sweep

ensure_navigation()
depart_if_asked()


def close_results() -> None:
    close_run()
    open_sweep("")


turn_to_new_molecule()
settle_opened_sweep()
stop_if_unbuilt(on_new_problem=close_results)
choice, draft = job_form(on_new_problem=close_results, tolerance=False)
keep_values_to(choice.problem)
heading = st.container(horizontal=True, vertical_alignment="center")
heading.header(plain(f"Tune: {choice.title}"), anchor=False)

with st.container():
    show_pending_refusal()
    if isinstance(draft, InputError):
        show_refusal(str(draft))
    else:
        sweep_form(draft, choice.context)

with heading:
    sweep = sweep_selector()
if sweep:
    show_sweep(sweep)
else:
    st.info(
        "A sweep runs the problem once for each value and shows what each step in accuracy costs. "
        "It then extrapolates to the accuracy that you need, and writes the job file for a production run.",
        title="No sweep yet",
        icon=":material/tune:",
    )
