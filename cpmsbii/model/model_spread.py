"""How far other completions of the same force field would move the levels."""

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.engine.execution.monitor import Live, Monitor
from cpmsbii.engine.operator.compiled import symmetric_chain
from cpmsbii.engine.operator.hamiltonian import potential_in_bases
from cpmsbii.engine.operator.mirrors import no_flips
from cpmsbii.engine.tensors.eigenstates import Eigenstates
from cpmsbii.engine.tensors.projection import EMPTY, Extension
from cpmsbii.engine.tensors.task_costs import TaskCosts
from cpmsbii.model.completion import complete
from cpmsbii.model.expansion import rough_addition
from cpmsbii.model.operators import form_terms
from cpmsbii.problem.force_field import ForceField
from cpmsbii.problem.polynomial import Form

_OTHER_POWERS = (1.5, 3.0)
_STAGE = "Trying other completions"


def model_uncertainties(monitor: Monitor, given: ForceField, states: Eigenstates) -> Live[Floats]:
    """The largest change in each level's distance from the ground state, to first order."""
    yield monitor.update(stage=_STAGE)
    flips, started = states.mirrors.flips if states.mirrors else no_flips(given.modes), []
    taken_out = [form.scaled(-1.0) for form in rough_addition(complete(given))]
    for power in _OTHER_POWERS:
        forms = taken_out + rough_addition(complete(given, power))
        orders = sorted({form.order for form in forms})
        change = [Form.summed(form for form in forms if form.order == order) for order in orders]
        chain = symmetric_chain(form_terms(change, given), flips)
        costs = TaskCosts.of(chain, states.sizes)
        extension = Extension(EMPTY, states.vectors, states.sizes, costs, states.characters)
        started.append(
            (
                extension,
                monitor.start(potential_in_bases(chain, states.bases, states.mirrors), extension.tasks),
            )
        )
        yield monitor.update()
    spread = np.zeros(states.coefficients.shape[1])
    for extension, batch in started:
        matrix = extension.assemble((yield from monitor.wait(_STAGE, batch))).hamiltonian
        moves = (states.coefficients * (matrix @ states.coefficients)).sum(axis=0)
        spread = np.maximum(spread, np.abs(moves - moves[0]))
    return spread
