"""What all visitors of one server share: the workbench, presets and plans."""

import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

import streamlit as st

from cpmsbii.engine.cost import Cost, estimate_cost
from cpmsbii.engine.plan import LevelsPlan
from cpmsbii.engine.settings import Settings
from cpmsbii.engine.snapshot import ModelRecord
from cpmsbii.jobs.planning import make_plan
from cpmsbii.messages import InputError, Notice
from cpmsbii.problem.presets import Preset, load_preset
from cpmsbii.runs.serving.limits import ClassroomLimits
from cpmsbii.runs.serving.workbench import RunRequest, Workbench
from cpmsbii.runs.store.catalogue import Run, data_folder
from cpmsbii.runs.store.job import Job
from cpmsbii.ui.common.visitor import visitor, visitor_limits

_DOUBLE_CLICK_SECONDS = 3.0


def workbench() -> Workbench:
    """The first call starts the workers, so that they are warm by the first click."""
    folder, limits = str(data_folder()), visitor_limits()
    return _classroom_workbench(folder, limits) if limits else _own_workbench(folder)


# Two caches, so that a visitor who comes through a proxy does not close the local user's queue.
@st.cache_resource(show_spinner=False, max_entries=1, on_release=lambda old: old.queue.close())
def _own_workbench(folder: str) -> Workbench:
    return Workbench(data_folder())


@st.cache_resource(show_spinner=False, max_entries=1, on_release=lambda old: old.queue.close())
def _classroom_workbench(folder: str, limits: ClassroomLimits) -> Workbench:
    return Workbench(data_folder(), limits)


def tick_seconds() -> float:
    """How often a live view looks for news."""
    return 1.0 if workbench().limits else 0.3


@lru_cache(maxsize=16)
def preset(name: str, **parameters: float) -> Preset:
    return load_preset(name, **parameters)


@dataclass(frozen=True)
class Draft:
    """A job that can start, with its cost and what the solver would choose for it.

    One whose `model` is as given may still turn to the completed surface on its way.
    """

    job: Job
    cost: Cost
    settings: Settings
    basis: tuple[int, ...]
    window: tuple[float, float]
    levels: int | None
    warnings: tuple[Notice, ...]
    model: ModelRecord


def draft_of(job: Job) -> Draft:
    """Raises InputError for what cannot run, or cannot run here."""
    draft = _modelled(job)
    cost = replace(draft.cost, seconds=draft.cost.seconds * workbench().pace.factor())
    workbench().check_cost(cost)
    return replace(draft, job=job, cost=cost)


@dataclass
class _LastStart:
    """A second click interrupts the page at any use of the session, or runs beside it; hence the lock."""

    requests: Sequence[RunRequest] = ()
    runs: Sequence[Run] = ()
    at: float = 0.0
    lock: threading.Lock = field(default_factory=threading.Lock)

    def is_repeated_by(self, requests: Sequence[RunRequest]) -> bool:
        if [_essence(each) for each in requests] != [_essence(each) for each in self.requests]:
            return False
        states = [run.state() for run in self.runs]
        if any(state.status in ("cancelled", "interrupted", "damaged") for state in states):
            return False
        return any(state.active for state in states) or time.monotonic() - self.at < _DOUBLE_CLICK_SECONDS


def _essence(request: RunRequest) -> tuple[object, ...]:
    """A job's equality sees only the potential, and each click on Start sweep makes up a new sweep."""
    force_field, place = request.job.problem.force_field, request.point and request.point.values
    return request.job, force_field.rotation, force_field.dipoles, request.context, request.parent, place


def start(requests: Sequence[RunRequest]) -> list[Run]:
    """Start all of these for the visitor, or none if any is impossible. A double click starts them once."""
    for request in requests:
        draft_of(request.job)
    seconds = [modelled_cost(request.job).seconds for request in requests]
    bench, who, last = workbench(), visitor(), st.session_state.setdefault("last_start", _LastStart())
    with last.lock:
        if not last.is_repeated_by(requests):
            last.runs, last.requests, last.at = bench.start(who, requests), requests, time.monotonic()
            for request, run, modelled in zip(requests, last.runs, seconds, strict=True):
                if request.parent is None:
                    bench.pace.watch(run.folder, modelled)
        return list(last.runs)


def modelled_cost(job: Job) -> Cost:
    """Before this computer's pace and any limits."""
    return _modelled(job).cost


def _modelled(job: Job) -> Draft:
    key = f"{id(job.problem.force_field)} {job.problem.basis} {job.settings}"
    _, outcome = _drafted(key, workbench().cores_each, job)
    if isinstance(outcome, str):
        raise InputError(outcome)
    return outcome


@st.cache_resource(show_spinner=False, max_entries=256, ttl="30m")
def _drafted(key: str, cores: int | None, _job: Job) -> tuple[Job, Draft | str]:
    """A refusal is kept too, since it can come after seconds of completing the surface."""
    # The job stays in the cache, so that no other force field can take the identity in its key.
    try:
        plan = make_plan(_job.problem, _job.settings)
    except InputError as refusal:
        return _job, str(refusal)
    cost = estimate_cost(plan, cores)
    return _job, Draft(
        _job,
        cost,
        plan.settings,
        plan.basis,
        plan.window,
        plan.levels if isinstance(plan, LevelsPlan) else None,
        plan.warnings,
        plan.system.record,
    )
