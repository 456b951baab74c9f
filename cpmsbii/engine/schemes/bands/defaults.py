"""R, P, B and S for the bands scheme, and the states that get a vector from the start."""

from dataclasses import replace

import numpy as np

from cpmsbii.arrays import Integers
from cpmsbii.engine.operator.compiled import CompiledOperator
from cpmsbii.engine.operator.configurations import labelled_configuration, without_known
from cpmsbii.engine.plan import Plan
from cpmsbii.engine.schemes.ladder import with_ladder
from cpmsbii.engine.settings import MAX_SHIFTS, Quality, Settings
from cpmsbii.messages import InputError

MODALS = 8
"""The local solver takes this many functions for the price of one."""
SPARE_MODALS = 4

# With 1, 2, 4 and 8 mirror images.
_RANKS: dict[Quality, tuple[int, ...]] = {
    "quick": (12, 10, 8, 6),
    "standard": (24, 19, 15, 11),
    "precise": (56, 40, 26, 18),
}
# Vectors allowed beyond the fundamentals'. In a large molecule each is dear, and gains little.
_MOST_PARTNERS, _FEWEST_PARTNERS, _LARGE_MOLECULE = 40, 12, 48
_PARTNERS_FOR_TOLERANCE = 4  # times as many, since the states without a vector then set the bars
_RANGE_MARGIN = 1.15  # a fundamental this far above a range may still lend to it


def with_defaults(settings: Settings, operator: CompiledOperator, wanted: range, available: int) -> Settings:
    modes = len(operator.modes)
    needed = 1 + modes + len(settings.states)
    partners = np.clip(_MOST_PARTNERS * (_LARGE_MOLECULE / modes) ** 3, _FEWEST_PARTNERS, _MOST_PARTNERS)
    partners *= _PARTNERS_FOR_TOLERANCE if settings.tolerance else 1
    shifts = settings.shifts or (min(needed + round(partners), MAX_SHIFTS),)
    if shifts[0] < needed:
        raise InputError(
            f"S = {shifts[0]} is too small: the fundamentals and named states need {needed} vectors."
        )
    # A tolerance starts from the standard ranks, at which the admixtures have settled.
    ranks = _RANKS["standard" if settings.tolerance else settings.quality]
    settings = with_ladder(settings, ranks, operator.images)
    return replace(settings, shifts=shifts[:1])


def first_states(plan: Plan) -> Integers:
    """The ground state, the fundamentals that the range needs, and the states asked for by name."""
    operator, settings = plan.operator, plan.settings
    fundamentals = np.eye(len(operator.modes), dtype=np.uint8)
    if settings.transitions:
        fundamentals = fundamentals[operator.frequencies < _RANGE_MARGIN * settings.transitions[1]]
    states = np.vstack([np.zeros((1, len(operator.modes)), np.uint8), fundamentals])
    return np.vstack([states, without_known(named_states(plan), states)])


def named_states(plan: Plan) -> Integers:
    """Without those that excite a mode which is set aside."""
    modes, rows = len(plan.basis), []
    for label in plan.settings.states:
        row = labelled_configuration(label, plan.operator.mode_names + plan.system.record.set_aside)
        if (row[:modes] >= plan.basis).any():
            raise InputError(f"The state {label} lies beyond the basis. Give its modes more functions.")
        rows += [] if row[modes:].any() else [row[:modes]]
    return np.array(rows, np.uint8).reshape(-1, modes)


def modals_in_use(plan: Plan) -> Integers:
    """Curved valleys need all of them."""
    needed = np.maximum(MODALS, first_states(plan).max(axis=0).astype(np.int64) + SPARE_MODALS + 1)
    return np.array(plan.basis) if plan.system.has_valleys else np.minimum(needed, plan.basis)
