"""What the correction is worth, from what a block gained against what it had promised."""

import math
from typing import NamedTuple

import numpy as np

from cpmsbii.arrays import Floats

# Set on the presets, ethylene oxide, naphthalene and small random fields, so that nine errors in ten lie
# within their bars; the tests check that on other random fields.
_LEAST_DOUBT = 0.085  # as a share of the correction
_SCATTER_DOUBT = 0.9  # for gains that scatter about their promises
_FIRST_BLOCK_DOUBT = 0.12  # for a ratio that only the warm-up block vouches for
_LEAST_PROGRESS = 0.1  # a block that promises less of the earlier correction is too little to measure
_RATIO_RANGE = (0.2, 1.4)
# What is left of a residual lies higher than what was removed, where H₀ is a better guide.
_TRUST_BELOW_ONE, _TRUST_ABOVE_ONE = 0.8, 0.5


class Calibration(NamedTuple):
    """The factor to apply to a correction, and the share of a correction by which it may then be off."""

    scale: float
    doubt: float


def calibrated(
    before: Calibration, gained: Floats, earlier: Floats, later: Floats, first: bool
) -> Calibration:
    """From what some energies `gained` in a block, and their corrections at its start and at its end."""
    promised = later - earlier
    if promised.sum() <= _LEAST_PROGRESS * abs(earlier.sum()) or not earlier.any():
        return before
    ratio = float(np.clip(gained.sum() / promised.sum(), *_RATIO_RANGE))
    scatter = float(np.linalg.norm(gained - ratio * promised) / np.linalg.norm(earlier))
    scale = 1 + (_TRUST_BELOW_ONE if ratio < 1 else _TRUST_ABOVE_ONE) * (ratio - 1)
    doubt = _LEAST_DOUBT + _SCATTER_DOUBT * scatter
    if first:
        return Calibration(scale, min(doubt + _FIRST_BLOCK_DOUBT * abs(ratio - 1), 1.0))
    # Under strong coupling the ratio swings from block to block, and neither value can be trusted alone.
    return Calibration((scale + before.scale) / 2, min(math.hypot(doubt, scale - before.scale), 1.0))
