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
_PARALLEL_EFFICIENCY = 0.9  # what each further core adds
_PLANNING_SECONDS, _PLANNING_SECONDS_A_TERM = 0.09, 2.5e-5
_COMPLETING_SECONDS_A_TERM = 8e-5  # three completions, and the checks of where the levels live
_EIGENPROBLEM_SECONDS, _EIGENPROBLEM_SECONDS_A_MODE, _EIGENPROBLEM_SECONDS_A_CUBE = 0.015, 5e-4, 4e-10
_MATRIX_COPIES = 8  # of the projected matrices, while they are diagonalised


@dataclass(frozen=True)
class Cost:
    seconds: float
    bytes: float


def estimate_cost(plan: Plan, workers: int | None = None) -> Cost:
    """Wall time on cores like the benchmarks', good to a factor of about 2, and peak memory."""
    workload = scheme_named(plan.settings.scheme).workload(plan)
    busy = min(workers or available_cores(), plan.parameters[3][0])
    seconds = _serial_seconds(plan, workload) + workload.seconds / (1 + _PARALLEL_EFFICIENCY * (busy - 1))
    return Cost(
        seconds,
        _PROCESS_BYTES
        + _BYTES_A_TERM * len(plan.operator.terms.indices)
        + 8 * _numbers_held(plan, workload, busy),
    )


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


def _serial_seconds(plan: Plan, workload: Workload) -> float:
    a_term = _PLANNING_SECONDS_A_TERM + _COMPLETING_SECONDS_A_TERM * plan.system.has_valleys
    eigenproblem = (
        _EIGENPROBLEM_SECONDS
        + _EIGENPROBLEM_SECONDS_A_MODE * len(plan.basis)
        + _EIGENPROBLEM_SECONDS_A_CUBE * workload.vectors**3
    )
    return (
        _PLANNING_SECONDS + a_term * len(plan.operator.terms.indices) + workload.eigenproblems * eigenproblem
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
