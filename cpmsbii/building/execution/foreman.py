"""Hands out work, keeps each result, and reports progress meanwhile."""

import math
import threading
import time
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.building.cache import FieldCache
from cpmsbii.building.engines.calculators import AseEngine
from cpmsbii.building.execution.children import Children
from cpmsbii.building.execution.remote import RemoteChildren
from cpmsbii.building.execution.work import Work
from cpmsbii.building.recipe import BuildProgress
from cpmsbii.engine.execution.workers import STEP_SECONDS, available_cores
from cpmsbii.messages import InputError

_Outcome = TypeVar("_Outcome")
Reporting = Generator[BuildProgress, None, _Outcome]
"""A step of a build yields progress, where it may be stopped, and returns its result."""


class Foreman(ExitStack):
    """The build keeps `later`, the CPU seconds expected after the present step, and the step's `cache`."""

    def __init__(self, workers: int | str | None) -> None:
        super().__init__()
        self.later = 0.0
        self.cache = FieldCache(None)
        self._workers = workers
        self._cores = 1 if isinstance(workers, str) else workers or available_cores()
        self._children: Children | RemoteChildren | None = None
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="cpmsbii calculator")
        self.callback(self._thread.shutdown, wait=False, cancel_futures=True)
        self._start = time.monotonic()
        self._progress = 0.0

    def report(self, stage: str, seconds_left: float | None = None) -> BuildProgress:
        return BuildProgress(stage, self._progress, time.monotonic() - self._start, seconds_left)

    def run(
        self, stage: str, works: Sequence[Work], *, spare: type[Exception] | None = None
    ) -> Reporting[list[Any]]:
        """Each work's arrays, or its error if that is of the kind to `spare`."""
        keys = [work.digest if self.cache.folder else "" for work in works]
        results: list[Any] = [self.cache.read(key, lambda parts: list(map(np.array, parts))) for key in keys]
        wanted = [index for index, result in enumerate(results) if result is None]
        threads = max(1, self._cores // max(1, len(wanted)))
        pending = {self._submit(replace(works[index], threads=threads)): index for index in wanted}
        whole, due = sum(work.seconds for work in works), sum(works[index].seconds for index in wanted)
        before, began = self._progress, time.monotonic()
        finished, last_finish = 0.0, began
        while pending:
            # A single long piece gives no sign, so the bar creeps on by the clock.
            running = sum(works[index].seconds for index in list(pending.values())[: self._cores])
            pace = (last_finish - began) / finished if finished > due / 20 else 1 / self._cores
            done = finished - running * math.expm1((last_finish - time.monotonic()) / (pace * running + 0.01))
            share = (whole - due + done) / (whole + self.later)
            self._progress = max(self._progress, before + (1 - before) * min(share, 0.99))
            yield self.report(stage, pace * (due - done) + self.later / self._cores)
            for future in wait(pending, STEP_SECONDS, FIRST_COMPLETED).done:
                index = pending.pop(future)
                finished, last_finish = finished + works[index].seconds, time.monotonic()
                if spare and isinstance(future.exception(), spare):
                    results[index] = future.exception()
                else:
                    results[index] = future.result()
                    self.cache.write(keys[index], results[index])
        return results

    def beside(self, stage: str, function: Callable[[], _Outcome]) -> Reporting[_Outcome]:
        """Our own arithmetic, which takes seconds for a large molecule. Cancelling leaves it behind."""
        future: Future[_Outcome] = Future()

        def settle() -> None:
            try:
                future.set_result(function())
            except Exception as error:
                future.set_exception(error)

        threading.Thread(target=settle, name="cpmsbii assembly", daemon=True).start()
        while not wait([future], STEP_SECONDS).done:
            yield self.report(stage)
        return future.result()

    def _submit(self, work: Work) -> Future[list[Floats]]:
        if isinstance(work.engine, AseEngine):
            self.callback(work.engine.stopped.set)
            return self._thread.submit(work.run)
        if not self._children:
            try:
                address = self._workers
                self._children = (
                    RemoteChildren(address) if isinstance(address, str) else Children(self._cores)
                )
            except ImportError:
                raise InputError(
                    "A cluster needs Dask. Get it with `pip install dask distributed`."
                ) from None
            self.callback(self._children.close)
        return self._children.submit(work)
