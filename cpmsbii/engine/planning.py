"""From a problem and settings to a plan: every default chosen, every impossible request explained."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.cost import check_memory
from cpmsbii.engine.execution.workers import use_one_blas_thread
from cpmsbii.engine.notices import energy_text, hole_notices, unreachable_notices
from cpmsbii.engine.operator.chain import sweep_numbers
from cpmsbii.engine.operator.configurations import count_below, lowest_configurations, start_count
from cpmsbii.engine.operator.holes import find_hole
from cpmsbii.engine.operator.mean_field import MeanField, Model, solve_mean_field
from cpmsbii.engine.plan import Origin, Plan
from cpmsbii.engine.schemes.registry import scheme_named
from cpmsbii.engine.settings import LIMITS, Settings
from cpmsbii.engine.steps.basis import first_basis
from cpmsbii.engine.surface import Surface, completed_surface, given_surface
from cpmsbii.messages import InputError
from cpmsbii.problem.definition import MAX_BASIS, Problem
from cpmsbii.problem.force_field import ForceField
from cpmsbii.problem.oscillator import harmonic_energies

MAX_LEVELS = LIMITS["levels"]
_MOST_SWEEP_NUMBERS = 2e7
_LEVELS_FOR_BASIS = 2  # where no range is listed: enough to give the soft modes a few more functions


def make_plan(problem: Problem, settings: Settings, origin: Origin | None = None) -> Plan:
    """Quick, and compiles nothing. Raises InputError for settings that cannot work."""
    if settings.complete == "yes" or (origin and origin.surface == "completed"):
        return completed_plan(problem, settings, origin)
    try:
        plan = _plan_on(given_surface(problem.force_field), problem, settings, origin)
    except InputError:
        # A hole drags the estimates down, and a window then seems to hold too many levels or none.
        if settings.has_window and settings.complete == "auto":
            with suppress(InputError):
                if make_plan(
                    problem, replace(settings, window=None, transitions=None, levels=1, shifts=None)
                ).surface.completed:
                    return completed_plan(problem, settings)
        raise
    return completed_plan(problem, settings) if plan.collapse and plan.may_complete else plan


def completed_plan(problem: Problem, settings: Settings, origin: Origin | None = None) -> Plan:
    use_one_blas_thread()
    return _plan_on(
        completed_surface(problem.force_field, settings.complete == "yes"), problem, settings, origin
    )


def _plan_on(surface: Surface, problem: Problem, asked: Settings, origin: Origin | None) -> Plan:
    if asked.coriolis and problem.force_field.rotation is None:
        raise InputError(
            "Coriolis terms need the rotational and Coriolis constants, and this force field has none. "
            "Supply a whole Gaussian log or .fchk, ORCA's .vpt2, CFOUR's coriolis and QUADRATURE beside its "
            "force constants, or a table that lists them."
        )
    use_one_blas_thread()
    settings, scheme = asked, scheme_named(asked.scheme)
    inherited = origin and origin.surface == surface.kind
    model = _model_of(
        surface.force_field, asked, origin.flips if origin and inherited else scheme.uses_mirrors
    )
    available = math.prod(problem.basis or (MAX_BASIS,) * problem.force_field.modes)
    if asked.tolerance and not scheme.offers.error_bars:
        raise InputError(f"A tolerance needs error bars, and the {asked.scheme} scheme has none.")
    if not scheme.offers.every_level:
        if asked.levels or asked.window:
            raise InputError(
                "This scheme lists bands, not levels; narrow it with a range from the ground state."
            )
        settings = replace(asked, levels=min(_LEVELS_FOR_BASIS, available), transitions=None, shifts=None)
    elif asked.states:
        raise InputError("Only the bands scheme computes named states.")
    if settings.levels is None and not settings.has_window:
        # Higher up, a large-amplitude mode's overtones crowd the list and spoil the other levels.
        most = 10 if surface.completed and surface.large_amplitude else 20
        settings = replace(settings, levels=min(max(3 * problem.force_field.modes + 1, 6), most, available))
    if settings.levels and settings.levels > available:
        raise InputError(f"The basis holds only {available} levels, and {settings.levels} are asked for.")
    margins = scheme.basis_margins[surface.kind]
    mean_field = (
        solve_mean_field(model, problem.basis) if problem.basis else _choose_basis(model, settings, margins)
    )
    ground = _estimate_ground(mean_field, settings)
    count = _count_levels(mean_field.ladders, settings, ground)
    candidates = lowest_configurations(mean_field.ladders, 2 * max(count, *settings.shifts or [0]) + 40)
    diagonal = mean_field.diagonal(candidates)
    order = np.argsort(diagonal, kind="stable")
    estimates = ground + diagonal[order] - diagonal[0]

    window, first, stop = _range(settings, estimates, model)
    settings = scheme.with_defaults(
        settings if scheme.offers.every_level else asked, model, range(first, stop), available
    )
    hole = None if surface.completed else find_hole(model, mean_field.basis, below=window[1])
    plan = Plan(
        problem,
        asked,
        surface,
        settings,
        scheme.offers,
        mean_field,
        candidates[order],
        estimates,
        window,
        first,
        stop - first,
        hole,
        surface.warnings
        + hole_notices(mean_field, hole, problem.basis is None, scheme.offers.every_level)
        + unreachable_notices(mean_field, window[1] - ground),
    )
    check_memory(plan, workers=1)
    return plan


def _model_of(force_field: ForceField, asked: Settings, mirrors: bool | Integers) -> Model:
    """A very high rank makes do with fewer images, since each takes as much memory as the vector's own."""
    model = Model.of(force_field, asked.coriolis, mirrors)
    if mirrors is True and asked.rank and not asked.tolerance:
        room = _MOST_SWEEP_NUMBERS / sweep_numbers(model.chain, asked.rank**2 / 2)
        if room < model.images > 1:
            return Model.of(force_field, asked.coriolis, model.flips[:, : 2 ** int(math.log2(max(room, 1)))])
    return model


