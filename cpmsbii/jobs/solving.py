"""Starting the calculation of a problem."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from cpmsbii.engine.execution.checkpoint import Checkpoint, saved_inheritance
from cpmsbii.engine.plan import Plan
from cpmsbii.engine.settings import Settings
from cpmsbii.engine.solver import load_kernels, start_workers
from cpmsbii.jobs.calculation import ProblemCalculation
from cpmsbii.jobs.planning import make_plan
from cpmsbii.messages import InputError
from cpmsbii.model.system import problem_fingerprint
from cpmsbii.problem.definition import Problem


def solve(
    problem: Problem,
    settings: Settings | None = None,
    *,
    workers: int | str | None = None,
    cancelled: Callable[[], bool] | None = None,
    checkpoint: Path | str | None = None,
) -> ProblemCalculation:
    """Start a run, and return the iterator of its snapshots. Impossible settings raise InputError at once.

    workers     how many threads (default: one for each core), or the address of a Dask scheduler
    cancelled   asked several times a second; once it says True, the run ends as cancelled
    checkpoint  a file that the run saves its vectors to, and goes on from if it exists
    """
    path = Path(checkpoint) if checkpoint else None
    return Prepared.of(problem, settings or Settings(), path).start(workers, cancelled, path)


@dataclass(frozen=True)
class Prepared:
    """A plan, and the `seconds` that it took."""

    plan: Plan
    seconds: float

    @classmethod
    def of(cls, problem: Problem, settings: Settings, checkpoint: Path | None) -> "Prepared":
        began, saved = time.perf_counter(), None
        if checkpoint and checkpoint.exists():
            saved = saved_inheritance(checkpoint, problem_fingerprint(problem, settings.coriolis))
            if (
                settings.surface or {"yes": "completed", "no": "given"}.get(settings.complete, saved.surface)
            ) != saved.surface:
                raise InputError(
                    f"The checkpoint {checkpoint} was made on the {saved.surface} surface, and a run cannot "
                    "go on to another one. Start a new run."
                )
        return cls(make_plan(problem, settings, saved), time.perf_counter() - began)

    def check(self, workers: int | str | None, checkpoint: Path | None) -> None:
        """Raise whatever InputError `start` would, for callers that must know before they touch any file."""
        Checkpoint(checkpoint, self.plan).load()
        start_workers(self.plan, workers).close()

    def start(
        self, workers: int | str | None, cancelled: Callable[[], bool] | None, checkpoint: Path | None
    ) -> ProblemCalculation:
        load_kernels(self.plan.settings.scheme)
        pool = start_workers(self.plan, workers)
        return ProblemCalculation(self.plan, self.seconds, pool, cancelled or bool, checkpoint)
