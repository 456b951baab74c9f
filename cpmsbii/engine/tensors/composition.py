"""What vectors are made of: their leading product states, and their weight at the edge of the basis."""

from collections.abc import Sequence

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.execution.workers import Stoppable, Task, in_runs
from cpmsbii.engine.kernels.composition import Terms, heaviest_states, reduced_densities
from cpmsbii.engine.kernels.projection import product_amplitudes
from cpmsbii.engine.operator.hamiltonian import Hamiltonian
from cpmsbii.engine.operator.mirrors import Mirrors
from cpmsbii.engine.tensors.assignment import LEADING
from cpmsbii.engine.tensors.task_costs import TaskCosts
from cpmsbii.engine.tensors.tensor import CHUNK_NUMBERS, CPVector
from cpmsbii.engine.thresholds import FAINT


def inspect_vectors(
    hamiltonian: Hamiltonian,
    vectors: Sequence[CPVector],
    characters: Floats,
    sizes: Integers,
    functions: Floats,
) -> Stoppable[tuple[Floats, Integers]]:
    """Each vector's populations of the one-mode `functions`, and product states that weigh much in any."""
    mirrors, leading = hamiltonian.mirrors, []
    for vector, own in zip(vectors, characters, strict=True):
        terms = Terms.of(vector.weights, vector.factors, own, sizes, mirrors)
        leading.append(heaviest_states(terms, LEADING, FAINT))
    yield
    return populations(mirrors, vectors, characters, sizes, functions), np.vstack(leading)


def inspection_tasks(
    vectors: Sequence[CPVector], characters: Floats, functions: Floats, costs: TaskCosts
) -> list[Task]:
    """`functions` is (modes, count, largest size)."""
    sizes = costs.sizes.astype(np.int64)
    seconds = [costs.projection(costs.images * vector.rank**2) for vector in vectors]
    return [
        Task(inspect_vectors, (vectors[part], characters[part], sizes, functions), sum(seconds[part]))
        for part in in_runs(seconds)
    ]


def populations(
    mirrors: Mirrors, vectors: Sequence[CPVector], characters: Floats, sizes: Integers, functions: Floats
) -> Floats:
    """Each vector's share in the one-mode `functions` (modes, count, largest size)."""
    used, densities = functions[..., : sizes.max()], np.zeros((len(vectors), len(sizes), *[sizes.max()] * 2))
    for density, vector, own in zip(densities, vectors, characters, strict=True):
        density[:] = reduced_densities(Terms.of(vector.weights, vector.factors, own, sizes, mirrors))
    return np.maximum((used @ densities * used).sum(axis=-1), 0.0)


def amplitudes(
    offsets: Integers,
    quanta: Integers,
    vectors: Sequence[CPVector],
    mirrors: Mirrors | None = None,
    characters: Floats | None = None,
) -> Floats:
    """⟨product state|vector⟩, shape (states, vectors). With `mirrors`, for the sums of their images."""
    terms, firsts = CPVector.joined(vectors), np.cumsum([0, *(each.rank for each in vectors[:-1])])
    parts = [
        np.add.reduceat(product_amplitudes(offsets, rows, terms.factors) * terms.weights, firsts, axis=1)
        for rows in np.array_split(quanta, 1 + len(quanta) * terms.rank // CHUNK_NUMBERS)
    ]
    if mirrors is None or characters is None:
        return np.vstack(parts)
    return np.vstack(parts) * (mirrors.count * mirrors.characters(quanta) @ characters.T)
