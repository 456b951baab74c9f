"""The levels' wavefunctions, as combinations of a run's vectors."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.operator.mirrors import Mirrors
from cpmsbii.engine.operator.modes import Mode
from cpmsbii.engine.tensors.tensor import CPVector, Wavefunction


@dataclass(frozen=True)
class Eigenstates:
    """`coefficients` is (vectors, levels), from the ground state up.

    The vectors are written in the one-mode `bases` (columns), and use the first `sizes` functions of each.
    With `mirrors`, each stands for the sum of its images, weighted by its `characters`.
    """

    vectors: Sequence[CPVector]
    coefficients: Floats
    bases: list[Floats]
    sizes: Integers
    mirrors: Mirrors | None = None
    characters: Floats | None = None

    @cached_property
    def whole_vectors(self) -> Sequence[CPVector]:
        if self.mirrors is None or self.characters is None:
            return self.vectors
        pairs = zip(self.vectors, self.characters, strict=True)
        return [vector.with_images(self.mirrors.reflections, characters) for vector, characters in pairs]

    @property
    def offsets(self) -> Integers:
        return np.cumsum([0, *map(len, self.bases)])

    def wavefunction(self, index: int, modes: Sequence[Mode]) -> Wavefunction:
        return Wavefunction.combined(self.whole_vectors, self.coefficients[:, index], self.bases, modes)
