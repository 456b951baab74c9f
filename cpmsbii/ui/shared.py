"""What all visitors of one server share: the workbench, presets and plans."""

from functools import lru_cache

import streamlit as st

from cpmsbii.engine.cost import Cost, estimate_cost
from cpmsbii.engine.plan import Plan, make_plan
from cpmsbii.problem.presets import Preset, load_preset
from cpmsbii.runs.job import Job
from cpmsbii.runs.limits import Limits, classroom_limits
from cpmsbii.runs.store import data_folder
from cpmsbii.runs.workbench import Workbench


def workbench() -> Workbench:
    """The first call starts the workers, so that they are warm by the first click."""
    return _workbench(str(data_folder()), classroom_limits())


@st.cache_resource(show_spinner=False, max_entries=1, on_release=lambda old: old.queue.close())
def _workbench(folder: str, limits: Limits | None) -> Workbench:
    return Workbench(data_folder(), limits)


def tick_seconds() -> float:
    """How often a live view looks for news."""
    return 1.0 if workbench().limits else 0.3


@lru_cache(maxsize=16)
def preset(name: str, **parameters: float) -> Preset:
    return load_preset(name, **parameters)


def plan_and_cost(job: Job) -> tuple[Plan, Cost]:
    """Raises InputError for what cannot run, or cannot run here."""
    problem = job.problem
    _, plan, cost = _planned(
        f"{id(problem.force_field)} {problem.basis} {job.settings}", workbench().cores_each, job
    )
    workbench().check_cost(cost)
    return plan, cost


@st.cache_resource(show_spinner=False, max_entries=64)
def _planned(key: str, cores: int | None, _job: Job) -> tuple[Job, Plan, Cost]:
    # The job stays in the cache, so that no other force field can take the identity in its key.
    plan = make_plan(_job.problem, _job.settings)
    return _job, plan, estimate_cost(plan, cores)
