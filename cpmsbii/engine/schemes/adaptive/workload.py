"""What a run of the adaptive scheme will cost."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from cpmsbii.engine.plan import Plan
from cpmsbii.engine.schemes.adaptive.state import active_modals
from cpmsbii.engine.schemes.interface import Workload
from cpmsbii.engine.steps.ladder import block_solves, ranks_with_warm_up
from cpmsbii.engine.steps.task_costs import TaskCosts

_SET_UP_SECONDS = 6e-4  # the Python around one vector's kernels


def workload(plan: Plan) -> Workload:
    final, inverses, blocks, (count, *_) = plan.parameters
    basis = np.array(plan.basis)
    active = basis if plan.surface.completed else active_modals(plan.candidates[:count], basis)
    costs, correcting = TaskCosts.of(plan.model.chain, active), TaskCosts.of(plan.correction_chain, active)
    full = min(count, plan.levels + 2)
    useful = int(min(np.exp(min(np.log(np.sort(costs.sizes)[:-1]).sum(), 20.0)) + 0.5, final))
    ranks = [min(rank, useful) for rank in ranks_with_warm_up(final, blocks).tolist()]
    seconds = sum(
        block_seconds(
            costs,
            correcting,
            [rank] * full + [1 + rank // 3] * (count - full),
            plan.settings.sweeps * block_solves(inverses, block),
        )
        for block, rank in enumerate(ranks)
    )
    scratch = len(basis) * count * final + 16 * costs.widths.max() ** 2
    return Workload(costs, seconds, 2 * count, blocks + 1, scratch)


def block_seconds(costs: TaskCosts, correcting: TaskCosts, ranks: Sequence[int], sweeps: int) -> float:
    """One block over vectors of these ranks. The correction may have a chain of its own."""
    vectors = sum(
        count
        * (_SET_UP_SECONDS + sweeps * costs.deflated_sweep(rank, len(ranks)) + correcting.correction(rank))
        for rank, count in Counter(ranks).items()
    )
    return vectors + costs.projection((sum(ranks) + len(ranks)) ** 2 / 2)
