"""Whether energies are absolute or relative, where the force field leaves no doubt."""

from collections.abc import Sequence
from typing import NamedTuple

from cpmsbii.formats.references.labels import GROUND
from cpmsbii.formats.references.level_list import Listed
from cpmsbii.formats.references.numbering import harmonic_transition, mode_frequencies
from cpmsbii.problem.force_field import ForceField

_LOWEST_GROUND = 0.7  # of the harmonic zero-point energy: two equal modes at the strongest stable coupling
_LOWEST_EXCITED = 0.9
_GROUND_SHIFT = 0.03  # anharmonicity moves a zero-point energy by 1 to 2 %
_FITS, _MISSES = 0.1, 0.25  # shares of a harmonic transition


class InferredScale(NamedTuple):
    relative: bool
    reason: str


def inferred_scale(levels: Sequence[Listed], force_field: ForceField) -> InferredScale | None:
    harmonic_ground = sum(force_field.frequencies) / 2
    lowest = min(levels)
    for level in sorted(levels):
        floor = _LOWEST_EXCITED if "ν" in level.label else _LOWEST_GROUND
        if level.label != GROUND and 0 < level.energy < floor * harmonic_ground:
            reason = f"{level.energy:g} lies well below the harmonic zero-point energy, {harmonic_ground:g}"
            return InferredScale(True, reason)
    if any("ν" in level.label for level in levels):
        return _by_labels(levels, force_field, lowest.energy if lowest.label == GROUND else harmonic_ground)
    if _starts_like_a_spectrum(sorted(level.energy for level in levels), force_field):
        return InferredScale(False, f"they begin at the zero-point energy, about {harmonic_ground:g}")
    return None


def _by_labels(levels: Sequence[Listed], force_field: ForceField, ground: float) -> InferredScale | None:
    frequencies = mode_frequencies(force_field)
    known = [
        (level.energy, harmonic)
        for level in levels
        if (harmonic := harmonic_transition(level.label, frequencies))
    ]
    if not known:
        return None
    relative, absolute = (
        max(abs(energy - origin - harmonic) / harmonic for energy, harmonic in known)
        for origin in (0, ground)
    )
    if min(relative, absolute) > _FITS or max(relative, absolute) < _MISSES:
        return None
    return InferredScale(relative < absolute, "only so do they lie near their labels' harmonic energies")


def _starts_like_a_spectrum(energies: Sequence[float], force_field: ForceField) -> bool:
    """The ground state and then the lowest fundamental, where no fundamental could pass for the first."""
    if len(energies) < 3:
        return False
    first, gap, softest = energies[0], energies[1] - energies[0], min(force_field.frequencies)
    return (
        abs(2 * first / sum(force_field.frequencies) - 1) < _GROUND_SHIFT
        and abs(gap / softest - 1) < _FITS
        and all(abs(first / frequency - 1) > _FITS for frequency in force_field.frequencies)
    )
