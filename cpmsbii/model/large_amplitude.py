"""Modes that no expansion about one minimum describes: torsions, inversions and intermolecular motions."""

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.energy_units import WAVENUMBERS
from cpmsbii.problem.force_field import ForceField

# Set on 25 molecules. Torsions and intermolecular modes reach a steepness of 1.3 or more, and hydrogen wags
# 0.45. Ammonia's inversion has an anharmonicity of −0.055, and no stretch, not even H₂'s, passes −0.03.
_STEEPEST = 1.0
_ANHARMONICITIES = (-0.04, 0.1)
_LOWEST_MOLECULAR = 30.0  # cm⁻¹; below it, the numbers are a model's that states no unit
_STIFF = 2.5  # a mode this many times higher is clear of a Fermi resonance with the overtone


def large_amplitude_modes(force_field: ForceField) -> list[int]:
    """Their indices, softest first. A model without a unit is no expansion of anything, and has none.

    A mode counts if its q⁴ term alone would double its frequency, since the atoms then move on arcs far from
    the straight line; or if its anharmonicity constant x/ω shows a barrier a few quanta up.
    """
    if not is_molecular(force_field):
        return []
    found = np.flatnonzero(is_hopeless(*diagonal_measures(force_field)))
    return sorted(found.tolist(), key=lambda mode: force_field.frequencies[mode])


def is_molecular(force_field: ForceField) -> bool:
    return force_field.unit == WAVENUMBERS and max(force_field.frequencies) >= _LOWEST_MOLECULAR


def is_hopeless(steepness: Floats, anharmonicity: Floats) -> np.ndarray:
    low, high = _ANHARMONICITIES
    return (steepness > _STEEPEST) | (anharmonicity < low) | (anharmonicity > high)


def diagonal_measures(force_field: ForceField) -> tuple[Floats, Floats]:
    """For each mode, the first-order shift by its q⁴ term and its anharmonicity constant, both over ω."""
    frequencies, terms = np.array(force_field.frequencies), force_field.terms
    quartic = 24 * np.array([terms.get((mode,) * 4, 0.0) for mode in range(force_field.modes)])
    lowering = np.zeros(force_field.modes)
    for monomial, coefficient in terms.items():
        if len(monomial) == 3 and len(set(monomial)) < 3:
            twice = monomial[1]
            other = frequencies[sum(monomial) - 2 * twice]
            if monomial[0] == monomial[2]:
                lowering[twice] += 5 / 3 * (6 * coefficient) ** 2 / other
            else:
                lowering[twice] += (
                    _coupling_factor(other / frequencies[twice]) * (2 * coefficient) ** 2 / other
                )
    return quartic / (8 * frequencies), (quartic - lowering) / (16 * frequencies)


def _coupling_factor(ratio: float) -> float:
    """VPT2's weight of φ_iij²/ω_j in x_ii, without its resonant part unless mode j is much the stiffer."""
    return (8 - 3 * ratio**2) / (4 - ratio**2) if ratio > _STIFF else 2.0
