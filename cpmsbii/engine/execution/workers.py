"""Independent tasks, and the threads that run them on this machine."""

import ctypes
import os
import sys
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from typing import Any, Protocol, TypeVar

from cpmsbii.engine.operator.hamiltonian import Hamiltonian

_Result = TypeVar("_Result")
Steps = Generator[None, None, _Result]
"""A task's function yields between short kernel calls, where it may be stopped, and returns its result."""

STEP_SECONDS = 0.1

ACCELERATE_THREADS_VARIABLE = "VECLIB_MAXIMUM_THREADS"
"""Limits Apple's BLAS on any macOS, but only if it is set before NumPy loads."""

_ACCELERATE = "/System/Library/Frameworks/Accelerate.framework/Accelerate"
_ACCELERATE_SINGLE_THREADED = 1


@dataclass(frozen=True)
class Task:
    """`function(hamiltonian, *arguments)`, whose result depends on nothing else, and its expected cost."""

    function: Callable[..., Steps[Any]]
    arguments: tuple[Any, ...]
    seconds: float

    def run(self, hamiltonian: Hamiltonian, stopped: Callable[[], bool] = bool) -> Any:
        use_one_blas_thread()
        steps = self.function(hamiltonian, *self.arguments)
        try:
            while not stopped():
                next(steps)
        except StopIteration as end:
            return end.value
        raise CancelledError


def bundled(tasks: Sequence[Task]) -> Task:
    """One task that does several, and returns the list of their results."""
    return Task(_in_turn, (tasks,), sum(task.seconds for task in tasks))


def _in_turn(hamiltonian: Hamiltonian, tasks: Sequence[Task]) -> Steps[list[Any]]:
    results = []
    for task in tasks:
        results.append((yield from task.function(hamiltonian, *task.arguments)))
    return results


class Workers(Protocol):
    def submit(self, hamiltonian: Hamiltonian, task: Task) -> Future[Any]: ...

    def close(self) -> None:
        """Drop whatever is unfinished, without waiting for it."""


class LocalWorkers:
    def __init__(self, count: int | None = None) -> None:
        self.count = count or available_cores()
        self._executor = ThreadPoolExecutor(self.count, thread_name_prefix="cpmsbii")
        self._stopped = threading.Event()

    def submit(self, hamiltonian: Hamiltonian, task: Task) -> Future[Any]:
        return self._executor.submit(task.run, hamiltonian, self._stopped.is_set)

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
