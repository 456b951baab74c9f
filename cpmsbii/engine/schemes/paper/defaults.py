"""R, P, B and S for the paper's scheme."""

from dataclasses import replace

from cpmsbii.engine.operator.compiled import CompiledOperator
from cpmsbii.engine.settings import MAX_SHIFTS, Settings
from cpmsbii.messages import InputError

FIRST_INVERSES = 2  # P in the first block

_RANKS = {"quick": 10, "standard": 20, "precise": 40}
_INVERSES, _BLOCKS = 4, 3


def with_defaults(settings: Settings, operator: CompiledOperator, wanted: range, available: int) -> Settings:
    levels = len(wanted)
    shifts = settings.shifts or (min(2 * levels + 6, MAX_SHIFTS), levels + levels // 2)
    if shifts[0] <= levels:
        raise InputError(
            f"S1 = {shifts[0]} is too small: about {levels} levels are wanted, and the first block needs "
            f"more shifts than levels. Raise S1 to about {2 * levels}, or ask for fewer levels."
        )
    return replace(
        settings,
        rank=settings.rank or _RANKS[settings.quality],
        inverses=settings.inverses or _INVERSES,
        blocks=settings.blocks or _BLOCKS,
        shifts=(shifts[0], shifts[-1]),
    )
