"""R, P, B and S for the adaptive scheme."""

from dataclasses import replace

import numpy as np

from cpmsbii.engine.operator.configurations import start_count
from cpmsbii.engine.operator.mean_field import Model
from cpmsbii.engine.settings import MAX_SHIFTS, Quality, Settings
from cpmsbii.engine.steps.ladder import with_ladder
from cpmsbii.messages import InputError

# With 1, 2, 4 and 8 mirror images. They are pure numbers, so they suit any unit.
_RANKS: dict[Quality, tuple[int, ...]] = {
    "quick": (14, 10, 9, 7),
    "standard": (24, 18, 16, 11),
    "precise": (56, 36, 26, 18),
}
_INVERSES = {"quick": 8, "standard": 8, "precise": 10}
_WIDE_CHAIN = 24


def with_defaults(settings: Settings, model: Model, wanted: range, available: int) -> Settings:
    # A narrow chain means simple couplings, which less rank describes as well.
    share, stop = float(np.clip((max(model.chain.widths) / _WIDE_CHAIN) ** 0.25, 0.6, 1.0)), wanted.stop
    shifts = settings.shifts or (min(start_count(stop), available, MAX_SHIFTS),)
    if settings.levels and shifts[0] < settings.levels:
        raise InputError(
            f"S = {shifts[0]} is too small: each of the {stop} levels needs a shift of its own. "
            f"About {start_count(stop)} works well."
        )
    ranks = _RANKS["quick" if settings.tolerance else settings.quality]
    settings = with_ladder(settings, ranks, model.images, share)
    return replace(settings, inverses=settings.inverses or _INVERSES[settings.quality], shifts=shifts[:1])
