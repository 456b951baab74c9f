"""What the correction is worth, from what a block gained against what it had promised."""

import math
from typing import NamedTuple

import numpy as np

from cpmsbii.arrays import Floats

# Fitted on eleven molecules of 6 to 66 modes, the presets and small random fields, so that nine errors in ten
# lie within bars of under five times the usual error; the tests check that on other random fields.
# Doubts are shares of a correction.
_LEAST_DOUBT, _FIRST_LEAST_DOUBT, _LEAST_SCATTER = 0.052, 0.065, 0.066
_USUAL_BACKGROUND, _WEAKEST = 0.038, 0.35  # a smaller second order lessens those, as its square root
_DOUBT_ABOVE_ONE, _DOUBT_BELOW_ONE = 0.9, 0.48  # for a scale far from 1
_SWING_DOUBT = 0.33  # for one that changes between blocks
_SPREAD_SCATTER, _FIRST_SPREAD_SCATTER = 0.36, 2.5  # for gains that scatter about their promises
_STRAY_SCATTER, _GROUND_SCATTER = 1.1, 0.7
_COMMON_RELIEF = 0.35  # the part of a correction that the ground state has too scatters less, by this share
_HIGHER_ORDERS = 0.3  # the doubt in a correction as large as a mean frequency
# What is left of a residual lies higher than what was removed, where H₀ is a better guide.
_TRUST_ABOVE_ONE, _TRUST_BELOW_ONE, _FIRST_TRUST = 1.12, 0.85, 0.65
# In a large molecule much of it is products of separate excitations, which second order gets right.
_LARGE_BACKGROUNDS, _TRUST_WHEN_LARGE = (0.08, 0.16), 0.5
_MEMORY = 0.25  # of the scale before

_LEAST_PROGRESS = 0.1  # a block that promises less of the earlier correction is too little to measure
_EXCESS_RANGE = (-0.8, 0.5)


class Calibration(NamedTuple):
    """The factor on a correction; the `doubt` in it, which all states share; and their `scatter` about it."""

    scale: float = 1.0
    common: float = 0.7
    scatter: float = 0.3

    def bars(self, sizes: Floats, strays: Floats | float, mean_frequency: float) -> tuple[Floats, Floats]:
        """On the energies, and on their distances from the first, for corrections of these `sizes`.

        The doubt in the scale cancels in a distance, as far as both corrections are alike.
        """
        common = np.hypot(self.common, _HIGHER_ORDERS * np.minimum(sizes / mean_frequency, 1.0))
        scatter = np.hypot(self.scatter, _STRAY_SCATTER * strays)
        own = scatter * (sizes - _COMMON_RELIEF * np.minimum(sizes, sizes[0]))
        between = np.sqrt((common * (sizes - sizes[0])) ** 2 + own**2 + (_GROUND_SCATTER * own[0]) ** 2)
        between[0] = 0.0
        return np.hypot(common, scatter) * sizes, between


class Progress(NamedTuple):
    """How far some corrected energies `fell` in a block; and their corrections `before` and `after`."""

    fell: Floats
    before: Floats
    after: Floats

    @property
    def promised(self) -> Floats:
        return self.before - self.after

    @property
    def measurable(self) -> np.ndarray:
        return (self.promised > _LEAST_PROGRESS * self.before) & (self.before > 0)

    def where(self, chosen: np.ndarray | slice) -> "Progress":
        return Progress(*(values[chosen] for values in self))

    def strays(self, scale: float) -> Floats:
        """By what share of its promise each one's gain missed the `scale`."""
        missed = np.abs(self.fell - (scale - 1) * self.promised)
        return np.minimum(missed / np.maximum(self.promised, self.after / 2 + 1e-300), 1.0)


def calibrated(before: Calibration, progress: Progress, first: bool, background: float) -> Calibration:
    """By medians, since levels that cross or meet a new state gain erratically.

    `background` is the ground state's second-order energy, in mean frequencies.
    """
    measured = progress.where(progress.measurable)
    if not len(measured.fell) or measured.before.sum() < progress.before.sum() / 3:
        return before
    excesses, weights = measured.fell / measured.promised, np.sqrt(measured.promised)
    excess = _weighted_median(excesses, weights)
    spread = _weighted_median(np.abs(excesses - excess), weights)
    excess = float(np.clip(excess, *_EXCESS_RANGE))
    if excess > 0:
        trust = float(np.interp(background, _LARGE_BACKGROUNDS, (_TRUST_ABOVE_ONE, _TRUST_WHEN_LARGE)))
        trusted, off_one = trust * excess, _DOUBT_ABOVE_ONE * trust**0.5 * excess
    else:
        trusted, off_one = _TRUST_BELOW_ONE * excess, _DOUBT_BELOW_ONE * -excess * (1 - excess)
    if first:
        scatter = math.hypot(_LEAST_SCATTER, _FIRST_SPREAD_SCATTER * spread, off_one / 2)
        return Calibration(
            1 + _FIRST_TRUST * trusted, math.hypot(_FIRST_LEAST_DOUBT, off_one), min(scatter, 1.0)
        )
    swing = before.scale - 1 - trusted
    strength = np.clip((background / _USUAL_BACKGROUND) ** 0.5, _WEAKEST, 1)
    return Calibration(
        1 + trusted + _MEMORY * swing,
        math.hypot(strength * _LEAST_DOUBT, off_one, _SWING_DOUBT * swing),
        min(math.hypot(strength * _LEAST_SCATTER, _SPREAD_SCATTER * spread), 1.0),
    )


def _weighted_median(values: Floats, weights: Floats) -> float:
    order = np.argsort(values)
    return float(np.interp(weights.sum() / 2, weights[order].cumsum() - weights[order] / 2, values[order]))
