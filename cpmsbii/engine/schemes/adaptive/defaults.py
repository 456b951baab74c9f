"""R, P, B and S for the adaptive scheme, and the accuracy that they aim at."""

from dataclasses import replace

import numpy as np

from cpmsbii.arrays import Integers
from cpmsbii.engine.errors.basis import NEGLIGIBLE_ERROR
from cpmsbii.engine.operator.compiled import CompiledOperator
from cpmsbii.engine.operator.configurations import start_count
from cpmsbii.engine.plan import LevelsPlan
from cpmsbii.engine.schemes.ladder import with_ladder
from cpmsbii.engine.settings import MAX_SHIFTS, Quality, Settings
from cpmsbii.messages import InputError

# With 1, 2, 4 and 8 mirror images. They are pure numbers, so they suit any unit.
_RANKS: dict[Quality, tuple[int, ...]] = {
    "quick": (14, 10, 9, 7),
    "standard": (24, 18, 16, 11),
    "precise": (56, 36, 26, 18),
}
MODAL_STEP = 8  # the local solver takes this many functions for the price of one
SPARE_MODALS = 3  # above the highest quantum, for the vectors; and above those, for the correction
_WIDE_CHAIN = 24
_FASTEST_FALL = 4  # a small molecule's errors fall about as this power of the rank


def with_defaults(settings: Settings, operator: CompiledOperator, wanted: range, available: int) -> Settings:
    stop = wanted.stop
    shifts = settings.shifts or (min(start_count(stop), available, MAX_SHIFTS),)
    if settings.levels and shifts[0] < settings.levels:
        raise InputError(
            f"S = {shifts[0]} is too small: each of the {stop} levels needs a shift of its own. "
            f"About {start_count(stop)} works well."
        )
    ranks = _RANKS["quick" if settings.tolerance else settings.quality]
    settings = with_ladder(settings, ranks, operator.images, _rank_share(operator))
    return replace(settings, shifts=shifts[:1])


def active_modals(quanta: Integers, basis: Integers) -> Integers:
    return np.minimum(in_steps(quanta.max(axis=0).astype(np.int64) + 1 + SPARE_MODALS), basis)


def in_steps(sizes: Integers) -> Integers:
    return -(-sizes // MODAL_STEP) * MODAL_STEP


def usual_negligible_error(plan: LevelsPlan) -> float:
    return NEGLIGIBLE_ERROR * plan.operator.mean_frequency


def negligible_error(plan: LevelsPlan) -> float:
    """An energy that is not worth more work. It falls with a rank above the standard one, or a tolerance."""
    usual = usual_negligible_error(plan)
    if plan.settings.tolerance:
        return min(usual, plan.settings.tolerance / 4)
    standard = with_ladder(
        Settings(), _RANKS["standard"], plan.operator.images, _rank_share(plan.operator)
    ).rank
    assert standard
    return usual * min(standard / plan.parameters[0], 1.0) ** _FASTEST_FALL


def wants_more_than_standard(plan: LevelsPlan) -> bool:
    return negligible_error(plan) < usual_negligible_error(plan)


def _rank_share(operator: CompiledOperator) -> float:
    """A narrow chain means simple couplings, which less rank describes as well."""
    return float(np.clip((max(operator.chain.widths) / _WIDE_CHAIN) ** 0.25, 0.6, 1.0))
