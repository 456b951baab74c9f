"""Vectors in CP format."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.operator.modes import Mode
from cpmsbii.messages import InputError

CHUNK_NUMBERS = 2**20
"""A table over states and terms is formed in parts of this size, to bound its memory."""


@dataclass(frozen=True)
class CPVector:
    """Σ_r weights[r] ⊗_j f_jr. `factors` stacks the modes' (size, rank) factors; columns have length 1."""

    weights: Floats
    factors: Floats

    @property
    def rank(self) -> int:
        return len(self.weights)

    @classmethod
    def product(cls, quanta: Integers, offsets: Integers) -> "CPVector":
        factors = np.zeros((offsets[-1], 1))
        factors[offsets[:-1] + quanta] = 1.0
        return cls(np.ones(1), factors)

    @classmethod
    def products(cls, quanta: Integers, offsets: Integers) -> "CPVector":
        """The sum of the product states in the rows of `quanta`."""
        factors = np.zeros((offsets[-1], len(quanta)))
        factors[offsets[:-1] + quanta, np.arange(len(quanta))[:, None]] = 1.0
        return cls(np.ones(len(quanta)), factors)

    @classmethod
    def joined(cls, vectors: Sequence["CPVector"]) -> "CPVector":
        """The sum, with all its terms kept."""
        return cls(
            np.concatenate([each.weights for each in vectors]),
            np.concatenate([each.factors for each in vectors], axis=1),
        )

    def terms(self) -> list["CPVector"]:
        columns = np.ascontiguousarray(self.factors.T)[:, :, None]
        return list(map(CPVector, self.weights[:, None], columns))

    def scaled(self, factor: float) -> "CPVector":
        return CPVector(self.weights * factor, self.factors)

    def with_images(self, reflections: Floats, characters: Floats) -> "CPVector":
        """The sum of its mirror images, written out. Those of one term stand together."""
        if len(characters) == 1:
            return self
        factors = self.factors[:, :, None] * reflections.T[:, None, :]
        return CPVector(np.outer(self.weights, characters).ravel(), factors.reshape(len(factors), -1))


def unit_columns(factors: Floats, offsets: Integers) -> tuple[Floats, Floats]:
    """Factors whose columns have length 1 in every mode, and the former lengths (modes, rank)."""
    lengths = np.sqrt(np.add.reduceat(factors**2, offsets[:-1]))
    return factors / lengths.repeat(offsets[1:] - offsets[:-1], axis=0), lengths


@dataclass(frozen=True)
class Wavefunction:
    """A normalised level in CP format; factor j is (basis size, rank), in the functions of mode j."""

    weights: Floats
    factors: list[Floats]
    modes: Sequence[Mode] = field(repr=False)

    @classmethod
    def combined(
        cls, vectors: Sequence[CPVector], coefficients: Floats, bases: Sequence[Floats], modes: Sequence[Mode]
    ) -> "Wavefunction":
        """Σ coefficient × vector, for vectors written in the one-mode `bases` (columns)."""
        terms = CPVector.joined(
            [each.scaled(factor) for each, factor in zip(vectors, coefficients, strict=True)]
        )
        pieces = np.split(terms.factors, np.cumsum([len(basis) for basis in bases])[:-1])
        return cls(terms.weights, [basis @ piece for basis, piece in zip(bases, pieces, strict=True)], modes)

    def __call__(self, points: ArrayLike) -> Floats:
        """ψ at points of shape (N, modes); a force field's coordinates are dimensionless."""
        coordinates = np.atleast_2d(np.asarray(points, dtype=np.float64))
        if coordinates.ndim != 2 or coordinates.shape[1] != len(self.factors):
            raise InputError(f"Points must have shape (N, {len(self.factors)}), not {coordinates.shape}.")
        chunks = np.array_split(coordinates, 1 + len(coordinates) * len(self.weights) // CHUNK_NUMBERS)
        return np.concatenate([self._values(chunk) for chunk in chunks])

    def _values(self, coordinates: Floats) -> Floats:
        products = np.ones((len(coordinates), len(self.weights)))
        for positions, factor, mode in zip(coordinates.T, self.factors, self.modes, strict=True):
            products *= mode.values(len(factor), positions) @ factor
        return products @ self.weights
