"""A cheap model of the low spectrum, against which both schemes check that no level is lost."""

from dataclasses import dataclass

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.execution.monitor import Live, Monitor
from cpmsbii.engine.operator.hamiltonian import Hamiltonian
from cpmsbii.engine.operator.mean_field import MeanField
from cpmsbii.engine.steps.correction import Resolvent, pair_task
from cpmsbii.engine.steps.projection import EMPTY, Extension
from cpmsbii.engine.steps.task_costs import TaskCosts
from cpmsbii.engine.steps.tensor import CPVector


@dataclass(frozen=True)
class RoughModel:
    """H among some products of modals, and each one's second-order `lowering` by all the others."""

    bare: Floats
    lowering: Floats
    constant: float

    @property
    def matrix(self) -> Floats:
        return self.bare + np.diag(self.lowering + self.constant)


def rough_model(
    monitor: Monitor, stage: str, mean_field: MeanField, hamiltonian: Hamiltonian, quanta: Integers
) -> Live[RoughModel]:
    """`hamiltonian` is in the basis of the mean field's modals."""
    states = [CPVector.product(row, hamiltonian.offsets) for row in quanta]
    costs, excitations = (
        TaskCosts.of(mean_field.model.chain, hamiltonian.sizes),
        mean_field.excitation(quanta),
    )
    resolvent = Resolvent.fitted(mean_field, float(excitations.max()))
    diagonal = np.arange(len(quanta)).repeat(2).reshape(-1, 2)
    residuals = pair_task(CPVector.joined(states).factors, diagonal, resolvent.decays(mean_field), costs)
    extension = Extension(EMPTY, states, hamiltonian.sizes, costs)
    moments, *tiles = yield from monitor.run(stage, hamiltonian, [residuals, *extension.tasks])
    bare = extension.assemble(tiles).hamiltonian
    return RoughModel(
        bare, resolvent.second_order(moments, bare, excitations, excitations), hamiltonian.constant
    )
