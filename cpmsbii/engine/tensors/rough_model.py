"""A cheap model of the low spectrum, against which a scheme checks that no level is lost."""

from dataclasses import dataclass

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.errors.correction import Resolvent, pair_task
from cpmsbii.engine.execution.monitor import Live, Monitor
from cpmsbii.engine.operator.mean_field import MeanField
from cpmsbii.engine.operator.squared import Squared
from cpmsbii.engine.tensors.projection import product_state_task
from cpmsbii.engine.tensors.task_costs import TaskCosts
from cpmsbii.engine.tensors.tensor import CPVector


@dataclass(frozen=True)
class RoughModel:
    """H among some products of modals, and each one's second-order `lowering` by all the others."""

    bare: Floats
    lowering: Floats
    constant: float

    @property
    def matrix(self) -> Floats:
        return self.bare + np.diag(self.lowering + self.constant)


class RoughModelling:
    """Its tasks start at once. `squared` is in the basis of the mean field's modals."""

    def __init__(
        self, monitor: Monitor, mean_field: MeanField, squared: Squared, costs: TaskCosts, quanta: Integers
    ) -> None:
        hamiltonian = squared.hamiltonian
        self._monitor, self._constant = monitor, hamiltonian.constant
        self._excitations = mean_field.excitation(quanta)
        self._resolvent = Resolvent.fitted(mean_field, float(self._excitations.max()))
        diagonal = np.arange(len(quanta)).repeat(2).reshape(-1, 2)
        factors = CPVector.products(quanta, hamiltonian.offsets).factors
        residuals = pair_task(factors, diagonal, self._resolvent.decays(mean_field), costs)
        self._batches = (
            monitor.start(squared, [residuals]),
            monitor.start(hamiltonian, [product_state_task(quanta, costs)]),
        )

    def result(self, stage: str) -> Live[RoughModel]:
        (moments,) = yield from self._monitor.wait(stage, self._batches[0])
        (bare,) = yield from self._monitor.wait(stage, self._batches[1])
        lowering = self._resolvent.second_order(moments, bare, self._excitations, self._excitations)
        return RoughModel(bare, lowering, self._constant)
