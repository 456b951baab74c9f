"""Ways out of a failure or a warning, offered only where they are likely to work."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from cpmsbii.energy_units import energy_text
from cpmsbii.engine.cost import estimate_cost
from cpmsbii.engine.execution.monitor import Live
from cpmsbii.engine.notices import Collapse, below_window_notices
from cpmsbii.engine.operator.configurations import configuration_label, count_below
from cpmsbii.engine.plan import LevelsPlan, Plan
from cpmsbii.engine.requests import LevelsRequest
from cpmsbii.engine.schemes.registry import request_of
from cpmsbii.engine.settings import Settings
from cpmsbii.engine.snapshot import Remedy, Snapshot
from cpmsbii.jobs.planning import make_plan, system_of
from cpmsbii.messages import InputError, Notice
from cpmsbii.model.completion import obstacle
from cpmsbii.problem.definition import Problem

_LONGEST_TRIAL = 4.0  # seconds; a dearer remedy is only planned, which catches the plain collapses
_MOST_LEVELS_OFFERED = 300
_FUNDAMENTALS_NAMED = 8
_ADVICE = ("fundamentals-above", "below-window")


def with_remedy(problem: Problem, settings: Settings, remedy: Remedy) -> tuple[Problem, Settings]:
    problem = replace(problem, basis=remedy.basis or problem.basis)
    if remedy.complete:
        settings = settings.changed(complete=remedy.complete)
    if remedy.levels:
        settings = replace(settings, levels=remedy.levels, window=None, transitions=None, shifts=None)
    return problem.without_modes(remedy.freeze) if remedy.freeze else problem, settings


def failure_notice(plan: Plan, collapse: Collapse) -> Notice:
    reason = plan.asked.complete == "auto" and obstacle(system_of(plan).problem.force_field)
    addition = f" The force field cannot be completed: {reason}." if reason else ""
    return replace(collapse.notice, message=collapse.notice.message + addition)


def remedies_for(
    plan: Plan, collapse: Collapse, works: Callable[[Plan], Live[bool]]
) -> Live[tuple[Remedy, ...]]:
    """Of each kind of remedy, the mildest that passes a trial."""
    found = []
    for kind in (_completing, _freezing, _smaller_bases, _fewer_levels):
        for remedy in kind(plan, collapse):
            try:
                trial = make_plan(*with_remedy(system_of(plan).problem, plan.asked, remedy))
            except InputError:
                continue
            if not trial.collapse and (
                estimate_cost(trial).seconds > _LONGEST_TRIAL or (yield from works(trial))
            ):
                found.append(remedy)
                break
    return tuple(found)


def _completing(plan: Plan, collapse: Collapse) -> Iterator[Remedy]:
    if plan.asked.complete == "no" and not obstacle(system_of(plan).problem.force_field):
        yield Remedy("Complete the surface", complete="yes")
    if plan.asked.complete == "yes":
        yield Remedy("Solve the polynomial as given", complete="no")


def _freezing(plan: Plan, collapse: Collapse) -> Iterator[Remedy]:
    """The large-amplitude modes; then with them the softest that is to blame; then all that are."""
    force_field, floppy = system_of(plan).partition.part, plan.system.large_amplitude
    blamed = sorted(set(collapse.modes) - set(floppy), key=lambda mode: force_field.frequencies[mode])
    # A degenerate partner would open the same hole.
    softest = [
        mode
        for mode, frequency in enumerate(force_field.frequencies)
        if blamed and abs(frequency / force_field.frequencies[blamed[0]] - 1) < 1e-3
    ]
    for modes in dict.fromkeys(tuple(sorted({*floppy, *more})) for more in ([], softest, softest + blamed)):
        if 0 < len(modes) < force_field.modes:
            remedy = _freeze(plan, modes)
            yield remedy
            if plan.asked.complete == "no" and modes == tuple(sorted(floppy)):
                yield replace(remedy, title=f"{remedy.title} and complete the surface", complete="yes")


def _freeze(plan: Plan, modes: tuple[int, ...]) -> Remedy:
    names = tuple(plan.operator.mode_names[mode] for mode in modes)
    return Remedy(f"Freeze {', '.join(f'ν{name}' for name in names)}", freeze=names)


def _smaller_bases(plan: Plan, collapse: Collapse) -> Iterator[Remedy]:
    """Only a basis that the user gave can be bettered: the solver has already shrunk its own."""
    if plan.system.basis is None or plan.system.record.set_aside or plan.system.record.surface != "given":
        return
    try:
        chosen = make_plan(
            replace(system_of(plan).problem, basis=None), plan.asked.changed(complete="no")
        ).basis
    except InputError:
        return
    if (smaller := tuple(map(min, chosen, plan.system.basis))) != plan.system.basis:
        yield Remedy("Take a smaller basis", basis=smaller)


def _fewer_levels(plan: Plan, collapse: Collapse) -> Iterator[Remedy]:
    completed = plan.system.record.surface != "given"
    half = (plan.first_level + plan.levels) // 2 if completed and isinstance(plan, LevelsPlan) else 0
    for count in sorted({half, collapse.sound} - {0}, reverse=True):
        yield Remedy(
            f"Compute only the {f'lowest {count} levels' if count > 1 else 'ground state'}", levels=count
        )


def advice_on_success(plan: Plan, snapshot: Snapshot) -> tuple[tuple[Notice, ...], tuple[Remedy, ...]]:
    """The finished run's warnings, and what the user might do about them."""
    warnings = tuple(notice for notice in snapshot.warnings if notice.code not in _ADVICE)
    if plan.asked.levels and plan.asked.has_window:
        warnings += below_window_notices(snapshot.window, [level.energy for level in snapshot.levels])
    remedies, floppy = list(snapshot.remedies), plan.system.large_amplitude
    withheld, system = any(notice.code == "withheld" for notice in warnings), system_of(plan)
    if withheld and not (system.record.surface != "given" or floppy or obstacle(system.problem.force_field)):
        remedies.append(Remedy("Complete the surface", complete="yes"))
    if 0 < len(floppy) < len(plan.basis):
        remedies.append(_freeze(plan, tuple(sorted(floppy))))
    request = request_of(plan.asked)
    if (
        isinstance(request, LevelsRequest)
        and not request.has_range
        and (modes := _fundamentals_above(plan, snapshot))
    ):
        notice, count = _fundamentals_notice(plan, modes)
        warnings += (notice,)
        if count <= _MOST_LEVELS_OFFERED and not (floppy or withheld):
            remedies.append(Remedy(f"Compute {count} levels", levels=count))
    return warnings, tuple(dict.fromkeys(remedies))


