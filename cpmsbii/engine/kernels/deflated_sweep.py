"""ALS sweeps for (H − σ + λΠ) x = λ s, where Π projects on some product states and s lies among them."""

from typing import NamedTuple

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.kernels.compiler import kernel, routine
from cpmsbii.engine.kernels.environments import (
    Environments,
    begin_sweep,
    couple_mode,
    end_sweep,
    leave_mode,
    update_matrices,
)
from cpmsbii.engine.kernels.lanes import MEDIUM, aligned_parts, load, store
from cpmsbii.engine.kernels.local_solve import (
    LocalSystem,
    SolveLimits,
    accept_solution,
    local_slots,
    pose_system,
    row_width,
    solve_iteratively,
)
from cpmsbii.engine.kernels.transfer import fill, packed_product
from cpmsbii.engine.operator.hamiltonian import Hamiltonian


class Deflation(NamedTuple):
    """`quanta` (modes, states) lists the states of Π; s has the amplitudes `source` on them. λ is `strength`.

    `before` and `after` hold each term's overlap with each state over the modes on either side.
    """

    quanta: Integers
    source: Floats
    strength: float
    before: Floats
    after: Floats
    gathered: Floats


class Schedule(NamedTuple):
    """After each of `solves` solves of `sweeps` sweeps, σ becomes the Rayleigh quotient, at most `cap`."""

    solves: int
    sweeps: int
    cap: float
    relaxation: float


def new_deflation(quanta: Integers, source: Floats, strength: float, rank: int) -> Deflation:
    states, modes = quanta.shape
    before, after, gathered = aligned_parts(states * rank, modes * (states * rank + MEDIUM), states * rank)
    return Deflation(
        np.ascontiguousarray(quanta.T, dtype=np.uint8), source, strength, before, after, gathered
    )


@routine
def _times_factor(source: Floats, factor: Floats, quanta: Integers, rank: int, target: Floats) -> None:
    """target[state] = source[state] × factor[quanta[state]]; each row's overrun is mended by the next."""
    for state in range(len(quanta)):
        for term in range(0, rank, MEDIUM):
            overlaps = load(source, state * rank + term, MEDIUM)
            store(target, state * rank + term, overlaps * load(factor, quanta[state] * rank + term, MEDIUM))


@routine
def _add_projector(
    environments: Environments, system: LocalSystem, deflation: Deflation, mode: int, slots: int
) -> int:
    """Append λΠ's diagonal blocks as further slots, and set the right-hand side. Returns how many."""
    rank, size = len(environments.weights), environments.sizes[mode]
    width, quanta, extra = row_width(size), deflation.quanta[mode], 0
    after = deflation.after[mode * (len(quanta) * rank + MEDIUM) :]
    highest = 0
    for state in range(len(quanta)):
        if quanta[state] > highest:
            highest = quanta[state]
    for function in range(highest + 1):
        found = 0
        for state in range(len(quanta)):
            if quanta[state] == function:
                for term in range(0, rank, MEDIUM):
                    at = state * rank + term
                    overlaps = load(deflation.before, at, MEDIUM) * load(after, at, MEDIUM)
                    store(deflation.gathered, found * rank + term, overlaps)
                found += 1
        if found:
            slot = slots + extra
            packed_product(
                deflation.gathered,
                deflation.gathered,
                found,
                rank,
                environments.couplings[slot * environments.stride :],
            )
            fill(system.diagonals[slot * width :], width, 0.0)
            system.diagonals[slot * width + function] = deflation.strength
            extra += 1
    for state in range(len(quanta)):
        if deflation.source[state] != 0.0:
            pull = deflation.strength * deflation.source[state]
            for term in range(rank):
                at = state * rank + term
                system.residual[term * width + quanta[state]] += pull * deflation.before[at] * after[at]
    return extra


@routine
def _sweep(
    hamiltonian: Hamiltonian,
    environments: Environments,
    system: LocalSystem,
    deflation: Deflation,
    limits: SolveLimits,
    shift: float,
    relaxation: float,
) -> bool:
    rank, (modes, states) = len(environments.weights), deflation.quanta.shape
    stride = states * rank + MEDIUM
    begin_sweep(hamiltonian, environments)
    fill(deflation.before, states * rank, 1.0)
    fill(deflation.after[(modes - 1) * stride :], states * rank, 1.0)
    for mode in range(modes - 1, 0, -1):
        factor, after = (
            environments.factors[hamiltonian.offsets[mode] * rank :],
            deflation.after[mode * stride :],
        )
        _times_factor(after, factor, deflation.quanta[mode], rank, deflation.after[(mode - 1) * stride :])
    for mode in range(modes):
        slots, extra = local_slots(hamiltonian, mode)
        couple_mode(hamiltonian, environments, mode)
        pose_system(hamiltonian, environments, system, mode, shift)
        extra += _add_projector(environments, system, deflation, mode, slots + extra)
        if not solve_iteratively(environments, system, environments.sizes[mode], slots, extra, limits):
            return False
        accept_solution(hamiltonian, environments, system.solution, mode, relaxation)
        leave_mode(hamiltonian, environments, mode)
        factor = environments.factors[hamiltonian.offsets[mode] * rank :]
        _times_factor(deflation.before, factor, deflation.quanta[mode], rank, deflation.gathered)
        for index in range(states * rank):
            deflation.before[index] = deflation.gathered[index]
    return True


@kernel
def deflated_solves(
    hamiltonian: Hamiltonian,
    environments: Environments,
    system: LocalSystem,
    deflation: Deflation,
    limits: SolveLimits,
    schedule: Schedule,
    shift: float,
) -> tuple[float, float, float]:
    """Returns the last σ used, x's Rayleigh quotient, and ⟨x|x⟩: infinite if the system is indefinite."""
    for mode in range(len(environments.sizes)):
        update_matrices(hamiltonian, environments, mode)
    quotient, norm = shift, 1.0
    for _ in range(schedule.solves):
        shift = min(quotient, schedule.cap)
        for _ in range(schedule.sweeps):
            if not _sweep(hamiltonian, environments, system, deflation, limits, shift, schedule.relaxation):
                return shift, quotient, np.inf
        norm, energy = end_sweep(environments)
        quotient = energy / norm
    return shift, quotient, norm
