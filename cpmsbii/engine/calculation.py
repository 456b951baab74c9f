"""One run, from its first snapshot to its last: the surface it falls back on, and how it ends."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from cpmsbii.engine import notices
from cpmsbii.engine.cost import check_memory
from cpmsbii.engine.execution.checkpoint import Checkpoint
from cpmsbii.engine.execution.monitor import Cancelled, Live, Monitor, TaskFailed
from cpmsbii.engine.execution.workers import LocalWorkers, Workers
from cpmsbii.engine.plan import Plan
from cpmsbii.engine.planning import completed_plan
from cpmsbii.engine.remedies import advice_on_success, failure_notice, remedies_for
from cpmsbii.engine.schemes.registry import scheme_named
from cpmsbii.engine.snapshot import Level, Snapshot
from cpmsbii.engine.steps.intensities import transition_strengths
from cpmsbii.engine.steps.model_spread import model_uncertainties
from cpmsbii.engine.steps.tensor import Wavefunction
from cpmsbii.messages import InputError
from cpmsbii.problem.properties import KM_PER_MOL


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
            yield from self._solve_some_surface()
        except notices.Collapse as collapse:
            return (yield from self._fail(collapse))
        except InputError as refusal:  # of the completed surface, which was planned only now
            return monitor.update(status="failed", levels=(), history=(), stop_reason=str(refusal))
        plan, levels = self._plan, monitor.snapshot.levels
        if levels and not self.is_trial:
            levels = yield from self._with_properties(monitor.snapshot)
        warnings, remedies = advice_on_success(plan, monitor.snapshot)
        return monitor.update(
            status="finished",
            progress=1.0,
            stop_reason=monitor.snapshot.stop_reason or "All blocks are done.",
            levels=levels,
            warnings=warnings,
            remedies=remedies,
        )

    def _with_properties(self, last: Snapshot) -> Live[tuple[Level, ...]]:
        """The levels, with what is worth computing only from the final wavefunctions."""
        plan, levels = self._plan, last.levels
        lacks_intensities = last.model.dipole_order and levels[0].intensity is None
        if not (plan.surface.completed or lacks_intensities):
            return levels
        states = self._scheme.eigenstates()
        if plan.surface.completed:
            spread = yield from model_uncertainties(self._monitor, plan, states)
            levels = tuple(
                level if level.estimated else replace(level, model_uncertainty=float(spread[level.index]))
                for level in levels
            )
        if lacks_intensities:
            strengths = KM_PER_MOL * (
                yield from transition_strengths(self._monitor, plan.surface.force_field, states)
            )
            ground = last.history[-1].zero_point_energy
            levels = tuple(
                replace(level, intensity=float(strengths[level.index] * (level.energy - ground)))
                for level in levels
            )
        return levels

    def _solve_some_surface(self) -> Live[None]:
        try:
            yield from self._solve()
        except notices.Collapse:
            if not self._plan.may_complete:
                raise
            yield self._monitor.update(stage="Completing the surface", levels=(), history=(), warnings=())
            plan = completed_plan(self._plan.problem, self._plan.asked)
            check_memory(plan, self._threads)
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
        model=plan.record,
    )
