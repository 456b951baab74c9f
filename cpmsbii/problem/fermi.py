"""The cubic constants that join a fundamental to a state of two quanta, and which of them resonate."""

from dataclasses import dataclass

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.energy_units import WAVENUMBERS
from cpmsbii.problem.force_field import ForceField
from cpmsbii.problem.polynomial import Form, distinct_rows

# Martin's test with its customary limits, in cm⁻¹ (Martin, Lee, Taylor and François, 1995).
WIDEST_GAP = 200.0
LARGEST_ERROR = 1.0
_TYPICAL_FREQUENCY = 2000.0  # cm⁻¹: a dimensionless model's limits take its mean frequency to be this
DEGENERATE = 1e-4  # relative; programs print partners' frequencies closer than this


@dataclass(frozen=True)
class FermiResonance:
    """ω of `mode` lies `gap` above the sum of the `pair`'s, and `coupling` joins the two states."""

    mode: int
    pair: tuple[int, int]
    gap: float
    coupling: float


@dataclass(frozen=True)
class CubicCouplings:
    """A row for each φ_ijk with i ≤ j, so up to three for a term. `gaps` are ω_k − ω_i − ω_j."""

    modes: Integers
    derivatives: Floats
    gaps: Floats
    resonant: np.ndarray

    @classmethod
    def of(cls, force_field: ForceField) -> "CubicCouplings":
        cubic, frequencies = Form.of(force_field, 3), np.array(force_field.frequencies)
        rows = np.vstack([cubic.indices[:, order] for order in ([0, 1, 2], [0, 2, 1], [1, 2, 0])])
        modes, numbers = distinct_rows(rows)
        derivatives = np.zeros(len(modes))
        derivatives[numbers] = np.tile(cubic.coefficients * cubic.repeats.prod(axis=1), 3)
        gaps = frequencies[modes] @ np.array([-1.0, -1.0, 1.0])
        return cls(
            modes, derivatives, gaps, _resonant(force_field, modes, _elements(modes, derivatives), gaps)
        )

    def resonances(self) -> tuple[FermiResonance, ...]:
        """By mode, the strongest first."""
        elements = _elements(self.modes, self.derivatives)
        found = [
            FermiResonance(mode, (first, second), float(self.gaps[row]), float(elements[row]))
            for row in np.flatnonzero(self.resonant)
            for first, second, mode in [self.modes[row].tolist()]
        ]
        return tuple(sorted(found, key=lambda each: (each.mode, -abs(each.coupling))))


def degenerate_sets(force_field: ForceField) -> Integers:
    """For each mode, a number that it shares with the modes of the same frequency."""
    frequencies = np.array(force_field.frequencies)
    ascending = np.sort(frequencies)
    starts = ascending[1:][np.diff(ascending) > DEGENERATE * ascending[1:]]
    return np.searchsorted(starts, frequencies, side="right")


def wavenumber(force_field: ForceField) -> float:
    """What 1 cm⁻¹ stands for in the force field's unit."""
    if force_field.unit == WAVENUMBERS:
        return 1.0
    return float(np.mean(force_field.frequencies)) / _TYPICAL_FREQUENCY


def _elements(modes: Integers, derivatives: Floats) -> Floats:
    return derivatives / np.where(modes[:, 0] == modes[:, 1], 4, np.sqrt(8))


def _resonant(force_field: ForceField, modes: Integers, elements: Floats, gaps: Floats) -> np.ndarray:
    """Degenerate partners are judged together, so that the choice of their axes does not matter."""
    scale, sets = wavenumber(force_field), degenerate_sets(force_field)
    pairs, own = np.sort(sets[modes[:, :2]], axis=1), sets[modes[:, 2]]
    _, numbers = distinct_rows(np.column_stack([pairs, own]))
    squared = np.bincount(numbers, elements**2)[numbers] / np.bincount(sets)[own]
    # A mode lies near its own combination with a soft one, but that gap is the soft mode's frequency.
    apart = (pairs != own[:, None]).all(axis=1)
    return (
        apart & (np.abs(gaps) < WIDEST_GAP * scale) & (squared**2 > LARGEST_ERROR * scale * np.abs(gaps) ** 3)
    )
