"""Hands a scheme's tasks to the workers, and turns their progress into snapshots."""

import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import replace
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple, TypeVar

from cpmsbii.engine.execution.workers import STEP_SECONDS, Operator, Task, Workers, bundled
from cpmsbii.engine.snapshot import Snapshot

_Result = TypeVar("_Result")
Live = Generator[Snapshot, None, _Result]
"""Part of a run: it yields snapshots while it works, and returns its result."""

_BUNDLE_SECONDS = 0.03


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


class Batch(NamedTuple):
    """Tasks under way. Each pending future holds those at some positions."""

    tasks: Sequence[Task]
    pending: dict[Future[Any], list[int]]
    finished: SimpleQueue[Future[Any]]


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
            remedies=(),
            settings=self.snapshot.settings,
            model=self.snapshot.model,
            progress=self._earlier_progress,
        )

    def start_over(self, first: Snapshot) -> None:
        """Drop the results so far. The clock runs on, and the progress does not fall back."""
        self._earlier_progress, self._done = self.snapshot.progress, 0.0
        self.snapshot = replace(first, progress=self.snapshot.progress)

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
        self.snapshot = self.snapshot.updated(**clock | changes)
        return self.snapshot

    def run(
        self,
        stage: str,
        operator: Operator,
        tasks: Sequence[Task],
        on_result: Callable[[int, Any], None] | None = None,
    ) -> Live[list[Any]]:
        """The tasks' results, in order. `on_result(position, result)` hears of each as it comes in."""
        return (yield from self.wait(stage, self.start(operator, tasks), on_result))

    def start(self, operator: Operator, tasks: Sequence[Task]) -> Batch:
        """Hand the tasks over, so that they run while the caller does something else."""
        batch = Batch(tasks, {}, SimpleQueue())
        for positions in _bundles(tasks):
            with _as_task_failure():
                future = self._workers.submit(operator, bundled([tasks[position] for position in positions]))
            batch.pending[future] = positions
            future.add_done_callback(batch.finished.put)
        return batch

    def wait(
        self, stage: str, batch: Batch, on_result: Callable[[int, Any], None] | None = None
    ) -> Live[list[Any]]:
        self.update(stage=stage)
        tasks, pending, finished = batch
        results: list[Any] = [None] * len(tasks)
        shown = time.perf_counter()
        while pending:
            if self._cancelled():
                raise Cancelled
            if time.perf_counter() - shown > STEP_SECONDS:
                yield self.update()
                shown = time.perf_counter()
            try:
                future = finished.get(timeout=STEP_SECONDS)
            except Empty:
                continue
            with _as_task_failure():
                outcomes = future.result()
            for position, outcome in zip(pending.pop(future), outcomes, strict=True):
                results[position] = outcome
                self._done += tasks[position].seconds
                self._remaining = max(self._remaining - tasks[position].seconds, 0.0)
                if on_result:
                    on_result(position, outcome)
        return results


def _bundles(tasks: Sequence[Task]) -> Iterator[list[int]]:
    """The tasks' positions, in groups long enough to be worth handing over.

    The dearest go first and the groups shrink, so that no worker is left with a long one at the end.
    """
    left, seconds = sum(task.seconds for task in tasks), 0.0
    bundle: list[int] = []
    for position in sorted(range(len(tasks)), key=lambda position: -tasks[position].seconds):
        bundle.append(position)
        seconds += tasks[position].seconds
        if seconds >= min(_BUNDLE_SECONDS, left / 6):
            yield bundle
            left, seconds, bundle = left - seconds, 0.0, []
    if bundle:
        yield bundle
