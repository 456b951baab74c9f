"""The engine's entry point."""

import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, suppress
from dataclasses import replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import get_args

from cpmsbii.engine import notices
from cpmsbii.engine.adaptive.scheme import AdaptiveScheme
from cpmsbii.engine.execution.checkpoint import Checkpoint
from cpmsbii.engine.execution.monitor import Cancelled, Live, Monitor, TaskFailed
from cpmsbii.engine.execution.workers import LocalWorkers, Workers
from cpmsbii.engine.kernels.compiler import cache_folder
from cpmsbii.engine.model_spread import model_uncertainties
from cpmsbii.engine.paper.scheme import PaperScheme
from cpmsbii.engine.plan import Plan, completed_plan, make_plan
from cpmsbii.engine.remedies import advice_on_success, failure_notice, remedies_for
from cpmsbii.engine.settings import Scheme, Settings
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.engine.tensor import Wavefunction
from cpmsbii.messages import InputError
from cpmsbii.problem.definition import Problem
from cpmsbii.problem.force_field import ForceField

_COMPILED_MARK = "complete"
_MOST_THREADS = 1024


class Calculation(Iterator[Snapshot]):
    """The snapshots of one run; the last has a final status. Work goes on only as they are taken."""

    is_trial = False

    def __init__(
        self,
        plan: Plan,
        seconds: float,
        workers: Workers,
        cancelled: Callable[[], bool],
        checkpoint: Path | None,
    ) -> None:
        self._workers, self._cancelled, self._checkpoint = workers, cancelled, checkpoint
        self._monitor = Monitor(_first_snapshot(plan, seconds), workers, cancelled)
        self._threads = workers.count if isinstance(workers, LocalWorkers) else 1
        self._adopt(plan)
        self._snapshots = self._run()

    def __next__(self) -> Snapshot:
        return next(self._snapshots)

    def close(self) -> None:
        """Give the run up, and stop its workers."""
        self._snapshots.close()
        self._workers.close()

    def wavefunction(self, index: int) -> Wavefunction:
        """The wavefunction of the level with this index, once the run has finished."""
        snapshot = self._monitor.snapshot
        if snapshot.status != "finished":
            raise InputError(f"Wavefunctions come from a finished run, and this one is {snapshot.status}.")
        if index not in [level.index for level in snapshot.levels]:
            raise InputError(f"Level {index} is not among this run's levels.")
        return self._scheme.eigenstates().wavefunction(index)

    def _adopt(self, plan: Plan) -> None:
        scheme = PaperScheme if plan.settings.scheme == "paper" else AdaptiveScheme
        self._plan, self._scheme = plan, scheme(plan, self._monitor, Checkpoint(self._checkpoint, plan))

    def _run(self) -> Generator[Snapshot, None, None]:
        monitor = self._monitor
        with closing(self._workers):
            yield monitor.snapshot
            try:
                end = yield from self._finish_or_fail()
            except Cancelled:
                self._workers.close()
                self._scheme.save()
                end = monitor.update(
                    status="cancelled", stop_reason="Cancelled before the last block was done."
                )
            except TaskFailed as failure:
                self._workers.close()
                self._scheme.save()
                end = monitor.update(status="failed", levels=(), stop_reason=str(failure))
        yield monitor.update(stage=end.status.capitalize(), progress=end.progress, seconds_left=None)

    def _finish_or_fail(self) -> Live[Snapshot]:
        monitor = self._monitor
        try:
            yield from self._solve_some_surface()
        except notices.Collapse as collapse:
            return (yield from self._fail(collapse))
        except InputError as refusal:  # of the completed surface, which was planned only now
            return monitor.update(status="failed", levels=(), history=(), stop_reason=str(refusal))
        plan, levels = self._plan, monitor.snapshot.levels
        if plan.surface.completed and levels and not self.is_trial:
            spread = yield from model_uncertainties(monitor, plan, self._scheme.eigenstates())
            levels = tuple(replace(level, model_uncertainty=float(spread[level.index])) for level in levels)
        warnings, remedies = advice_on_success(plan, monitor.snapshot)
        return monitor.update(
            status="finished",
            progress=1.0,
            stop_reason="All blocks are done.",
            levels=levels,
            warnings=warnings,
            remedies=remedies,
        )

    def _solve_some_surface(self) -> Live[None]:
        try:
            yield from self._solve()
        except notices.Collapse:
            if not self._plan.may_complete:
                raise
            yield self._monitor.update(stage="Completing the surface", levels=(), history=(), warnings=())
            plan = completed_plan(self._plan.problem, self._plan.asked)
            self._monitor.start_over(_first_snapshot(plan, self._monitor.seconds))
            self._adopt(plan)
            yield from self._solve()

    def _solve(self) -> Live[None]:
        if self._plan.collapse:
            raise self._plan.collapse
        yield from self._scheme.run()

    def _fail(self, collapse: notices.Collapse) -> Live[Snapshot]:
        monitor, notice = self._monitor, failure_notice(self._plan, collapse)
        yield monitor.update(stage="Looking for a way out", levels=(), history=(), warnings=())
        remedies = () if self.is_trial else (yield from remedies_for(self._plan, collapse, self._works))
        return monitor.update(
            status="failed",
            basis=collapse.basis,
            warnings=(notice, *self._plan.surface.warnings),
            stop_reason=notice.message,
            remedies=remedies,
        )

    def _works(self, plan: Plan) -> Live[bool]:
        """Whether a trial run of the plan gives levels."""
        trial = _Trial(plan, 0.0, LocalWorkers(self._threads), self._cancelled, None)
        with closing(trial):
            for last in trial:
                if last.status == "cancelled":
                    return False
                yield self._monitor.update()
        return last.status == "finished"


