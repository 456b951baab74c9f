"""What a run of the bands scheme will cost."""

from collections.abc import Sequence

import numpy as np

from cpmsbii.engine.plan import Plan
from cpmsbii.engine.schemes.bands.defaults import first_states, modals_in_use
from cpmsbii.engine.schemes.bands.neighbourhood import Neighbourhoods
from cpmsbii.engine.schemes.interface import Workload
from cpmsbii.engine.steps.ladder import block_solves, ranks_with_warm_up
from cpmsbii.engine.steps.task_costs import TaskCosts

_PARTNERS_A_MODE = 1.0  # about what molecules of 6 to 66 modes take
_LISTS_SAMPLED = 7
_SET_UP_SECONDS = 2e-3


def workload(plan: Plan) -> Workload:
    rank, _, blocks, (most, *_) = plan.parameters
    starts, sizes = first_states(plan), modals_in_use(plan)
    neighbourhoods = Neighbourhoods.of(plan.mean_field, sizes)
    ascending = starts[np.argsort(neighbourhoods.excitation(starts))]
    sampled = np.linspace(0, len(starts) - 1, _LISTS_SAMPLED).round().astype(int)
    lengths = [len(neighbourhoods.around(row)) for row in ascending[sampled]]
    count = min(most, round(len(starts) * (1 + _PARTNERS_A_MODE)))
    typical = [round(np.mean(lengths))] * count
    ranks = ranks_with_warm_up(rank, blocks).tolist()
    seconds = sum(block_seconds(plan, typical, each, block) for block, each in enumerate(ranks))
    costs = TaskCosts.of(plan.model.chain, sizes)
    scratch = max(lengths) * (len(sizes) * rank + sum(plan.basis)) + 16 * costs.widths.max() ** 2
    return Workload(costs, seconds, count, blocks + 1, scratch)


def block_seconds(plan: Plan, list_lengths: Sequence[int], rank: int, block: int) -> float:
    sizes = modals_in_use(plan)
    costs, measuring = TaskCosts.of(plan.model.chain, sizes), TaskCosts.of(plan.correction_chain, sizes)
    sweeps, length = (
        plan.settings.sweeps * block_solves(plan.parameters[1], block),
        round(np.mean(list_lengths)),
    )
    each = (
        sweeps * costs.deflated_sweep(rank, length)
        + measuring.correction(rank)
        + measuring.projection(rank * length)
    )
    return len(list_lengths) * (each + _SET_UP_SECONDS) + costs.projection(
        (len(list_lengths) * rank) ** 2 / 2
    )
