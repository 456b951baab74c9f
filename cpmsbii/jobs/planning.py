"""Choosing the surface on which a problem is planned."""

from contextlib import suppress
from dataclasses import replace

from cpmsbii.engine.execution.checkpoint import Inheritance
from cpmsbii.engine.execution.workers import use_one_blas_thread
from cpmsbii.engine.plan import Plan
from cpmsbii.engine.planning import plan_for
from cpmsbii.engine.settings import Settings
from cpmsbii.messages import InputError
from cpmsbii.model.curvilinear.system import CurvilinearSystem
from cpmsbii.model.partition import Partition
from cpmsbii.model.polynomial_system import PolynomialSystem
from cpmsbii.model.surface import completed_surface, given_surface
from cpmsbii.model.system import ForceFieldSystem
from cpmsbii.problem.definition import Problem


def make_plan(problem: Problem, settings: Settings, saved: Inheritance | None = None) -> Plan:
    """Quick, and compiles nothing. Raises InputError for settings that cannot work."""
    use_one_blas_thread()
    if settings.complete == "yes" or (saved and saved.surface == "completed"):
        return completed_plan(problem, settings, saved)
    partition = Partition.of(problem.force_field, settings)
    if settings.surface == "curvilinear":
        return _plan_on(CurvilinearSystem.of(problem, partition, settings), saved)
    try:
        plan = _plan_on(PolynomialSystem.of(problem, partition, given_surface(partition), settings), saved)
    except InputError:
        # A hole drags the estimates down, and a window then seems to hold too many levels or none.
        if settings.has_window and settings.complete == "auto":
            ground = replace(settings, window=None, transitions=None, levels=1, shifts=None)
            with suppress(InputError):
                if make_plan(problem, ground).system.record.surface == "completed":
                    return completed_plan(problem, settings)
        raise
    return completed_plan(problem, settings) if plan.collapse and system_of(plan).may_complete else plan


def completed_plan(problem: Problem, settings: Settings, saved: Inheritance | None = None) -> Plan:
    partition = Partition.of(problem.force_field, settings)
    surface = completed_surface(partition, settings.complete == "yes")
    return _plan_on(PolynomialSystem.of(problem, partition, surface, settings), saved)


def system_of(plan: Plan) -> ForceFieldSystem:
    assert isinstance(plan.system, ForceFieldSystem)
    return plan.system


def _plan_on(system: ForceFieldSystem, saved: Inheritance | None) -> Plan:
    return plan_for(
        system, system.asked, saved.flips if saved and saved.surface == system.record.surface else None
    )
