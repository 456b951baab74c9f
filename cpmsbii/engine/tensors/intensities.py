"""Transition moments from the ground state, from the vectors and a system's transition operator."""

from collections.abc import Sequence

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.execution.monitor import Live, Monitor
from cpmsbii.engine.operator.chain import compile_chain
from cpmsbii.engine.operator.hamiltonian import potential_in_bases
from cpmsbii.engine.operator.terms import TermTable
from cpmsbii.engine.tensors.eigenstates import Eigenstates
from cpmsbii.engine.tensors.projection import tile_task
from cpmsbii.engine.tensors.task_costs import TaskCosts
from cpmsbii.engine.tensors.tensor import CPVector

_NEGLIGIBLE_COEFFICIENT = 1e-6  # of a vector in the ground state; symmetry makes most of them zero
_VECTORS_A_TASK = 64


def transition_strengths(
    monitor: Monitor, components: Sequence[TermTable], states: Eigenstates
) -> Live[Floats]:
    """|⟨level|μ|ground⟩|² for each level."""
    monitor.update(stage="Intensities")
    ground = CPVector.joined(
        [
            vector.scaled(coefficient)
            for vector, coefficient in zip(states.whole_vectors, states.coefficients[:, 0], strict=True)
            if abs(coefficient) > _NEGLIGIBLE_COEFFICIENT
        ]
    )
    moments = yield from transition_moments(
        monitor, components, ground, states.whole_vectors, states.bases, states.sizes
    )
    return ((moments @ states.coefficients) ** 2).sum(axis=0)


def transition_moments(
    monitor: Monitor,
    components: Sequence[TermTable],
    bra: CPVector,
    kets: Sequence[CPVector],
    bases: list[Floats],
    sizes: Integers,
) -> Live[Floats]:
    """⟨bra|μ|ket⟩, shape (axes, kets), for vectors that use the first `sizes` of the one-mode `bases`."""
    moments, starts = np.zeros((len(components), len(kets))), range(0, len(kets), _VECTORS_A_TASK)
    for axis, terms in enumerate(components):
        if len(terms.coefficients):
            chain = compile_chain(terms)
            costs = TaskCosts.of(chain, sizes)
            tasks = [
                tile_task([bra], kets[low : low + _VECTORS_A_TASK], False, sizes, costs) for low in starts
            ]
            tiles = yield from monitor.run(monitor.snapshot.stage, potential_in_bases(chain, bases), tasks)
            moments[axis] = np.concatenate([tile[1, 0] for tile in tiles])
    return moments
