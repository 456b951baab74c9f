"""What a run of the bands scheme will cost."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from cpmsbii.engine.plan import Plan
from cpmsbii.engine.schemes.bands.defaults import first_states, modals_in_use
from cpmsbii.engine.schemes.bands.neighbourhood import Neighbourhoods
from cpmsbii.engine.schemes.interface import Workload
from cpmsbii.engine.schemes.ladder import ground_rank, ranks_with_warm_up
from cpmsbii.engine.tensors.task_costs import SET_UP_SECONDS

_PARTNERS_A_MODE = 2.8  # about what molecules of 6 to 15 modes take; larger ones reach S


def workload(plan: Plan) -> Workload:
    rank, _, blocks, (most, *_) = plan.parameters
    starts, sizes = first_states(plan), modals_in_use(plan)
    neighbourhoods = Neighbourhoods.of(plan.mean_field, sizes)
    ascending = starts[np.argsort(neighbourhoods.excitation(starts))]
    lengths = [len(neighbourhoods.around(row)) for row in ascending[:: -math.isqrt(len(starts))]]
    count = min(most, round(len(starts) * (1 + _PARTNERS_A_MODE)))
    ranks = ranks_with_warm_up(rank, blocks).tolist()
    seconds = sum(
        block_seconds(plan, float(np.mean(lengths)), [ground_rank(each, 0.0)] + [each] * (count - 1))
        for each in ranks
    )
    costs = plan.costs(sizes)
    scratch = max(lengths) * (len(sizes) * rank + sum(plan.basis)) + 16 * costs.widths.max() ** 2
    return Workload(costs, seconds, count, blocks + 1, scratch, ground_rank(rank, 0.0))


def block_seconds(plan: Plan, list_length: float, ranks: Sequence[int]) -> float:
    """One block over vectors of these ranks, whose lists have this length on average."""
    sizes = modals_in_use(plan)
    costs, measuring = plan.costs(sizes), plan.correction_costs(sizes)
    sweeps = plan.settings.sweeps * plan.parameters[1]
    return costs.projection(sum(ranks) ** 2 / 2) + sum(
        count
        * (
            sweeps * costs.deflated_sweep(rank, round(list_length))
            + measuring.correction(rank)
            + measuring.projection(rank * list_length)
            + 2 * SET_UP_SECONDS  # of its solving and its measuring
        )
        for rank, count in Counter(ranks).items()
    )
