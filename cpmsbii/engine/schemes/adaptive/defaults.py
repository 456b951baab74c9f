"""R, P, B and S for the adaptive scheme."""

from dataclasses import replace

import numpy as np

from cpmsbii.engine.operator.configurations import start_count
from cpmsbii.engine.operator.mean_field import Model
from cpmsbii.engine.settings import MAX_SHIFTS, Settings
from cpmsbii.engine.steps.ladder import usual_blocks
from cpmsbii.messages import InputError

# R and P for each quality. They are pure numbers, so they suit any unit.
_QUALITIES = {"quick": (14, 8), "standard": (24, 8), "precise": (56, 10)}
_WIDE_CHAIN = 24


def with_defaults(settings: Settings, model: Model, wanted: range, available: int) -> Settings:
    (rank, inverses), stop = _QUALITIES[settings.quality], wanted.stop
    # A narrow chain means simple couplings, which less rank describes as well.
    rank = settings.rank or round(rank * np.clip((max(model.chain.widths) / _WIDE_CHAIN) ** 0.25, 0.6, 1.0))
    shifts = settings.shifts or (min(start_count(stop), available, MAX_SHIFTS),)
    if settings.levels and shifts[0] < settings.levels:
        raise InputError(
            f"S = {shifts[0]} is too small: each of the {stop} levels needs a shift of its own. "
            f"About {start_count(stop)} works well."
        )
    blocks = settings.blocks or usual_blocks(rank)
    return replace(
        settings, rank=rank, inverses=settings.inverses or inverses, blocks=blocks, shifts=shifts[:1]
    )