def _fundamentals_above(plan: Plan, snapshot: Snapshot) -> list[int]:
    force_field, weights = (
        system_of(plan).partition.part,
        {level.label: 1.0 for level in snapshot.levels},
    )
    for part in (part for level in snapshot.levels for part in level.configurations):
        weights[part.label] = weights.get(part.label, 0.0) + part.weight
    labels = [
        configuration_label(row, force_field.mode_names) for row in np.eye(force_field.modes, dtype=int)
    ]
    absent = [mode for mode, label in enumerate(labels) if weights.get(label, 0.0) < 0.5]
    return sorted(absent, key=lambda mode: force_field.frequencies[mode])


def _fundamentals_notice(plan: Plan, modes: list[int]) -> tuple[Notice, int]:
    """The notice, and about how many levels reach the highest fundamental."""
    force_field, ladders = system_of(plan).partition.part, plan.mean_field.ladders
    steps = np.array([ladder[1] - ladder[0] for ladder in ladders])
    # Correlation lowers a soft mode's ladder more than a stretch's, so count with the smaller step.
    even = [
        min(step, omega) * np.arange(100) for step, omega in zip(steps, force_field.frequencies, strict=True)
    ]
    count = count_below(even, 1.03 * steps[modes].max(), 10 * _MOST_LEVELS_OFFERED) + 1
    named = ", ".join(f"ν{force_field.mode_names[mode]}" for mode in modes[:_FUNDAMENTALS_NAMED])
    if len(modes) > _FUNDAMENTALS_NAMED:
        named += f" and {len(modes) - _FUNDAMENTALS_NAMED} more"
    highest = energy_text(float(f"{steps[modes].max():.2g}"), force_field.unit)
    way = (
        f"Ask for about {count} levels to reach {'them all' if len(modes) > 1 else 'it'}"
        if count <= _MOST_LEVELS_OFFERED
        else "Ask for more levels to reach the lower ones, and freeze the soft modes to reach the highest"
    )
    subject = f"The fundamentals {named} lie" if len(modes) > 1 else f"The fundamental {named} lies"
    reach = "up to" if len(modes) > 1 else "at"
    message = f"{subject} above the last level listed, {reach} about {highest} from the ground state. {way}."
    return Notice("fundamentals-above", message), count
