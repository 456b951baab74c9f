"""The time and memory that a plan will take, before it starts."""

from dataclasses import dataclass

import numpy as np
import psutil

from cpmsbii.engine.adaptive.state import active_modals
from cpmsbii.engine.execution.workers import available_cores
from cpmsbii.engine.plan import FIRST_INVERSES, Plan, rank_ladder, rung_solves
from cpmsbii.engine.work import TILE_TERMS, Work
from cpmsbii.messages import InputError

_PROCESS_BYTES = 200e6
_PARALLEL_EFFICIENCY = 0.9
_COMPLETING_SECONDS_A_TERM = 2e-4  # three completions, and the checks of where the levels live


@dataclass(frozen=True)
class Cost:
    seconds: float
    bytes: float


def estimate_cost(plan: Plan, workers: int | None = None) -> Cost:
    """Wall time on cores like the benchmarks', good to a factor of about 2, and peak memory."""
    workers = workers or available_cores()
    rank, _, blocks, shifts = plan.parameters
    if plan.settings.scheme == "paper":
        work = Work.of(plan.model.chain, plan.basis)
        seconds, stored, projected, passes = (
            paper_seconds(plan),
            _paper_vectors(plan),
            _paper_vectors(plan),
            10,
        )
        direct = work.direct_reach(rank)
        scratch = 3 * float(((direct + 1) * work.sizes).max()) * rank**2
    else:
        active = active_modals(plan.candidates[: shifts[0]], np.array(plan.basis))
        work = Work.of(plan.model.chain, plan.basis if plan.surface.completed else active)
        seconds, stored, projected, passes = (
            _adaptive_seconds(plan, work),
            2 * shifts[0],
            2 * shifts[0],
            blocks + 1,
        )
        scratch = len(plan.basis) * shifts[0] * rank + 16 * work.widths.max() ** 2
    modes, rows, largest, slots = len(plan.basis), sum(plan.basis), max(plan.basis), work.slots.max()
    sweep = rank**2 * (work.widths.sum() / 2 + modes * (slots / 2 + 3) + largest + 2 * slots)
    tile = max(TILE_TERMS, rank) * (4 * rows + 256) + rank * rows * slots
    numbers = stored * rank * rows + 8 * projected**2 + modes * slots * largest**2
    numbers += min(workers, shifts[0]) * (max(sweep, tile) + scratch)
    serial = (
        0.08 + 3e-6 * len(plan.model.terms.indices) + passes * (0.015 + 5e-4 * modes + 4e-10 * projected**3)
    )
    if plan.surface.completed:
        serial += _COMPLETING_SECONDS_A_TERM * len(plan.model.terms.indices)
    speed_up = 1 + _PARALLEL_EFFICIENCY * (min(workers, shifts[0]) - 1)
    return Cost(serial + seconds / speed_up, _PROCESS_BYTES + 8 * float(numbers))


def check_memory(plan: Plan) -> None:
    needed, total = estimate_cost(plan).bytes, psutil.virtual_memory().total
    if needed > 0.9 * total:
        raise InputError(
            f"R = {plan.parameters[0]} with these shifts would need about {needed / 1e9:.0f} GB of memory, "
            f"and this machine has {total / 1e9:.0f} GB. Lower R, S or B, or the number of basis functions."
        )


def paper_seconds(plan: Plan) -> float:
    rank, inverses, blocks, (first, later) = plan.parameters
    work = Work.of(plan.model.chain, plan.basis)
    solves = (first + plan.first_level) * FIRST_INVERSES + (blocks - 1) * later * inverses
    filtering = solves * plan.settings.sweeps * work.inverse_sweep(rank)
    return filtering + work.projection((_paper_vectors(plan) * rank) ** 2 / 2)


def _paper_vectors(plan: Plan) -> int:
    _, _, blocks, (first, later) = plan.parameters
    return plan.first_level + first + (blocks - 1) * later


def _adaptive_seconds(plan: Plan, work: Work) -> float:
    final, inverses, blocks, (count, *_) = plan.parameters
    correcting = Work.of(plan.correction_chain, work.sizes.astype(int))
    full = min(count, plan.levels + 2)
    ladder = rank_ladder(final, blocks)
    useful = int(min(np.exp(min(np.log(np.sort(work.sizes)[:-1]).sum(), 20.0)) + 0.5, final))
    ranks = [min(rank, useful) for rank in (max(1, ladder[0] // 3), *ladder)]
    return sum(
        work.rung(
            [rank] * full + [1 + rank // 3] * (count - full),
            plan.settings.sweeps * rung_solves(inverses, rung),
            correcting,
        )
        for rung, rank in enumerate(ranks)
    )
