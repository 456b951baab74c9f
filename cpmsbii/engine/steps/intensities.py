"""Infrared intensities from the ground state, from the vectors and the dipole surface."""

from dataclasses import replace

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.engine.execution.monitor import Live, Monitor
from cpmsbii.engine.operator.chain import compile_chain
from cpmsbii.engine.operator.hamiltonian import potential_in_bases
from cpmsbii.engine.operator.terms import TermTable
from cpmsbii.engine.steps.eigenstates import Eigenstates
from cpmsbii.engine.steps.projection import tile_task
from cpmsbii.engine.steps.task_costs import TaskCosts
from cpmsbii.engine.steps.tensor import CPVector
from cpmsbii.problem.force_field import ForceField

KM_PER_MOL = 16.19411
"""For a transition of 1 cm⁻¹ with a moment of 1 e·bohr."""

_NEGLIGIBLE_COEFFICIENT = 1e-6  # of a vector in the ground state; symmetry makes most of them zero
_VECTORS_A_TASK = 64


def transition_strengths(monitor: Monitor, force_field: ForceField, states: Eigenstates) -> Live[Floats]:
    """|⟨level|μ|ground⟩|² for each level, in (e·bohr)²."""
    assert force_field.dipoles
    ground = CPVector.joined(
        [
            vector.scaled(coefficient)
            for vector, coefficient in zip(states.vectors, states.coefficients[:, 0], strict=True)
            if abs(coefficient) > _NEGLIGIBLE_COEFFICIENT
        ]
    )
    strengths, starts = np.zeros(states.coefficients.shape[1]), range(0, len(states.vectors), _VECTORS_A_TASK)
    for axis in range(3):
        terms = {monomial: vector[axis] for monomial, vector in force_field.dipoles.terms.items()}
        component = replace(force_field, terms=terms)
        if not component.terms:
            continue
        chain = compile_chain(TermTable.of(component), force_field.modes)
        costs = TaskCosts.of(chain, states.sizes)
        tasks = [
            tile_task([ground], states.vectors[low : low + _VECTORS_A_TASK], False, states.sizes, costs)
            for low in starts
        ]
        tiles = yield from monitor.run("Intensities", potential_in_bases(chain, states.bases), tasks)
        strengths += (np.concatenate([tile[1, 0] for tile in tiles]) @ states.coefficients) ** 2
    return strengths
