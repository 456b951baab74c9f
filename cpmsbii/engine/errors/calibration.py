"""What the correction is worth, from what a block gained against what it had promised."""

import math
from typing import NamedTuple

import numpy as np

from cpmsbii.arrays import Floats

# `python -m benchmarks.calibration` fits the first four, and judges them on other problems.
_TRUST = 0.85  # what is left of a residual lies higher than what was removed, where H₀ is a better guide
_LEAST_BAR = 0.06  # as a share of a correction
_EXCESS_BAR = 0.47  # of the share by which the gains exceeded their promises, or fell short

# A background is the ground state's second-order energy, in mean frequencies.
_WEAK_BACKGROUND = 0.005  # below it third order, and so the least bar, falls as its square root
_HIGHER_ORDERS = 0.3  # the common bar, where the background is a whole mean frequency
LARGE_BACKGROUND = 0.16
"""From here on a residual is mostly products of separate excitations: alike in all states, and right in
second order."""

_LEAST_PROGRESS = 0.1  # a block that promises less of the earlier correction is too little to measure
_EXCESS_RANGE = (-0.8, 0.5)


class Calibration(NamedTuple):
    """The factor on a correction, the bar on it that is `common` to all states, and their `scatter`."""

    scale: float = 1.0
    common: float = 0.7
    scatter: float = 0.3

    def bars(self, sizes: Floats, strays: Floats | float) -> tuple[Floats, Floats]:
        """On the energies, and on their distances from the first, for corrections of these `sizes`.

        The common part cancels in a distance, as far as both corrections are alike.
        """
        own = np.hypot(self.scatter, strays) * sizes
        between = np.hypot(self.common * (sizes - sizes[0]), own)
        between[0] = 0.0
        return np.hypot(self.common * sizes, own), between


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


def calibrated(before: Calibration, progress: Progress, background: float) -> Calibration:
    """By medians, since levels that cross or meet a new state gain erratically."""
    measured = progress.where(progress.measurable)
    if not len(measured.fell) or measured.before.sum() < progress.before.sum() / 3:
        return before
    excesses, weights = measured.fell / measured.promised, np.sqrt(measured.promised)
    excess = _weighted_median(excesses, weights)
    spread = _weighted_median(np.abs(excesses - excess), weights)
    excess = float(np.clip(excess, *_EXCESS_RANGE))
    trust = _TRUST / (1 + (background / LARGE_BACKGROUND) ** 2) if excess > 0 else _TRUST
    least = _LEAST_BAR * min(background / _WEAK_BACKGROUND, 1.0) ** 0.5
    common = math.hypot(least, _EXCESS_BAR * excess, _HIGHER_ORDERS * min(background, 1.0))
    return Calibration(1 + trust * excess, common, min(math.hypot(least, spread), 1.0))


def _weighted_median(values: Floats, weights: Floats) -> float:
    order = np.argsort(values)
    return float(np.interp(weights.sum() / 2, weights[order].cumsum() - weights[order] / 2, values[order]))
