"""One run, from its first snapshot to its last."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from cpmsbii.engine import notices
from cpmsbii.engine.cost import check_memory
from cpmsbii.engine.execution.checkpoint import Checkpoint
from cpmsbii.engine.execution.monitor import Cancelled, Live, Monitor, TaskFailed
from cpmsbii.engine.execution.workers import LocalWorkers, Workers
from cpmsbii.engine.plan import Plan
from cpmsbii.engine.schemes.registry import scheme_named
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.engine.tensors.eigenstates import Eigenstates
from cpmsbii.engine.tensors.intensities import transition_strengths
from cpmsbii.engine.tensors.tensor import Wavefunction
from cpmsbii.messages import InputError


class Calculation(Iterator[Snapshot]):
    """The snapshots of one run; the last has a final status. Work goes on only as they are taken."""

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
        if snapshot.spectrum:
            solved = [
                at for at, line in enumerate(snapshot.spectrum.lines, 1) if line.method == "variational"
            ]
            if not solved or index not in [0, *solved]:
                raise InputError(f"Level {index} comes from second order, and has no wavefunction.")
            index = [0, *solved].index(index)
        return self._eigenstates.wavefunction(index, self._plan.operator.modes)

    @cached_property
    def _eigenstates(self) -> Eigenstates:
        return self._scheme.eigenstates()

    def _start_over(self, plan: Plan) -> None:
        check_memory(plan, self._threads)
        self._monitor.start_over(_first_snapshot(plan, self._monitor.seconds))
        self._adopt(plan)

    def _adopt(self, plan: Plan) -> None:
        start = scheme_named(plan.settings.scheme).start
        self._plan, self._scheme = plan, start(plan, self._monitor, Checkpoint(self._checkpoint, plan))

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
            yield from self._solve()
        except notices.Collapse as collapse:
            return (yield from self._fail(collapse))
        except InputError as refusal:  # of a plan that was made on the way
            return monitor.update(status="failed", levels=(), history=(), stop_reason=str(refusal))
        yield from self._conclude()
        reason = monitor.snapshot.stop_reason or "All blocks are done."
        return monitor.update(status="finished", progress=1.0, stop_reason=reason)

    def _solve(self) -> Live[None]:
        if self._plan.collapse:
            raise self._plan.collapse
        yield from self._scheme.run()

    def _conclude(self) -> Live[None]:
        """Add what is worth computing only from the final wavefunctions."""
        monitor, moments = self._monitor, self._plan.system.moments
        levels, history = monitor.snapshot.levels, monitor.snapshot.history
        if moments and levels and not monitor.snapshot.spectrum:
            strengths = yield from transition_strengths(monitor, moments, self._eigenstates)
            ground = history[-1].zero_point_energy
            monitor.update(
                levels=tuple(
                    replace(level, intensity=float(strengths[level.index] * (level.energy - ground)))
                    for level in levels
                )
            )

    def _fail(self, collapse: notices.Collapse) -> Live[Snapshot]:
        yield self._monitor.update(levels=(), history=())
        warnings = (collapse.notice, *self._plan.system.warnings)
        return self._monitor.update(
            status="failed", basis=collapse.basis, warnings=warnings, stop_reason=collapse.notice.message
        )


def _first_snapshot(plan: Plan, seconds: float) -> Snapshot:
    return Snapshot(
        status="running",
        stage="Starting",
        progress=0.0,
        seconds=seconds,
        seconds_left=None,
        unit=plan.operator.unit,
        settings=plan.settings,
        basis=plan.basis,
        window=plan.window,
        warnings=plan.warnings,
        model=replace(plan.system.record, mirror_images=plan.operator.images),
    )
