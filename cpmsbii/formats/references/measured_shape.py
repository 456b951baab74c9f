"""What the shape of a measured spectrum tells where its file is silent."""

import numpy as np

from cpmsbii.arrays import Floats

HIGHEST_PERCENT = 150.0
"""Above any transmittance, and below nearly every band's wavenumber."""

_WIDEST_BAND = 1 / 16  # of the range
_LEAST_EVIDENCE = 0.15
_HIGHEST_ABSORBANCE = 6.0
_MOST_PEAKS = 60
_ABRUPT = 5.0
_STRETCHES = 32


def bands_point_down(values: Floats) -> bool | None:
    """None where that cannot be told. `values` are in the order of their axis.

    Bands are sharper than the gaps between them, whatever the baseline does and however little of it shows.
    """
    values = _without_blind_ends(values)
    low, median, high = np.quantile(values, [0.005, 0.5, 0.95])
    if not (upward := _upward_sharpness(values)):
        return None
    if median <= 0 or high > HIGHEST_PERCENT or low < -0.2 * high:  # No transmittance looks so.
        return False if upward > -_LEAST_EVIDENCE else None
    # A deep band of a transmittance is blunt, and only its logarithm is sharp.
    upward = (upward + _upward_sharpness(np.log(np.maximum(values, 0.01 * high)))) / 2
    upward += _leaning(low, median, high)
    return bool(upward < 0) if abs(upward) > _LEAST_EVIDENCE else None


def _without_blind_ends(values: Floats) -> Floats:
    """Where a detector is blind, its noise would outweigh every band. Noise zigzags, as no band does."""
    if len(values) < 8 * _STRETCHES:
        return values
    stretches = np.array_split(values, _STRETCHES)
    steps = [np.diff(stretch) for stretch in stretches]
    roughness = np.array([np.abs(each[1:])[each[1:] * each[:-1] < 0].sum() / len(each) for each in steps])
    blind = roughness > max(_ABRUPT * np.median(roughness), 0.02 * np.ptp(values))
    start, end = (int(np.argmin(each)) for each in (blind, blind[::-1]))
    # The noise may reach into the next stretch.
    return np.concatenate(stretches[start + bool(start) : _STRETCHES - end - bool(end)])


def _leaning(low: float, median: float, high: float) -> float:
    """What the values' sizes add: an absorbance starts from about 0, a transmittance from about 1 or 100."""
    if high > _HIGHEST_ABSORBANCE:
        mostly_baseline = median - low < 0.2 * (high - low)
        return 0.0 if mostly_baseline or high < 20 else -0.35
    from_zero, from_one = low < 0.1 * high, 0.8 < high < 1.05
    return 0.08 * from_zero - 0.12 * from_one + 0.2 * (not 0.4 < high < 1.1)


def _upward_sharpness(values: Floats) -> float:
    """From −1 to 1: the skew of the curvature over every width, in which noise and slopes cancel."""
    sums = np.concatenate([[0.0], np.cumsum(values - values[0])])
    bulges = []
    for width in 2 ** np.arange(int(np.log2(max(1.0, len(values) * _WIDEST_BAND))) + 1):
        means = (sums[width:] - sums[:-width]) / width
        bulges.append(2 * means[width:-width] - means[: -2 * width] - means[2 * width :])
    cubes = np.concatenate(bulges) ** 3
    return float(cubes.sum() / (np.abs(cubes).sum() or 1.0))


def padding(values: Floats, zero_is_opaque: bool) -> int:
    """How many of the first values only fill the place of what was not measured.

    They are all alike, and the spectrum takes over from them with a jump.
    """
    if not (count := int(np.argmax(values != values[0]))):
        return 0
    if values[0] <= 0 and zero_is_opaque:
        return count
    steps = np.abs(np.diff(values[count:]))
    if len(values) < 20 or not steps.any() or (count < 3 and values[0] != 0):
        return 0
    # Values with few digits move by a whole last digit, however smooth the spectrum is.
    usual = max(steps[:5].max(), steps[steps > 0].min())
    return count if abs(values[count] - values[0]) > _ABRUPT * usual else 0


def is_scattered(places: Floats) -> bool:
    """Whether these are the few, uneven places of peaks rather than an instrument's grid."""
    steps = np.diff(np.unique(places[np.isfinite(places)]))
    if not 2 <= len(steps) < _MOST_PEAKS:
        return False
    return bool(np.mean(np.abs(np.log(steps[1:] / steps[:-1])) > np.log(1.5)) > 0.4)
