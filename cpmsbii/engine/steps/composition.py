"""What vectors are made of: their leading product states, and their weight at the edge of the basis."""

from collections.abc import Sequence

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.execution.workers import Steps
from cpmsbii.engine.kernels.projection import product_amplitudes
from cpmsbii.engine.operator.hamiltonian import Hamiltonian
from cpmsbii.engine.steps.tensor import CPVector

_LEADING = 4
_SMALLEST_WEIGHT = 2e-3


def inspect_vectors(
    hamiltonian: Hamiltonian, vectors: Sequence[CPVector], functions: Floats
) -> Steps[tuple[Floats, Integers]]:
    """Each vector's populations of the one-mode `functions`, and product states that weigh much in any."""
    offsets, populations, leading = hamiltonian.offsets, [], []
    for vector in vectors:
        populations.append(vector.populations(offsets, functions))
        peaks = np.abs(vector.by_mode(offsets)).argmax(axis=1).T.astype(np.uint8)
        peaks = np.array(list({row.tobytes(): row for row in peaks}.values()))
        weights = (product_amplitudes(offsets, peaks, vector.factors) @ vector.weights) ** 2
        heaviest = np.argsort(-weights, kind="stable")[:_LEADING]
        leading.append(peaks[heaviest[weights[heaviest] > _SMALLEST_WEIGHT]])
        yield
    return np.array(populations), np.vstack(leading)


def amplitudes(offsets: Integers, quanta: Integers, vectors: Sequence[CPVector]) -> Floats:
    """⟨product state|vector⟩, shape (states, vectors)."""
    return np.column_stack(
        [product_amplitudes(offsets, quanta, each.factors) @ each.weights for each in vectors]
    )