def _choose_basis(model: Model, settings: Settings, margins: range) -> MeanField:
    frequencies = model.force_field.frequencies
    ladders = [harmonic_energies(frequency, MAX_BASIS) for frequency in frequencies]
    # Anharmonicity moves the levels against the window, so count from a first, small field.
    small = (5,) * len(frequencies)
    ground = (
        _estimate_ground(solve_mean_field(model, small), settings)
        if settings.window
        else sum(frequencies) / 2
    )
    quanta = lowest_configurations(ladders, start_count(_count_levels(ladders, settings, ground)))
    top = ground + float((quanta @ frequencies).max())
    return first_basis(model, quanta.max(axis=0), margins, below=top)


def _estimate_ground(mean_field: MeanField, settings: Settings) -> float:
    """The paper has its users start the window just below the ground state; a plausible one is believed."""
    estimate = mean_field.ground_estimate(0.8)
    if settings.window and estimate < settings.window[0] < mean_field.ground_estimate(0.0):
        return settings.window[0]
    return estimate


def _count_levels(ladders: list[Floats], settings: Settings, ground: float) -> int:
    if (window := settings.absolute_window(ground)) is None:
        return settings.levels or 0
    count = count_below(ladders, window[1] - ground, MAX_LEVELS + 1)
    if count > MAX_LEVELS:
        scale = f" The window is in absolute energy; the ground state lies near {ground:.6g}."
        raise InputError(
            f"More than {MAX_LEVELS} levels lie below the top of the window, "
            f"{(settings.transitions or window)[1]:g}, and that is the limit."
            + (scale if settings.window else "")
        )
    return max(count, settings.levels or 0)


def _range(settings: Settings, estimates: Floats, model: Model) -> tuple[tuple[float, float], int, int]:
    """The window, and the numbers of the first level to report and of the first one beyond them."""
    margin = 0.01 * min(model.force_field.frequencies)
    if (window := settings.absolute_window(float(estimates[0]))) is None:
        stop = settings.levels or 0
        return (float(estimates[0] - margin), float(estimates[stop - 1] + margin)), 0, stop
    low, high = window
    if high < estimates[0] - 50 * margin:
        raise InputError(
            f"The window is empty: it ends at {high:g}, and the ground state lies near "
            f"{energy_text(estimates[0], model.force_field)}. The window is in absolute energy."
        )
    if settings.levels:
        return (low, high), 0, settings.levels
    stop = max(1, int(np.searchsorted(estimates, high, side="right")))
    return (low, high), min(int(np.searchsorted(estimates, low)), stop - 1), stop
