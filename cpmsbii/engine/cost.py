"""The time and memory that a plan will take, before it starts."""

from dataclasses import dataclass

from cpmsbii.engine.execution.memory import memory_limit
from cpmsbii.engine.execution.workers import available_cores
from cpmsbii.engine.plan import Plan
from cpmsbii.engine.schemes.interface import Workload
from cpmsbii.engine.schemes.registry import scheme_named
from cpmsbii.engine.tensors.task_costs import TILE_TERMS
from cpmsbii.messages import InputError

# Measured on the presets and on dense force fields, on the machine that the benchmarks describe.
_PROCESS_BYTES = 180e6  # the loaded libraries
_BYTES_A_TERM = 650  # in the force field, the chains and the tables
_SECONDS_A_TERM = 2.5e-5  # of planning
_ROUND_SECONDS = 0.04  # of what runs on one core between two rounds of tasks
_MATRIX_COPIES = 8  # of the projected matrices, while they are diagonalised


@dataclass(frozen=True)
class Cost:
    seconds: float
    bytes: float


def estimate_cost(plan: Plan, workers: int | None = None) -> Cost:
    """Wall time on cores like the benchmarks', good to a factor of about 2, and peak memory."""
    workload = scheme_named(plan.settings.scheme).workload(plan)
    busy = min(workers or available_cores(), plan.parameters[3][0])
    terms = len(plan.operator.terms.indices)
    seconds = _SECONDS_A_TERM * terms + _ROUND_SECONDS * workload.eigenproblems + workload.seconds / busy
    return Cost(seconds, _PROCESS_BYTES + _BYTES_A_TERM * terms + 8 * _numbers_held(plan, workload, busy))


def check_memory(plan: Plan, workers: int | None) -> None:
    """Refuse a run that this process could not hold with so many threads."""
    threads = workers or available_cores()
    needed, limit = estimate_cost(plan, threads).bytes - _PROCESS_BYTES, memory_limit(threads)
    if needed > limit.spare_bytes:
        fewer = "the number of workers, " if threads > 1 else ""
        raise InputError(
            f"R = {plan.parameters[0]} with these shifts would need about {needed / 1e9:.3g} GB of memory "
            f"beyond the program itself, and {limit.cause} leaves {max(limit.spare_bytes, 0) / 1e9:.3g} GB. "
            f"Lower {fewer}R, S or B, or the number of basis functions."
        )


def _numbers_held(plan: Plan, workload: Workload, tasks: int) -> float:
    rank, costs = plan.parameters[0], workload.costs
    modes, rows, largest, slots = len(plan.basis), sum(plan.basis), max(plan.basis), costs.slots.max()
    sweep, ground = costs.sweep_numbers(rank), costs.sweep_numbers(workload.highest_rank)
    tile = max(TILE_TERMS, rank) * (4 * rows + 256) * (1 + costs.images) / 2 + rank * rows * slots
    stored = (
        workload.vectors * rank * rows + _MATRIX_COPIES * workload.vectors**2 + modes * slots * largest**2
    )
    return float(stored + ground - sweep + tasks * (max(sweep, tile) + workload.scratch))
