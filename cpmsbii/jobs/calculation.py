"""The run of a problem: the surface that it falls back on, its model uncertainties, and its remedies."""

from contextlib import closing
from dataclasses import replace
from typing import Any

from cpmsbii.engine.calculation import Calculation
from cpmsbii.engine.execution.monitor import Live
from cpmsbii.engine.execution.workers import LocalWorkers
from cpmsbii.engine.notices import Collapse
from cpmsbii.engine.plan import Plan
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.jobs.planning import completed_plan, system_of
from cpmsbii.jobs.remedies import advice_on_success, failure_notice, remedies_for
from cpmsbii.model.model_spread import model_uncertainties


class ProblemCalculation(Calculation):
    def _solve(self) -> Live[None]:
        try:
            yield from super()._solve()
        except Collapse:
            if not (system := system_of(self._plan)).may_complete:
                raise
            yield self._monitor.update(stage="Completing the surface", levels=(), history=(), warnings=())
            self._start_over(completed_plan(system.problem, self._plan.asked))
            yield from super()._solve()

    def _conclude(self) -> Live[None]:
        monitor, system = self._monitor, system_of(self._plan)
        if system.surface.completed and monitor.snapshot.levels:
            spread = yield from model_uncertainties(monitor, system.problem.force_field, self._eigenstates)
            monitor.update(**_with_model_bars(monitor.snapshot, spread.tolist()))
        yield from super()._conclude()
        warnings, remedies = advice_on_success(self._plan, monitor.snapshot)
        monitor.update(warnings=warnings, remedies=remedies)

    def _fail(self, collapse: Collapse) -> Live[Snapshot]:
        yield self._monitor.update(stage="Looking for a way out", levels=(), history=(), warnings=())
        self._monitor.update(remedies=(yield from remedies_for(self._plan, collapse, self._works)))
        collapse.notice = failure_notice(self._plan, collapse)
        return (yield from super()._fail(collapse))

    def _works(self, plan: Plan) -> Live[bool]:
        """Whether a trial run of the plan gives levels."""
        trial = _Trial(plan, 0.0, LocalWorkers(self._threads), self._cancelled, None)
        with closing(trial):
            for last in trial:
                if last.status == "cancelled":
                    return False
                yield self._monitor.update()
        return last.status == "finished"


def _with_model_bars(snapshot: Snapshot, bars: list[float]) -> dict[str, Any]:
    if not (spectrum := snapshot.spectrum):
        return {
            "levels": tuple(replace(each, model_uncertainty=bars[each.index]) for each in snapshot.levels)
        }
    lines = tuple(
        line if line.estimated else replace(line, model_uncertainty=bar)
        for line, bar in zip(spectrum.lines, bars[1:], strict=True)
    )
    return {"spectrum": replace(spectrum, lines=lines)}


class _Trial(ProblemCalculation):
    """Only whether it finishes counts."""

    def _conclude(self) -> Live[None]:
        yield from ()

    def _fail(self, collapse: Collapse) -> Live[Snapshot]:
        return Calculation._fail(self, collapse)
