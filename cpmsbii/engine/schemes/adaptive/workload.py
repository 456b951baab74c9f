"""What a run of the adaptive scheme will cost."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from cpmsbii.arrays import Integers
from cpmsbii.engine.plan import LevelsPlan
from cpmsbii.engine.schemes.adaptive.defaults import active_modals
from cpmsbii.engine.schemes.interface import Workload
from cpmsbii.engine.schemes.ladder import ground_rank, ranks_with_warm_up, useful_rank
from cpmsbii.engine.tensors.task_costs import SET_UP_SECONDS


def workload(plan: LevelsPlan) -> Workload:
    final, _, blocks, (count, *_) = plan.parameters
    basis = np.array(plan.basis)
    active = basis if plan.system.has_valleys else active_modals(plan.candidates[:count], basis)
    full, useful, costs = min(count, plan.levels + 2), useful_rank(active), plan.costs(active)
    ranks = [min(rank, useful) for rank in ranks_with_warm_up(final, blocks)[1:].tolist()]
    grounds = [min(ground_rank(rank, plan.background / 2**done), useful) for done, rank in enumerate(ranks)]
    seconds = sum(
        block_seconds(plan, active, [ground] + [rank] * (full - 1) + [1 + rank // 3] * (count - full))
        for ground, rank in zip(grounds, ranks, strict=True)
    )
    survey = plan.correction_costs(basis).double_layer(count**2 / 2 / costs.images)
    scratch = len(basis) * count * final + 16 * costs.widths.max() ** 2
    return Workload(costs, seconds + survey, 2 * count, blocks, scratch, max(grounds[-1], final))


def block_seconds(plan: LevelsPlan, sizes: Integers, ranks: Sequence[int]) -> float:
    """One block over vectors of these ranks."""
    costs, correcting = plan.costs(sizes), plan.correction_costs(sizes)
    sweeps, states = plan.settings.sweeps * plan.parameters[1], len(ranks) // costs.images
    vectors = sum(
        count * (SET_UP_SECONDS + sweeps * costs.deflated_sweep(rank, states) + correcting.correction(rank))
        for rank, count in Counter(ranks).items()
    )
    return vectors + costs.projection((sum(ranks) + len(ranks)) ** 2 / 2)
