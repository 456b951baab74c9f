"""H and the overlap in the space of a set of CP vectors, and the generalised eigenproblem there."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.execution.workers import STEP_SECONDS, Steps, Task
from cpmsbii.engine.kernels.projection import apply_operators, pair_terms
from cpmsbii.engine.operator.hamiltonian import Hamiltonian
from cpmsbii.engine.steps.task_costs import TILE_TERMS, TaskCosts
from cpmsbii.engine.steps.tensor import CPVector

_TILES_ACROSS = 4
_STRIP_TERMS = 128
_DEPENDENT = 1e-10


@dataclass(frozen=True)
class Ritz:
    """Ascending values, their vectors as columns of coefficients, and the number of directions dropped."""

    values: Floats
    coefficients: Floats
    dropped: int


@dataclass(frozen=True)
class Projection:
    overlap: Floats
    hamiltonian: Floats

    def ritz(self, vectors: Sequence[CPVector]) -> Ritz:
        """The basis is nearly dependent by design, so directions that rounding could spoil are dropped."""
        # Terms that cancel one another raise the rounding error of their vector's matrix elements.
        noise = 1e-14 * np.array([vector.weights @ vector.weights for vector in vectors])
        sizes, directions = np.linalg.eigh(self.overlap)
        kept = sizes > np.maximum(_DEPENDENT * sizes[-1], noise @ directions**2)
        orthonormal = directions[:, kept] / np.sqrt(sizes[kept])
        values, rotation = np.linalg.eigh(orthonormal.T @ self.hamiltonian @ orthonormal)
        return Ritz(values, orthonormal @ rotation, int((~kept).sum()))

    def within(self, chosen: slice) -> "Projection":
        return Projection(self.overlap[chosen, chosen], self.hamiltonian[chosen, chosen])


EMPTY = Projection(np.zeros((0, 0)), np.zeros((0, 0)))


class Extension:
    """The tiles that extend a projection of the first of `vectors` to them all."""

    def __init__(
        self, known: Projection, vectors: Sequence[CPVector], sizes: Integers, costs: TaskCosts
    ) -> None:
        self._known, self._count = known, len(vectors)
        old = _groups(vectors, 0, len(known.overlap))
        groups = old + _groups(vectors, len(known.overlap), len(vectors))
        self._tiles = [
            (bras, kets) for row, bras in enumerate(groups) for kets in groups[: row + 1] if row >= len(old)
        ]
        self.tasks = [
            tile_task(vectors[bras], vectors[kets], bras == kets, sizes, costs) for bras, kets in self._tiles
        ]

    def assemble(self, results: Sequence[Floats]) -> Projection:
        matrices, known = np.zeros((2, self._count, self._count)), len(self._known.overlap)
        matrices[:, :known, :known] = self._known.overlap, self._known.hamiltonian
        for (bras, kets), result in zip(self._tiles, results, strict=True):
            matrices[:, bras, kets] = result
        return Projection(*(np.tril(matrix) + np.tril(matrix, -1).T for matrix in matrices))


def _groups(vectors: Sequence[CPVector], start: int, stop: int) -> list[slice]:
    """Runs of vectors with about equally many terms, and few enough to bound a tile's memory."""
    if start == stop:
        return []
    ends = np.cumsum([vector.rank for vector in vectors[start:stop]])
    terms = np.clip(-(-ends[-1] // _TILES_ACROSS), _STRIP_TERMS, TILE_TERMS)
    cuts = start + 1 + np.flatnonzero(np.diff((ends - 1) // terms))
    return [slice(low, high) for low, high in pairwise([start, *cuts.tolist(), stop])]


def tile_task(
    bras: Sequence[CPVector], kets: Sequence[CPVector], triangular: bool, sizes: Integers, costs: TaskCosts
) -> Task:
    bra_terms, ket_terms = (sum(vector.rank for vector in side) for side in (bras, kets))
    strip = int(np.clip(STEP_SECONDS / costs.projection(ket_terms), 1, _STRIP_TERMS))
    seconds = costs.projection(bra_terms * ket_terms * (0.5 if triangular else 1.0))
    return Task(project_tile, (bras, kets, triangular, sizes, strip), seconds)


def project_tile(
    hamiltonian: Hamiltonian,
    bras: Sequence[CPVector],
    kets: Sequence[CPVector],
    triangular: bool,
    sizes: Integers,
    strip: int,
) -> Steps[Floats]:
    """Overlaps and H between two sets of vectors, (2, bras, kets); only the lower part if `triangular`."""
    bra_factors, bra_weights, owners = _stacked(bras)
    ket_factors, ket_weights, _ = _stacked(kets)
    tile = np.zeros((2, len(bras), len(kets)))
    for low in range(0, len(owners), strip):
        terms = slice(low, low + strip)
        needed = slice(np.searchsorted(owners, owners[terms][-1], side="right") if triangular else None)
        applied = apply_operators(hamiltonian, sizes, bra_factors[:, terms])
        elements = pair_terms(hamiltonian, sizes, applied, ket_factors[:, needed])
        tile += bra_weights[terms].T @ elements @ ket_weights[needed]
        yield
    return tile


def _stacked(vectors: Sequence[CPVector]) -> tuple[Floats, Floats, Integers]:
    """All terms' factors, the matrix (terms, vectors) that sums them, and each term's vector."""
    joined = CPVector.joined(vectors)
    owners = np.repeat(np.arange(len(vectors)), [vector.rank for vector in vectors])
    weights = np.zeros((joined.rank, len(vectors)))
    weights[np.arange(joined.rank), owners] = joined.weights
    return joined.factors, weights, owners
