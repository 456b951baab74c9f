"""From a system and settings to a plan: every default chosen, every impossible request explained."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.energy_units import energy_text
from cpmsbii.engine.cost import check_memory
from cpmsbii.engine.execution.workers import use_one_blas_thread
from cpmsbii.engine.notices import unreachable_notices
from cpmsbii.engine.operator.chain import sweep_numbers
from cpmsbii.engine.operator.compiled import CompiledOperator
from cpmsbii.engine.operator.configurations import count_below, lowest_configurations, start_count
from cpmsbii.engine.operator.mean_field import MeanField, solve_mean_field
from cpmsbii.engine.operator.mirrors import mirror_flips
from cpmsbii.engine.plan import LevelsPlan, Plan
from cpmsbii.engine.requests import LevelsRequest
from cpmsbii.engine.schemes.interface import Scheme
from cpmsbii.engine.schemes.registry import offers_of, request_of, scheme_named
from cpmsbii.engine.settings import LIMITS, Settings
from cpmsbii.engine.system import System
from cpmsbii.messages import InputError
from cpmsbii.oscillator import MAX_BASIS

MAX_LEVELS = LIMITS["levels"]
_MOST_SWEEP_NUMBERS = 2e7


def plan_for(system: System, asked: Settings, flips: Integers | None = None) -> Plan:
    """Compiles no kernel. `flips` are the mirror images of vectors that the run goes on from."""
    use_one_blas_thread()
    request, operator = request_of(asked), _compiled(system, asked, flips)
    if asked.tolerance and not offers_of(asked.scheme).error_bars:
        raise InputError(f"A tolerance needs error bars, and the {asked.scheme} scheme has none.")
    if isinstance(request, LevelsRequest):
        plan: Plan = _plan_levels(system, asked, request, operator)
    else:
        plan = _plan_spectrum(system, asked, operator)
    check_memory(plan, workers=1)
    return plan


def _plan_spectrum(system: System, asked: Settings, operator: CompiledOperator) -> Plan:
    scheme = scheme_named(asked.scheme)
    mean_field = _mean_field(system, operator, scheme, start_count(2))  # the softest modes get more functions
    ground = _estimate_ground(mean_field, asked)
    window = ground, ground + min(float(ladder[1] - ladder[0]) for ladder in mean_field.ladders)
    hole = system.find_hole(operator, mean_field.basis, below=window[1])
    settings = scheme.with_defaults(asked, operator, range(0), 0)
    unexcited, warnings = np.zeros(len(operator.modes), int), system.hole_notices(mean_field, hole)
    return Plan(
        system,
        asked,
        settings,
        scheme.offers,
        mean_field,
        ground,
        window,
        unexcited,
        hole,
        system.warnings + warnings,
    )


def _plan_levels(
    system: System, asked: Settings, request: LevelsRequest, operator: CompiledOperator
) -> LevelsPlan:
    scheme, available = (
        scheme_named(asked.scheme),
        math.prod(system.basis or (MAX_BASIS,) * len(operator.modes)),
    )
    settings = asked if request.has_range else replace(asked, levels=min(_usual_levels(system), available))
    if settings.levels and settings.levels > available:
        raise InputError(f"The basis holds only {available} levels, and {settings.levels} are asked for.")
    mean_field = _mean_field_for_levels(system, operator, settings)
    ground = _estimate_ground(mean_field, settings)
    count = _count_levels(mean_field.ladders, settings, ground)
    candidates = lowest_configurations(mean_field.ladders, 2 * max(count, *settings.shifts or [0]) + 40)
    diagonal = mean_field.diagonal(candidates)
    order = np.argsort(diagonal, kind="stable")
    estimates = ground + diagonal[order] - diagonal[0]
    window, first, stop = _range(settings, estimates, operator)
    hole = system.find_hole(operator, mean_field.basis, below=window[1])
    warnings = system.hole_notices(mean_field, hole) + unreachable_notices(mean_field, window[1] - ground)
    return LevelsPlan(
        system,
        asked,
        scheme.with_defaults(settings, operator, range(first, stop), available),
        scheme.offers,
        mean_field,
        float(estimates[0]),
        window,
        candidates[order[:stop]].max(axis=0),
        hole,
        system.warnings + warnings,
        candidates[order],
        estimates,
        first,
        stop - first,
    )


def _usual_levels(system: System) -> int:
    # Higher up, a large-amplitude mode's overtones crowd the list and spoil the other levels.
    most = 10 if system.has_valleys and system.large_amplitude else 20
    return min(max(3 * len(system.operator.terms.operators.modes) + 1, 6), most)


def _compiled(system: System, asked: Settings, flips: Integers | None) -> CompiledOperator:
    """A very high rank makes do with fewer images, since each takes as much memory as the vector's own."""
    if flips is not None:
        return CompiledOperator(system.operator, np.ascontiguousarray(flips, np.uint8))
    if not scheme_named(asked.scheme).uses_mirrors:
        return CompiledOperator.without_mirrors(system.operator)
    operator = CompiledOperator(system.operator, mirror_flips(system.operator.terms))
    if asked.rank and not asked.tolerance:
        room = _MOST_SWEEP_NUMBERS / sweep_numbers(operator.chain, asked.rank**2 / 2)
        if room < operator.images > 1:
            return _compiled(system, asked, operator.flips[:, : 2 ** int(math.log2(max(room, 1)))])
    return operator


