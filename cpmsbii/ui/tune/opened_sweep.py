"""Which sweep Tune shows. The form describes the same molecule, always."""

from dataclasses import dataclass, replace

import streamlit as st

from cpmsbii.analysis.sweep import Values, unswept
from cpmsbii.messages import InputError
from cpmsbii.problem.definition import problem_differences
from cpmsbii.runs.serving.workbench import RunRequest
from cpmsbii.runs.store.catalogue import Run
from cpmsbii.runs.store.job import Job
from cpmsbii.ui.common.address import addressed, set_address
from cpmsbii.ui.common.job_form import load_into_form
from cpmsbii.ui.common.opened_run import close_run
from cpmsbii.ui.common.problem_choice import current_choice
from cpmsbii.ui.common.refusals import explained_later
from cpmsbii.ui.common.server_state import start, workbench
from cpmsbii.ui.common.sweep_name import sweep_name
from cpmsbii.ui.common.visitor import visitor
from cpmsbii.ui.tune.sweep_axes import put_axes

STOPPED = ("cancelled", "interrupted")
_IN_FORM = "sweep_in_form"
_OF_A_SWEEP = ("wanted", "trial")


@dataclass(frozen=True)
class Sweep:
    """`runs` are in the order of their values, the yardstick first."""

    id: str
    parameters: tuple[str, ...]
    runs: dict[Values, Run]

    @property
    def title(self) -> str:
        return sweep_name(list(self.runs.values()))


def stored_sweeps(also: str) -> dict[str, Sweep]:
    """The visitor's sweeps and the one with this id, oldest first. Of a point's runs, the newest counts."""
    own, sweeps = visitor(), dict[str, Sweep]()
    for run in reversed(workbench().store.runs()):
        if (point := run.entry.point) and (point.sweep == also or workbench().owns(own, run)):
            sweeps.setdefault(point.sweep, Sweep(point.sweep, point.parameters, {})).runs[point.values] = run
    return {key: replace(sweep, runs=dict(sorted(sweep.runs.items()))) for key, sweep in sweeps.items()}


def settle_opened_sweep() -> None:
    """Before the form is drawn. A sweep that is newly opened fills it; another molecule closes the sweep."""
    linked, sweep_id = set(st.query_params), addressed("sweep")
    if not sweep_id:
        return
    with explained_later():
        if (sweep := stored_sweeps(sweep_id).get(sweep_id)) is None:
            open_sweep("")
            raise InputError("There is no such sweep here. It may have been deleted, or its link cut short.")
        whole = [run for values, run in sweep.runs.items() if values and run.state().status != "damaged"]
        if not whole:
            return
        job, is_new = whole[-1].folder.job(), st.session_state.get(_IN_FORM) != sweep_id
        is_foreign = _is_of_another_molecule(job)
        if is_foreign and not is_new and "sweep" not in linked:  # the molecule was changed on another page
            open_sweep("")
        elif is_new or is_foreign:
            if is_foreign:
                close_run()
            for name in set(_OF_A_SWEEP) - linked:
                set_address(name, "")
            st.session_state[_IN_FORM] = sweep_id
            load_into_form(
                replace(job, settings=unswept(job.settings, sweep.parameters)), whole[-1].folder.context()
            )
            put_axes(current_choice().problem, sweep.parameters, [values for values in sweep.runs if values])


def _is_of_another_molecule(job: Job) -> bool:
    return bool(set(problem_differences(current_choice().problem, job.problem)) - {"basis"})


def open_sweep(sweep_id: str, *, from_form: bool = False) -> None:
    """An empty id closes the sweep."""
    set_address("sweep", sweep_id)
    for name in _OF_A_SWEEP:
        set_address(name, "")
    st.session_state[_IN_FORM] = sweep_id if from_form else ""


def sweep_selector() -> Sweep | None:
    """The opened sweep, with a choice among the visitor's others."""
    sweep_id = addressed("sweep")
    if sweeps := stored_sweeps(sweep_id):
        titles = {
            key: f"{number}. {sweep.title}" for number, (key, sweep) in enumerate(sweeps.items(), start=1)
        }
        st.session_state["sweep_choice"] = sweep_id if sweep_id in sweeps else None
        st.selectbox(
            "Stored sweeps",
            list(reversed(titles)),
            index=None,
            format_func=lambda key: titles.get(key, key),
            key="sweep_choice",
            placeholder="Open an earlier sweep",
            label_visibility="collapsed",
            width=380,
            on_change=lambda: open_sweep(st.session_state["sweep_choice"] or ""),
        )
    return sweeps.get(sweep_id)


def continue_sweep(sweep_id: str) -> None:
    """Start its stopped runs again, in their place. A sweep's runs keep no vectors to resume from."""
    own, sweep = visitor(), stored_sweeps(sweep_id).get(sweep_id)
    runs = sweep.runs.values() if sweep else ()
    stopped = [run for run in runs if run.state().status in STOPPED and workbench().owns(own, run)]
    if stopped:
        start(
            [
                RunRequest(run.folder.job(), run.folder.context(), run.entry.name, run.entry.point)
                for run in stopped
            ]
        )
    for run in stopped:
        workbench().delete(own, run)
