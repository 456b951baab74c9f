"""Choosing the surface on which a problem is planned."""

from contextlib import suppress
from dataclasses import replace

from cpmsbii.engine.execution.checkpoint import Inheritance
from cpmsbii.engine.execution.workers import use_one_blas_thread
from cpmsbii.engine.plan import Plan
from cpmsbii.engine.planning import plan_for
from cpmsbii.engine.settings import Settings
from cpmsbii.messages import InputError
from cpmsbii.model.surface import Surface, completed_surface, given_surface
from cpmsbii.model.system import ForceFieldSystem
from cpmsbii.problem.definition import Problem


def make_plan(problem: Problem, settings: Settings, saved: Inheritance | None = None) -> Plan:
    """Quick, and compiles nothing. Raises InputError for settings that cannot work."""
    if settings.complete == "yes" or (saved and saved.surface == "completed"):
        return completed_plan(problem, settings, saved)
    try:
        plan = _plan_on(given_surface(problem.force_field), problem, settings, saved)
    except InputError:
        # A hole drags the estimates down, and a window then seems to hold too many levels or none.
        if settings.has_window and settings.complete == "auto":
            ground = replace(settings, window=None, transitions=None, levels=1, shifts=None)
            with suppress(InputError):
                if system_of(make_plan(problem, ground)).surface.completed:
                    return completed_plan(problem, settings)
        raise
    return completed_plan(problem, settings) if plan.collapse and system_of(plan).may_complete else plan


def completed_plan(problem: Problem, settings: Settings, saved: Inheritance | None = None) -> Plan:
    use_one_blas_thread()
    surface = completed_surface(problem.force_field, settings.complete == "yes")
    return _plan_on(surface, problem, settings, saved)


def system_of(plan: Plan) -> ForceFieldSystem:
    assert isinstance(plan.system, ForceFieldSystem)
    return plan.system


def _plan_on(surface: Surface, problem: Problem, settings: Settings, saved: Inheritance | None) -> Plan:
    flips = saved.flips if saved and saved.surface == surface.kind else None
    return plan_for(ForceFieldSystem.of(problem, surface, settings), settings, flips)
