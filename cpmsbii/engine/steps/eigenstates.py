"""The levels' wavefunctions, as combinations of a run's vectors."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.steps.tensor import CPVector, Wavefunction


@dataclass(frozen=True)
class Eigenstates:
    """`coefficients` is (vectors, levels), from the ground state up.

    The vectors are written in the one-mode `bases` (columns), and use the first `sizes` functions of each.
    """

    vectors: Sequence[CPVector]
    coefficients: Floats
    bases: list[Floats]
    sizes: Integers

    @property
    def offsets(self) -> Integers:
        return np.cumsum([0, *map(len, self.bases)])

    def wavefunction(self, index: int) -> Wavefunction:
        return Wavefunction.combined(self.vectors, self.coefficients[:, index], self.bases)
