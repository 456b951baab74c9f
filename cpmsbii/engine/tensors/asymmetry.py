"""The weak terms that break the mirrors. The vectors do not see them, so they act among the start states."""

from dataclasses import dataclass

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.execution.monitor import Live, Monitor
from cpmsbii.engine.operator.hamiltonian import potential_in_bases
from cpmsbii.engine.operator.mean_field import MeanField
from cpmsbii.engine.tensors.projection import product_state_task
from cpmsbii.engine.tensors.task_costs import TaskCosts
from cpmsbii.engine.thresholds import NEAR

DRESSING_BAR = 0.3
"""Of what those terms move a level by, since the level is not just its start states."""


@dataclass(frozen=True)
class Asymmetry:
    """Their `matrix` among some product states, and the `strongest` coupling that any of them makes.

    The `bar` is, generously, their second order with all other states, as if those lay near.
    """

    matrix: Floats
    bar: float
    strongest: float


def asymmetry_among(monitor: Monitor, stage: str, mean_field: MeanField, quanta: Integers) -> Live[Asymmetry]:
    operator = mean_field.operator
    if not len(operator.asymmetric.indices):
        return Asymmetry(np.zeros((len(quanta), len(quanta))), 0.0, 0.0)
    task = product_state_task(quanta, TaskCosts.of(operator.asymmetric_chain, mean_field.basis))
    (matrix,) = yield from monitor.run(
        stage, potential_in_bases(operator.asymmetric_chain, mean_field.modals), [task]
    )
    couplings = operator.asymmetric.couplings
    return Asymmetry(
        matrix, float(couplings @ couplings) / (NEAR * operator.mean_frequency), float(couplings.max())
    )
