"""The engine's entry point."""

from collections import deque
from dataclasses import replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import get_args

import numpy as np

from cpmsbii.engine.calculation import Calculation
from cpmsbii.engine.cost import check_memory
from cpmsbii.engine.errors.correction import pair_task
from cpmsbii.engine.execution.checkpoint import saved_inheritance
from cpmsbii.engine.execution.workers import LocalWorkers, Workers
from cpmsbii.engine.kernels.cache import is_cache_complete, mark_cache_complete
from cpmsbii.engine.operator.modes import HarmonicMode, Operators
from cpmsbii.engine.operator.squared import squared_in_modal_basis
from cpmsbii.engine.operator.sub_products import sub_products
from cpmsbii.engine.operator.terms import SumOfProducts, TermTable
from cpmsbii.engine.plan import Plan
from cpmsbii.engine.planning import plan_for
from cpmsbii.engine.requests import LevelsRequest
from cpmsbii.engine.schemes.registry import schemes_for
from cpmsbii.engine.settings import SchemeName, Settings
from cpmsbii.engine.system import System
from cpmsbii.messages import InputError

_MOST_THREADS = 1024


def solve_system(
    system: System, settings: Settings, *, workers: int | str | None = None, checkpoint: Path | None = None
) -> Calculation:
    """The iterator of the run's snapshots. Impossible settings raise InputError at once."""
    flips = (
        saved_inheritance(checkpoint, system.fingerprint).flips
        if checkpoint and checkpoint.exists()
        else None
    )
    plan = plan_for(system, settings, flips)
    load_kernels(settings.scheme)
    return Calculation(plan, 0.0, start_workers(plan, workers), bool, checkpoint)


def check_workers(workers: int | str | None) -> None:
    if not isinstance(workers, str | None) and not 1 <= workers <= _MOST_THREADS:
        raise InputError(f"The number of workers must be from 1 to {_MOST_THREADS}, not {workers}.")


def start_workers(plan: Plan, workers: int | str | None) -> Workers:
    if isinstance(workers, str):
        if find_spec("distributed") is None:
            raise InputError("A scheduler needs Dask: install cpmsbii with its [cluster] extra.")
        from cpmsbii.engine.execution.cluster import ClusterWorkers

        return ClusterWorkers(workers)
    check_workers(workers)
    check_memory(plan, workers)
    return LocalWorkers(workers)


def load_kernels(scheme: SchemeName) -> None:
    if needs_compiling():
        warm_up()
    _load_kernels(scheme)


def needs_compiling() -> bool:
    return not _load_kernels.cache_info().currsize and not is_cache_complete()


def warm_up() -> None:
    """Compile every kernel, or load it from the cache."""
    for scheme in get_args(SchemeName):
        _load_kernels(scheme)
    mark_cache_complete()


@cache
def _load_kernels(scheme: SchemeName) -> None:
    """Solving a tiny system calls each of the scheme's kernels with the types of a real run."""
    operators = Operators((HarmonicMode("1", 1.0, 2), HarmonicMode("2", 1.5, 2)))
    system = System(SumOfProducts(TermTable.of(operators, {((0, "q2"), (1, "q1")): 0.01})), (2, 2))
    levels = 1 if scheme in schemes_for(LevelsRequest) else None
    plan = plan_for(system, Settings(scheme, levels=levels, rank=1, inverses=1, blocks=1))
    deque(Calculation(plan, 0.0, LocalWorkers(1), bool, None), maxlen=0)
    # So small a problem has no use for the cumulants.
    products = sub_products(plan.operator.chain.terms, len(plan.basis))
    squared, ones = replace(squared_in_modal_basis(plan.mean_field), products=products), np.ones((4, 1))
    pair_task(ones, np.zeros((1, 2), np.int64), ones.T.copy(), plan.costs(np.array(plan.basis))).run(squared)
