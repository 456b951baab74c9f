"""The energy of a state that has no vector, from those of the fundamentals."""

from dataclasses import dataclass

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.operator.mean_field import MeanField

# A pair of quanta is anharmonic by up to about this share of their frequencies; a stretch's with itself more.
_PAIR_BAR, _OWN_BAR = 0.012, 0.025


@dataclass(frozen=True)
class Estimates:
    ground: float
    fundamentals: Floats
    bars: Floats

    @classmethod
    def of(cls, mean_field: MeanField, quanta: Integers, energies: Floats) -> "Estimates":
        """From the bright states `quanta`, the ground state first, and their `energies`."""
        fundamentals = np.array([ladder[1] - ladder[0] for ladder in mean_field.ladders])
        bars = 2 * _OWN_BAR * fundamentals  # without a vector, as anharmonic as its overtone
        single = np.flatnonzero(quanta.sum(axis=1) == 1)
        modes = quanta[single].argmax(axis=1)
        fundamentals[modes], bars[modes] = energies[single] - energies[0], 0.0
        return cls(float(energies[0]), fundamentals, bars)

    def at(self, quanta: Integers) -> tuple[Floats, Floats]:
        """The states' absolute energies, and by how much they may be off."""
        counts, sizes = quanta.astype(np.float64), np.abs(self.fundamentals)
        pairs = ((counts @ np.sqrt(sizes)) ** 2 - counts**2 @ sizes) / 2
        bars = _PAIR_BAR * pairs + _OWN_BAR * (counts * (counts - 1)) @ sizes + counts @ self.bars
        return self.ground + counts @ self.fundamentals, bars
