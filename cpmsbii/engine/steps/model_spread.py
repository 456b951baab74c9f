"""How far other completions of the same force field would move the levels."""

from dataclasses import replace

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.engine.execution.monitor import Live, Monitor
from cpmsbii.engine.operator.hamiltonian import potential_in_bases
from cpmsbii.engine.operator.mean_field import Model
from cpmsbii.engine.plan import Plan
from cpmsbii.engine.steps.eigenstates import Eigenstates
from cpmsbii.engine.steps.projection import EMPTY, Extension
from cpmsbii.engine.steps.task_costs import TaskCosts
from cpmsbii.problem.completion import complete
from cpmsbii.problem.expansion import expanded

_OTHER_POWERS = (1.5, 3.0)
_STAGE = "Trying other completions"


def model_uncertainties(monitor: Monitor, plan: Plan, states: Eigenstates) -> Live[Floats]:
    """The largest change in each level's distance from the ground state, to first order."""
    solved, spread = plan.surface.force_field, np.zeros(states.coefficients.shape[1])
    for power in _OTHER_POWERS:
        yield monitor.update(stage=_STAGE)
        terms = dict(expanded(complete(plan.problem.force_field, power))[0].terms)
        for monomial, coefficient in solved.terms.items():
            terms[monomial] = terms.get(monomial, 0.0) - coefficient
        chain = Model.of(replace(solved, terms=terms)).chain
        extension = Extension(EMPTY, states.vectors, states.sizes, TaskCosts.of(chain, states.sizes))
        tiles = yield from monitor.run(_STAGE, potential_in_bases(chain, states.bases), extension.tasks)
        change = extension.assemble(tiles).hamiltonian
        moves = (states.coefficients * (change @ states.coefficients)).sum(axis=0)
        spread = np.maximum(spread, np.abs(moves - moves[0]))
    return spread
