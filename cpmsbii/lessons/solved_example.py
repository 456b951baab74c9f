"""The paper's filter on a problem so small that its exact levels and states are at hand."""

from collections.abc import Sequence

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.engine.execution.workers import Task
from cpmsbii.engine.operator.hamiltonian import in_own_basis
from cpmsbii.engine.plan import LevelsPlan
from cpmsbii.engine.settings import Settings
from cpmsbii.engine.solver import warm_up
from cpmsbii.engine.tensors.filters import Filter, apply_inverse
from cpmsbii.engine.tensors.projection import EMPTY, Extension, Ritz
from cpmsbii.engine.tensors.task_costs import TaskCosts
from cpmsbii.engine.tensors.tensor import CPVector
from cpmsbii.jobs.planning import make_plan
from cpmsbii.problem.definition import Problem
from cpmsbii.problem.exact import dense_hamiltonian


class SolvedExample:
    """`energies` and the columns of `states` come from dense diagonalisation, and only judge the engine."""

    def __init__(self, problem: Problem, levels: int, shifts: tuple[int, int] | None = None) -> None:
        warm_up()
        plan = make_plan(problem, Settings("paper", levels=levels, shifts=shifts))
        assert isinstance(plan, LevelsPlan)
        self.plan = plan
        self.hamiltonian = in_own_basis(self.plan.operator, self.plan.basis)
        self.energies, self.states = np.linalg.eigh(dense_hamiltonian(problem.force_field, self.plan.basis))
        self._costs = TaskCosts.of(self.plan.operator.chain, self.plan.basis)

    def filtered(self, start: CPVector, shift: float, inverses: int) -> CPVector:
        """(H − σ)⁻ᴾ applied to `start` at its rank, normalised."""
        reach = self._costs.direct_reach(start.rank)
        recipe = Filter(start.rank, inverses, 1, self.plan.operator.mean_frequency, reach)
        return Task(apply_inverse, (recipe, start, shift), 0.0).run(self.hamiltonian)

    def ritz(self, vectors: Sequence[CPVector]) -> Ritz:
        extension = Extension(EMPTY, vectors, self.hamiltonian.sizes, self._costs)
        projection = extension.assemble([task.run(self.hamiltonian) for task in extension.tasks])
        return projection.ritz(vectors)

    def ritz_values(self, vectors: Sequence[CPVector]) -> Floats:
        return self.ritz(vectors).values + self.hamiltonian.constant

    def shares(self, vector: CPVector) -> Floats:
        """The vector's share in each exact level."""
        terms = vector.weights[None, :]
        for factor in np.split(vector.factors, self.hamiltonian.offsets[1:-1]):
            terms = (terms[:, None] * factor).reshape(-1, vector.rank)
        squares = (terms.sum(axis=1) @ self.states) ** 2
        return squares / squares.sum()
