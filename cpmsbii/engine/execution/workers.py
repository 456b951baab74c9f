"""Independent tasks, and the threads that run them on this machine."""

import ctypes
import os
import sys
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Any, Protocol, TypeVar

import numpy as np

from cpmsbii.engine.operator.hamiltonian import Hamiltonian
from cpmsbii.engine.operator.squared import Squared

Operator = Hamiltonian | Squared
"""What the tasks of a batch share, and each worker is sent once."""

_Result = TypeVar("_Result")
Stoppable = Generator[None, None, _Result]
"""A task's function yields between short kernel calls, where it may be stopped, and returns its result."""

STEP_SECONDS = 0.1
"""How often a run looks up from its work: to stop, to show a snapshot, or to check on its cluster."""
_LEAST_TASK_SECONDS = 0.006

ACCELERATE_THREADS_VARIABLE = "VECLIB_MAXIMUM_THREADS"
"""Limits Apple's BLAS on any macOS, but only if it is set before NumPy loads."""

_ACCELERATE = "/System/Library/Frameworks/Accelerate.framework/Accelerate"
_ACCELERATE_SINGLE_THREADED = 1


@dataclass(frozen=True)
class Task:
    """`function(operator, *arguments)`, whose result depends on nothing else, and its expected cost."""

    function: Callable[..., Stoppable[Any]]
    arguments: tuple[Any, ...]
    seconds: float

    def run(self, operator: Operator, stopped: Callable[[], bool] = bool) -> Any:
        use_one_blas_thread()
        steps = self.function(operator, *self.arguments)
        try:
            while not stopped():
                next(steps)
        except StopIteration as end:
            return end.value
        steps.close()
        raise CancelledError


def bundled(tasks: Sequence[Task]) -> Task:
    """One task that does several, and returns the list of their results."""
    return Task(_in_turn, (tasks,), sum(task.seconds for task in tasks))


def in_runs(seconds: Sequence[float]) -> list[slice]:
    """Neighbouring pieces of work, joined until they are worth a task's preparations."""
    ends = np.cumsum(seconds) // _LEAST_TASK_SECONDS
    cuts = [0, *(1 + np.flatnonzero(np.diff(ends))).tolist(), len(seconds)]
    return [slice(low, high) for low, high in pairwise(cuts)]


def _in_turn(operator: Operator, tasks: Sequence[Task]) -> Stoppable[list[Any]]:
    results = []
    for task in tasks:
        results.append((yield from task.function(operator, *task.arguments)))
    return results


class Workers(Protocol):
    def submit(self, operator: Operator, task: Task) -> Future[Any]: ...

    def close(self) -> None:
        """Drop whatever is unfinished, without waiting for it."""


class LocalWorkers:
    def __init__(self, count: int | None = None) -> None:
        self.count = count or available_cores()
        self._executor = ThreadPoolExecutor(self.count, thread_name_prefix="cpmsbii")
        self._stopped = threading.Event()

    def submit(self, operator: Operator, task: Task) -> Future[Any]:
        return self._executor.submit(task.run, operator, self._stopped.is_set)

    def close(self) -> None:
        self._stopped.set()
        self._executor.shutdown(wait=False, cancel_futures=True)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def use_one_blas_thread() -> None:
    """Tasks fill the cores, and NumPy's and SciPy's BLAS threads would fight them and each other."""
    _limit_loaded_blas()
    if set_threading := _accelerate_switch():
        set_threading(_ACCELERATE_SINGLE_THREADED)  # holds for the calling thread only


@cache
def _accelerate_switch() -> Callable[[int], int] | None:
    """threadpoolctl cannot limit Apple's BLAS, which has a switch of its own from macOS 15."""
    try:
        return ctypes.CDLL(_ACCELERATE).BLASSetThreading if sys.platform == "darwin" else None
    except (OSError, AttributeError):
        return None


@cache
def _limit_loaded_blas() -> None:
    import scipy.linalg  # noqa: F401 (its BLAS must be loaded before it can be limited)
    from threadpoolctl import threadpool_limits

    threadpool_limits(1, user_api="blas")