def _mean_field_for_levels(system: System, operator: CompiledOperator, settings: Settings) -> MeanField:
    if system.basis:
        return solve_mean_field(operator, system.basis)
    ladders = [mode.energies(MAX_BASIS) for mode in operator.modes]
    bare = ground = float(sum(ladder[0] for ladder in ladders))
    if settings.window:  # the terms move the levels against it, so count from a first, small field
        ground = _estimate_ground(solve_mean_field(operator, (5,) * len(ladders)), settings)
    states = start_count(_count_levels(ladders, settings, ground))
    return _mean_field(system, operator, scheme_named(settings.scheme), states, ground - bare)


def _mean_field(
    system: System, operator: CompiledOperator, scheme: Scheme[Any], states: int, lowering: float = 0.0
) -> MeanField:
    """In the system's basis, or in one for its lowest `states`, which its terms move by the `lowering`."""
    if system.basis:
        return solve_mean_field(operator, system.basis)
    ladders = [mode.energies(MAX_BASIS) for mode in operator.modes]
    quanta = lowest_configurations(ladders, states)
    top = lowering + float(np.array(ladders)[np.arange(len(ladders)), quanta].sum(axis=1).max())
    margins = [scheme.valley_margin] if system.has_valleys else scheme.basis_margins
    highest = np.maximum(quanta.max(axis=0), max(system.least_basis - margins[0], 0))
    return _first_basis(system, operator, highest, margins, below=top)


def _first_basis(
    system: System, operator: CompiledOperator, highest_quanta: Integers, margins: Sequence[int], below: float
) -> MeanField:
    """The field in the basis with the first of the `margins`, above the highest quanta, that shows no hole.

    Large molecules have a hole in any useful basis; they get the last margin, as long as no modal falls in.
    """
    for margin in margins:
        basis = _with_margin(highest_quanta, margin)
        if margin == margins[-1] or system.find_hole(operator, basis, below) is None:
            break
    mean_field = solve_mean_field(operator, basis)
    while margin > 2 and system.fallen_modes(mean_field, highest_quanta):
        margin -= 1
        mean_field = solve_mean_field(operator, _with_margin(highest_quanta, margin))
    return mean_field


def _with_margin(highest_quanta: Integers, margin: int) -> tuple[int, ...]:
    return tuple(min(int(quanta) + margin, MAX_BASIS) for quanta in highest_quanta)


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


def _range(
    settings: Settings, estimates: Floats, operator: CompiledOperator
) -> tuple[tuple[float, float], int, int]:
    """The window, and the numbers of the first level to report and of the first one beyond them."""
    margin = 0.01 * min(operator.frequencies)
    if (window := settings.absolute_window(float(estimates[0]))) is None:
        stop = settings.levels or 0
        return (float(estimates[0] - margin), float(estimates[stop - 1] + margin)), 0, stop
    low, high = window
    if high < estimates[0] - 50 * margin:
        raise InputError(
            f"The window is empty: it ends at {high:g}, and the ground state lies near "
            f"{energy_text(estimates[0], operator.unit)}. The window is in absolute energy."
        )
    if settings.levels:
        return (low, high), 0, settings.levels
    stop = max(1, int(np.searchsorted(estimates, high, side="right")))
    return (low, high), min(int(np.searchsorted(estimates, low)), stop - 1), stop
