"""H and the overlap in the space of a set of CP vectors, and the generalised eigenproblem there."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.execution.workers import STEP_SECONDS, Stoppable, Task
from cpmsbii.engine.kernels.projection import apply_operators, pair_terms
from cpmsbii.engine.operator.hamiltonian import Hamiltonian
from cpmsbii.engine.operator.mirrors import UNMIRRORED, species_of
from cpmsbii.engine.tensors.task_costs import TILE_TERMS, TaskCosts
from cpmsbii.engine.tensors.tensor import CPVector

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

    def within(self, chosen: Integers) -> "Projection":
        return Projection(self.overlap[np.ix_(chosen, chosen)], self.hamiltonian[np.ix_(chosen, chosen)])


EMPTY = Projection(np.zeros((0, 0)), np.zeros((0, 0)))


class Extension:
    """The tiles that extend a projection of the first of `vectors` to them all.

    With `characters` (vectors, images), each stands for the sum of its images, and only like ones meet.
    """

    def __init__(
        self,
        known: Projection,
        vectors: Sequence[CPVector],
        sizes: Integers,
        costs: TaskCosts,
        characters: Floats | None = None,
    ) -> None:
        self._known, self._count = known, len(vectors)
        self._tiles: list[tuple[Integers, Integers]] = []
        self.tasks: list[Task] = []
        characters = np.ones((len(vectors), 1)) if characters is None else characters
        ranks, species = np.array([vector.rank for vector in vectors]), alike(characters)
        terms = np.clip(ranks.sum() / len(species) ** 0.5 / _TILES_ACROSS, _STRIP_TERMS, TILE_TERMS)
        for members in species:
            old = in_tiles(members[members < len(known.overlap)], ranks, terms)
            groups = old + in_tiles(members[members >= len(known.overlap)], ranks, terms)
            for row in range(len(old), len(groups)):
                for column in range(row + 1):
                    bras, kets = ([vectors[at] for at in groups[side]] for side in (row, column))
                    self._tiles.append((groups[row], groups[column]))
                    self.tasks.append(
                        tile_task(bras, kets, row == column, sizes, costs, characters[members[0]])
                    )

    def assemble(self, results: Sequence[Floats]) -> Projection:
        matrices, known = np.zeros((2, self._count, self._count)), len(self._known.overlap)
        matrices[:, :known, :known] = self._known.overlap, self._known.hamiltonian
        for (bras, kets), result in zip(self._tiles, results, strict=True):
            matrices[:, bras[:, None], kets] = result
        return Projection(*(np.tril(matrix) + np.tril(matrix, -1).T for matrix in matrices))


def alike(characters: Floats) -> list[Integers]:
    """The numbers of the rows, species by species."""
    species = species_of(characters)
    return [np.flatnonzero(species == each) for each in np.unique(species)]


def in_tiles(members: Integers, ranks: Integers, terms: float) -> list[Integers]:
    """Runs of vectors with about so many terms."""
    if not len(members):
        return []
    ends = np.cumsum(ranks[members])
    even = np.ceil(ends[-1] / np.ceil(ends[-1] / terms))
    return np.split(members, 1 + np.flatnonzero(np.diff((ends - 1) // even)))


def tile_task(
    bras: Sequence[CPVector],
    kets: Sequence[CPVector],
    triangular: bool,
    sizes: Integers,
    costs: TaskCosts,
    characters: Floats = UNMIRRORED,
) -> Task:
    bra_terms = sum(vector.rank for vector in bras)
    ket_terms = sum(vector.rank for vector in kets) * len(characters)
    strip = int(np.clip(STEP_SECONDS / costs.projection(ket_terms), 1, _STRIP_TERMS))
    seconds = costs.projection(bra_terms * ket_terms * (0.5 if triangular else 1.0))
    return Task(project_tile, (bras, kets, triangular, sizes, strip, characters), seconds)


def project_tile(
    hamiltonian: Hamiltonian,
    bras: Sequence[CPVector],
    kets: Sequence[CPVector],
    triangular: bool,
    sizes: Integers,
    strip: int,
    characters: Floats = UNMIRRORED,
) -> Stoppable[Floats]:
    """Overlaps and H between two sets of vectors, (2, bras, kets); only the lower part if `triangular`."""
    (bra_terms, bra_owners), (ket_terms, ket_owners) = _stacked(bras), _stacked(kets)
    if len(characters) > 1:
        ket_terms = ket_terms.with_images(hamiltonian.mirrors.reflections, characters)
        ket_owners = ket_owners.repeat(len(characters))
    bra_weights = np.eye(len(bras))[bra_owners] * bra_terms.weights[:, None]
    ket_weights = np.eye(len(kets))[ket_owners] * ket_terms.weights[:, None]
    tile = np.zeros((2, len(bras), len(kets)))
    for low in range(0, len(bra_owners), strip):
        terms = slice(low, low + strip)
        applied = apply_operators(hamiltonian, sizes, bra_terms.factors[:, terms])
        needed = np.searchsorted(ket_owners, bra_owners[terms] if triangular else len(kets), side="right")
        elements = pair_terms(hamiltonian, sizes, applied, ket_terms.factors, needed)
        tile += bra_weights[terms].T @ elements @ ket_weights
        yield
    return tile


def product_state_task(quanta: Integers, costs: TaskCosts) -> Task:
    """The task for H among these product states."""
    strip = int(np.clip(STEP_SECONDS / costs.projection(len(quanta)), 1, _STRIP_TERMS))
    return Task(_among_product_states, (quanta, strip), costs.projection(len(quanta) ** 2 / 2 / costs.images))


def _among_product_states(hamiltonian: Hamiltonian, quanta: Integers, strip: int) -> Stoppable[Floats]:
    matrix, sizes = np.zeros((len(quanta), len(quanta))), quanta.max(axis=0).astype(np.int64) + 1
    for members in alike(hamiltonian.mirrors.characters(quanta)):
        factors = CPVector.products(quanta[members], hamiltonian.offsets).factors
        for rows in np.split(np.arange(len(members)), range(strip, len(members), strip)):
            applied = apply_operators(hamiltonian, sizes, factors[:, rows])
            matrix[members[rows, None], members] = pair_terms(hamiltonian, sizes, applied, factors, rows + 1)[
                1
            ]
            yield
    return np.tril(matrix) + np.tril(matrix, -1).T


def _stacked(vectors: Sequence[CPVector]) -> tuple[CPVector, Integers]:
    """All their terms, and each term's vector."""
    return CPVector.joined(vectors), np.repeat(np.arange(len(vectors)), [vector.rank for vector in vectors])
