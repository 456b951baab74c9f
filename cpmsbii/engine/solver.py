"""The engine's entry point."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import get_args

import numpy as np

from cpmsbii.engine.calculation import Calculation
from cpmsbii.engine.cost import check_memory
from cpmsbii.engine.execution.checkpoint import Checkpoint, saved_origin
from cpmsbii.engine.execution.workers import LocalWorkers, Workers
from cpmsbii.engine.kernels.cache import is_cache_complete, mark_cache_complete
from cpmsbii.engine.operator.squared import squared_in_modal_basis
from cpmsbii.engine.operator.sub_products import sub_products
from cpmsbii.engine.plan import Plan
from cpmsbii.engine.planning import make_plan
from cpmsbii.engine.schemes.registry import offers_of
from cpmsbii.engine.settings import SchemeName, Settings
from cpmsbii.engine.steps.correction import pair_task
from cpmsbii.messages import InputError
from cpmsbii.problem.definition import Problem
from cpmsbii.problem.force_field import ForceField

_MOST_THREADS = 1024


def solve(
    problem: Problem,
    settings: Settings | None = None,
    *,
    workers: int | str | None = None,
    cancelled: Callable[[], bool] | None = None,
    checkpoint: Path | str | None = None,
) -> Calculation:
    """Start a run, and return the iterator of its snapshots. Impossible settings raise InputError at once.

    workers     how many threads (default: one for each core), or the address of a Dask scheduler
    cancelled   asked several times a second; once it says True, the run ends as cancelled
    checkpoint  a file that the run saves its vectors to, and goes on from if it exists
    """
    began = time.perf_counter()
    path, settings = Path(checkpoint) if checkpoint else None, settings or Settings()
    plan = make_plan(problem, settings, saved_origin(path, problem, settings))
    seconds = time.perf_counter() - began
    if needs_compiling():
        warm_up()
    _load_kernels(plan.settings.scheme)
    pool = _start_workers(plan, workers)
    return Calculation(plan, seconds, pool, cancelled or bool, path)


def check_start(
    problem: Problem, settings: Settings, workers: int | str | None, checkpoint: Path | None
) -> None:
    """Raise whatever InputError `solve` would, for callers that must know before they touch any file."""
    plan = make_plan(problem, settings, saved_origin(checkpoint, problem, settings))
    Checkpoint(checkpoint, plan).load()
    _start_workers(plan, workers).close()


def _start_workers(plan: Plan, workers: int | str | None) -> Workers:
    if isinstance(workers, str):
        if find_spec("distributed") is None:
            raise InputError("A scheduler needs Dask: install cpmsbii with its [cluster] extra.")
        from cpmsbii.engine.execution.cluster import ClusterWorkers

        return ClusterWorkers(workers)
    if workers is not None and not 1 <= workers <= _MOST_THREADS:
        raise InputError(f"The number of workers must be from 1 to {_MOST_THREADS}, not {workers}.")
    check_memory(plan, workers)
    return LocalWorkers(workers)


def needs_compiling() -> bool:
    return not _load_kernels.cache_info().currsize and not is_cache_complete()


def warm_up() -> None:
    """Compile every kernel, or load it from the cache."""
    for scheme in get_args(SchemeName):
        _load_kernels(scheme)
    mark_cache_complete()


@cache
def _load_kernels(scheme: SchemeName) -> None:
    """Solving a tiny problem calls each of the scheme's kernels with the types of a real run."""
    problem = Problem(ForceField((1.0, 1.5), {(0, 0, 1): 0.01}), (2, 2))
    levels = 1 if offers_of(scheme).every_level else None
    plan = make_plan(problem, Settings(scheme, levels=levels, rank=1, inverses=1, blocks=1))
    deque(Calculation(plan, 0.0, LocalWorkers(1), bool, None), maxlen=0)
    # So small a problem has no use for the cumulants.
    products = sub_products(plan.model.chain.terms, len(plan.basis))
    squared, ones = replace(squared_in_modal_basis(plan.mean_field), products=products), np.ones((4, 1))
    pair_task(ones, np.zeros((1, 2), np.int64), ones.T.copy(), plan.costs(np.array(plan.basis))).run(squared)
