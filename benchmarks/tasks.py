"""What a cluster would be handed: the size of each task and transfer, and where more workers stop paying."""

import pickle
import time
from collections import deque
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import cpmsbii
from cpmsbii.engine.calculation import Calculation
from cpmsbii.engine.execution.workers import Operator, Task
from cpmsbii.jobs.planning import make_plan


class _Answer(Future[Any]):
    """A stage hands out all its tasks before it collects any answer."""

    collected = False

    def result(self, timeout: float | None = None) -> Any:
        self.collected = True
        return super().result(timeout)


@dataclass
class Ledger:
    """Workers that do each task on the spot, and note its cost."""

    stages: list[list[float]] = field(default_factory=list)
    transfers: list[int] = field(default_factory=list)
    hamiltonian_bytes: int = 0
    packing_seconds: float = 0.0
    last: _Answer | None = None

    def submit(self, operator: Operator, task: Task) -> Future[Any]:
        began = time.perf_counter()
        if self.last is None or self.last.collected:
            self.stages.append([])
        result = task.run(operator)
        solved = time.perf_counter()
        self.stages[-1].append(solved - began)
        self.transfers.append(len(pickle.dumps(task)) + len(pickle.dumps(result)))
        self.hamiltonian_bytes = max(self.hamiltonian_bytes, len(pickle.dumps(operator)))
        self.packing_seconds += time.perf_counter() - solved
        self.last = _Answer()
        self.last.set_result(result)
        return self.last

    def close(self) -> None:
        pass


def task_figures(preset: str, settings: dict[str, Any]) -> dict[str, float]:
    """`floor` is the time on unlimited workers: the serial part, and each stage's longest task."""
    job, ledger = cpmsbii.load(preset).job(**settings), Ledger()
    last = deque(Calculation(make_plan(job.problem, job.settings), 0.0, ledger, bool, None), maxlen=1)[0]
    seconds, total = np.concatenate(ledger.stages), last.seconds - ledger.packing_seconds
    serial = total - seconds.sum()
    return {
        "tasks": len(seconds),
        "mean_seconds": seconds.mean(),
        "longest_seconds": seconds.max(),
        "mean_bytes": float(np.mean(ledger.transfers)),
        "hamiltonian_bytes": ledger.hamiltonian_bytes,
        "total": total,
        "serial": serial,
        "floor": serial + sum(map(max, ledger.stages)),
    }
