"""The run of a problem: the surface that it falls back on, its model uncertainties, and its remedies."""

from contextlib import closing

import numpy as np

from cpmsbii.engine.calculation import Calculation
from cpmsbii.engine.execution.monitor import Live
from cpmsbii.engine.execution.workers import LocalWorkers
from cpmsbii.engine.notices import Collapse
from cpmsbii.engine.operator.configurations import GROUND_LABEL
from cpmsbii.engine.plan import Plan
from cpmsbii.engine.requests import SpectrumRequest
from cpmsbii.engine.results import Fundamental, Level, Spectrum
from cpmsbii.engine.schemes.registry import request_of
from cpmsbii.engine.snapshot import Snapshot, Step
from cpmsbii.engine.tensors.tensor import Wavefunction
from cpmsbii.jobs.planning import completed_plan, system_of
from cpmsbii.jobs.remedies import advice_on_success, failure_notice, remedies_for
from cpmsbii.model.operators import harmonic_operators
from cpmsbii.model.partition import is_refined
from cpmsbii.model.system import ForceFieldSystem


class ProblemCalculation(Calculation):
    def wavefunction(self, index: int) -> Wavefunction:
        """Modes that were set aside are in their harmonic ground state."""
        solved, partition = super().wavefunction(index), system_of(self._plan).partition
        factors, modes = list(solved.factors), list(solved.modes)
        for mode in partition.aside:
            factors.insert(mode, np.ones((1, len(solved.weights))))
            modes.insert(mode, harmonic_operators(partition.whole, 2).modes[mode])
        return Wavefunction(solved.weights, factors, modes)

    def _solve(self) -> Live[None]:
        try:
            yield from super()._solve()
        except Collapse:
            system = system_of(self._plan)
            if system.may_complete:
                yield self._monitor.update(stage="Completing the surface", levels=(), history=(), warnings=())
                self._start_over(completed_plan(system.problem, self._plan.asked))
                yield from super()._solve()
            elif is_refined(system.asked) and isinstance(request_of(system.asked), SpectrumRequest):
                self._fall_back_on_second_order(system)
            else:
                raise

    def _fall_back_on_second_order(self, system: ForceFieldSystem) -> None:
        ground, names = system.partition.theory.zero_point_energy, self._plan.operator.mode_names
        unsolved = Spectrum(
            Level(0, ground, ground, 0.0, GROUND_LABEL), (), tuple(Fundamental(name, ()) for name in names)
        )
        spectrum, warnings = system.whole_spectrum(unsolved)
        step = Step.of_spectrum(spectrum, 1, self._plan.parameters[0], self._monitor.seconds, ())
        self._monitor.update(spectrum=spectrum, history=(step,), warnings=system.warnings + warnings)

    def _conclude(self) -> Live[None]:
        monitor, system = self._monitor, system_of(self._plan)
        if (ground := monitor.snapshot.zero_point_energy) is not None and not monitor.snapshot.spectrum:
            monitor.update(levels=system.with_model_bars(monitor.snapshot.levels, ground))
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


class _Trial(ProblemCalculation):
    """Only whether it finishes counts."""

    def _conclude(self) -> Live[None]:
        yield from ()

    def _fail(self, collapse: Collapse) -> Live[Snapshot]:
        return Calculation._fail(self, collapse)
