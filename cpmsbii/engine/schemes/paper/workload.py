"""What a run of the paper's scheme will cost."""

from cpmsbii.engine.plan import LevelsPlan
from cpmsbii.engine.schemes.interface import Workload
from cpmsbii.engine.schemes.paper.defaults import FIRST_INVERSES
from cpmsbii.engine.tensors.task_costs import TaskCosts

STEPS_WANTED = 10
"""About how often a run shows its levels."""


def workload(plan: LevelsPlan) -> Workload:
    rank, inverses, blocks, (first, later) = plan.parameters
    costs = TaskCosts.of(plan.operator.chain, plan.basis)
    vectors = plan.first_level + first + (blocks - 1) * later
    solves = (first + plan.first_level) * FIRST_INVERSES + (blocks - 1) * later * inverses
    filtering = solves * plan.settings.sweeps * costs.inverse_sweep(rank)
    band = 3 * float(((costs.direct_reach(rank) + 1) * costs.sizes).max()) * rank**2
    return Workload(
        costs, filtering + costs.projection((vectors * rank) ** 2 / 2), vectors, STEPS_WANTED, band, rank
    )