class _Trial(Calculation):
    is_trial = True


def _first_snapshot(plan: Plan, seconds: float) -> Snapshot:
    return Snapshot(
        status="running",
        stage="Starting",
        progress=0.0,
        seconds=seconds,
        seconds_left=None,
        unit=plan.model.force_field.unit,
        settings=plan.settings,
        basis=plan.basis,
        window=plan.window,
        warnings=plan.warnings,
        model=plan.surface.record,
    )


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
    path = Path(checkpoint) if checkpoint else None
    plan = _plan_to_go_on_with(problem, settings or Settings(), path)
    seconds = time.perf_counter() - began
    if needs_compiling():
        warm_up()
    _load_kernels(plan.settings.scheme)
    pool = _start_workers(workers)
    return Calculation(plan, seconds, pool, cancelled or bool, path)


def check_start(
    problem: Problem, settings: Settings, workers: int | str | None, checkpoint: Path | None
) -> None:
    """Raise whatever InputError `solve` would, for callers that must know before they touch any file."""
    Checkpoint(checkpoint, _plan_to_go_on_with(problem, settings, checkpoint)).load()
    _start_workers(workers).close()


def _plan_to_go_on_with(problem: Problem, settings: Settings, checkpoint: Path | None) -> Plan:
    plan = make_plan(problem, settings)
    if Checkpoint(checkpoint, plan).is_of_completed_surface() and not plan.surface.completed:
        return completed_plan(problem, settings)
    return plan


def _start_workers(workers: int | str | None) -> Workers:
    if isinstance(workers, str):
        if find_spec("distributed") is None:
            raise InputError("A scheduler needs Dask: install cpmsbii with its [cluster] extra.")
        from cpmsbii.engine.execution.cluster import ClusterWorkers

        return ClusterWorkers(workers)
    if workers is not None and not 1 <= workers <= _MOST_THREADS:
        raise InputError(f"The number of workers must be from 1 to {_MOST_THREADS}, not {workers}.")
    return LocalWorkers(workers)


def needs_compiling() -> bool:
    folder = cache_folder()
    return not _load_kernels.cache_info().currsize and (
        folder is None or not (folder / _COMPILED_MARK).exists()
    )


def warm_up() -> None:
    """Compile every kernel, or load it from the cache."""
    for scheme in get_args(Scheme):
        _load_kernels(scheme)
    if folder := cache_folder():
        with suppress(OSError):
            (folder / _COMPILED_MARK).touch()


@cache
def _load_kernels(scheme: Scheme) -> None:
    """Solving a tiny problem calls each of the scheme's kernels with the types of a real run."""
    problem = Problem(ForceField((1.0, 1.5), {(0, 0, 1): 0.01}), (2, 2))
    plan = make_plan(problem, Settings(scheme, levels=1, rank=1, inverses=1, blocks=1))
    deque(Calculation(plan, 0.0, LocalWorkers(1), bool, None), maxlen=0)
