"""Transition moments from the ground state, from the vectors and a system's transition operator."""

from collections.abc import Sequence

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.execution.monitor import Live, Monitor
from cpmsbii.engine.operator.chain import compile_chain
from cpmsbii.engine.operator.hamiltonian import potential_in_bases
from cpmsbii.engine.operator.terms import TermTable
from cpmsbii.engine.tensors.eigenstates import Eigenstates
from cpmsbii.engine.tensors.projection import in_tiles, tile_task
from cpmsbii.engine.tensors.task_costs import TILE_TERMS, TaskCosts
from cpmsbii.engine.tensors.tensor import CPVector
from cpmsbii.engine.thresholds import NEGLIGIBLE


def transition_strengths(
    monitor: Monitor, components: Sequence[TermTable], states: Eigenstates
) -> Live[Floats]:
    """|⟨level|μ|ground⟩|² for each level."""
    monitor.update(stage="Intensities")
    ground = CPVector.joined(
        [
            vector.scaled(coefficient)
            for vector, coefficient in zip(states.whole_vectors, states.coefficients[:, 0], strict=True)
            if abs(coefficient) > NEGLIGIBLE  # symmetry makes most of them zero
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
    moments = np.zeros((len(components), len(kets)))
    for axis, terms in enumerate(components):
        if len(terms.coefficients):
            chain = compile_chain(terms)
            costs = TaskCosts.of(chain, sizes)
            parts = in_tiles(np.arange(len(kets)), np.array([ket.rank for ket in kets]), TILE_TERMS)
            tasks = [tile_task([bra], [kets[at] for at in part], False, sizes, costs) for part in parts]
            tiles = yield from monitor.run(monitor.snapshot.stage, potential_in_bases(chain, bases), tasks)
            moments[axis] = np.concatenate([tile[1, 0] for tile in tiles])
    return moments
