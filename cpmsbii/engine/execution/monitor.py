"""Hands a scheme's tasks to the workers, and turns their progress into snapshots."""

import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import replace
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from cpmsbii.engine.execution.workers import Task, Workers
from cpmsbii.engine.operator.hamiltonian import Hamiltonian
from cpmsbii.engine.snapshot import Snapshot

_Result = TypeVar("_Result")
Live = Generator[Snapshot, None, _Result]
"""Part of a run: it yields snapshots while it works, and returns its result."""

_SNAPSHOT_SECONDS = 0.1


class Cancelled(Exception):
    """Unwinds a scheme when its caller asks it to stop."""


class TaskFailed(Exception):
    """A task ran out of memory, say, or its cluster went away."""


@contextmanager
def _as_task_failure() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise TaskFailed(f"A worker could not finish its task: {error!r}") from error


class Monitor:
    def __init__(self, first: Snapshot, workers: Workers, cancelled: Callable[[], bool]) -> None:
        self.snapshot = first
        self._workers, self._cancelled = workers, cancelled
        self._began = time.perf_counter()
        self._earlier_seconds, self._earlier_progress = first.seconds, 0.0
        self._done = self._remaining = 0.0

    @property
    def seconds(self) -> float:
        return self._earlier_seconds + time.perf_counter() - self._began

    def continue_from(self, saved: Snapshot) -> None:
        """Take over a saved run's clock and results."""
        self._earlier_seconds = saved.seconds
        self._earlier_progress = saved.progress if saved.settings == self.snapshot.settings else 0.0
        self.snapshot = replace(
            saved,
            status="running",
            stop_reason="",
            settings=self.snapshot.settings,
            progress=self._earlier_progress,
        )

    def expect(self, seconds: float) -> None:
        """Say what the tasks still to come will cost, on the scale of `Task.seconds`."""
        self._remaining = seconds

    def update(self, **changes: Any) -> Snapshot:
        """Change the current snapshot, bring its clock and progress up to date, and return it."""
        share = self._done / (self._done + self._remaining) if self._done else 0.0
        progress = self._earlier_progress + (1 - self._earlier_progress) * share
        elapsed = time.perf_counter() - self._began
        clock: dict[str, Any] = {
            "seconds": self.seconds,
            "progress": min(0.99, max(progress, self.snapshot.progress)),
            "seconds_left": elapsed * (1 - share) / share if share > 0.01 else None,
        }
        self.snapshot = replace(self.snapshot, **clock | changes)
        return self.snapshot

    def run(
        self,
        stage: str,
        hamiltonian: Hamiltonian,
        tasks: Sequence[Task],
        on_result: Callable[[int, Any], None] | None = None,
    ) -> Live[list[Any]]:
        """The tasks' results, in order. `on_result(position, result)` hears of each as it comes in."""
        self.update(stage=stage)
        finished: SimpleQueue[Future[Any]] = SimpleQueue()
        positions = {}
        # The dearest go first, so that no worker is left with a long task at the end.
        for position in sorted(range(len(tasks)), key=lambda position: -tasks[position].seconds):
            with _as_task_failure():
                future = self._workers.submit(hamiltonian, tasks[position])
            positions[future] = position
            future.add_done_callback(finished.put)
        results: list[Any] = [None] * len(tasks)
        shown = time.perf_counter()
        while positions:
            if self._cancelled():
                raise Cancelled
            if time.perf_counter() - shown > _SNAPSHOT_SECONDS:
                yield self.update()
                shown = time.perf_counter()
            try:
                future = finished.get(timeout=_SNAPSHOT_SECONDS)
            except Empty:
                continue
            position = positions.pop(future)
            with _as_task_failure():
                results[position] = future.result()
            self._done += tasks[position].seconds
            self._remaining = max(self._remaining - tasks[position].seconds, 0.0)
            if on_result:
                on_result(position, results[position])
        return results
