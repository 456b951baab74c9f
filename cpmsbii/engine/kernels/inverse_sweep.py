"""The paper's CPII: ALS sweeps for (H − σ) x = g, where g is any CP vector."""

from typing import NamedTuple

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.kernels.blas import dgbsv, multiply
from cpmsbii.engine.kernels.compiler import kernel, routine
from cpmsbii.engine.kernels.environments import (
    Environments,
    begin_sweep,
    couple_mode,
    end_sweep,
    leave_mode,
    update_matrices,
)
from cpmsbii.engine.kernels.lanes import aligned_parts
from cpmsbii.engine.kernels.local_solve import (
    LocalSystem,
    SolveLimits,
    accept_solution,
    local_slots,
    pose_system,
    row_width,
    solve_iteratively,
)
from cpmsbii.engine.kernels.transfer import fill
from cpmsbii.engine.operator.hamiltonian import FIRST_COUPLING, LADDER, Hamiltonian

ANY_TURN = 1.0


class RightHandSide(NamedTuple):
    """The right-hand side g, and its terms' overlaps with x's: (g's term, x's term) for each side."""

    weights: Floats
    factors: Floats
    before: Floats
    after: Floats
    overlap: Floats
    transposed: Floats


class Band(NamedTuple):
    """Work space of the direct solver. Mode j's operators reach `reach[j]` places off the diagonal.

    A mode with a negative reach is solved iteratively instead.
    """

    reach: Integers
    matrix: Floats
    vector: Floats
    pivots: Integers
    status: Integers


def new_right_hand_side(hamiltonian: Hamiltonian, rank: int) -> RightHandSide:
    (modes, _, size, _), terms = hamiltonian.operators.shape, rank * hamiltonian.flips.shape[1]
    rows, pairs = int(hamiltonian.offsets[-1]), terms * rank
    return RightHandSide(*aligned_parts(terms, rows * terms, pairs, modes * pairs, pairs, size * terms))


def new_band(hamiltonian: Hamiltonian, rank: int, reach: Integers) -> Band:
    unknowns = np.where(reach < 0, 0, hamiltonian.sizes * rank)
    matrix, vector = aligned_parts(int((3 * (reach + 1) * rank * unknowns).max()), int(unknowns.max()))
    return Band(reach, matrix, vector, np.zeros(unknowns.max(), dtype=np.int32), np.zeros(1, dtype=np.int32))


@routine
def _write_out(hamiltonian: Hamiltonian, environments: Environments, source: RightHandSide) -> None:
    """Make g the present vector, with all its images."""
    rank, images = len(environments.weights), len(environments.characters)
    for image in range(images):
        for term in range(rank):
            source.weights[image * rank + term] = environments.characters[image] * environments.weights[term]
        for mode in range(len(environments.sizes)):
            for row in range(hamiltonian.offsets[mode], hamiltonian.offsets[mode + 1]):
                sign = hamiltonian.parities[row] if hamiltonian.flips[mode, image] else 1.0
                for term in range(rank):
                    element = sign * environments.factors[row * rank + term]
                    source.factors[(row * images + image) * rank + term] = element


@routine
def _overlap(hamiltonian: Hamiltonian, environments: Environments, source: RightHandSide, mode: int) -> None:
    rank, size, start = len(environments.weights), environments.sizes[mode], hamiltonian.offsets[mode]
    terms = rank * len(environments.characters)
    for row in range(size):
        for term in range(terms):
            source.transposed[term * size + row] = source.factors[(start + row) * terms + term]
    multiply(
        source.transposed, environments.factors[start * rank :], source.overlap, (terms, size, rank), 0.0
    )


@routine
def _set_right_side(
    hamiltonian: Hamiltonian,
    environments: Environments,
    system: LocalSystem,
    source: RightHandSide,
    mode: int,
) -> None:
    rank, size = len(environments.weights), environments.sizes[mode]
    terms = rank * len(environments.characters)
    width, after = row_width(size), source.after[mode * terms * rank :]
    for index in range(terms * rank):
        source.overlap[index] = source.before[index] * after[index]
    factor = source.factors[hamiltonian.offsets[mode] * terms :]
    multiply(factor, source.overlap, source.transposed, (size, terms, rank), 0.0)
    for row in range(size):
        for term in range(rank):
            system.residual[term * width + row] = source.transposed[row * rank + term]


@routine
def _solve_directly(
    hamiltonian: Hamiltonian,
    environments: Environments,
    system: LocalSystem,
    band: Band,
    mode: int,
    ridge: float,
) -> bool:
    """Banded LU, with the unknowns ordered by basis function first."""
    rank, size = len(environments.weights), environments.sizes[mode]
    slots, extra = local_slots(hamiltonian, mode)
    width, reach, square = row_width(size), band.reach[mode], rank * rank
    half = (reach + 1) * rank - 1
    height = 3 * half + 1
    for slot in range(slots + extra):
        pair = slot * environments.stride
        for row in range(rank):
            for column in range(row + 1):
                system.unpacked[slot * square + row * rank + column] = environments.couplings[pair]
                system.unpacked[slot * square + column * rank + row] = (
                    system.signs[slot] * environments.couplings[pair]
                )
                pair += 1
    fill(band.matrix, height * size * rank, 0.0)
    for ket in range(size):
        for bra in range(max(0, ket - reach), min(size, ket + reach + 1)):
            for slot in range(slots + extra):
                element = system.diagonals[slot * width + ket] if bra == ket else 0.0
                if bra != ket and FIRST_COUPLING <= slot < slots:
                    row = bra * (slots - FIRST_COUPLING) + slot - FIRST_COUPLING
                    element = system.off_diagonal[row * width + ket]
                if element != 0.0:
                    for term in range(rank):
                        column = ket * rank + term
                        target = band.matrix[column * height + 2 * half + bra * rank - column :]
                        coupling = system.unpacked[slot * square + term * rank :]
                        for other in range(rank):
                            target[other] += element * coupling[other]
        for term in range(rank):
            band.matrix[(ket * rank + term) * height + 2 * half] += ridge
            band.vector[ket * rank + term] = system.residual[term * width + ket]
    unknowns = size * rank
    dgbsv((unknowns, half, half, 1, band.matrix, height, band.pivots, band.vector, unknowns, band.status))
    for row in range(size):
        for term in range(rank):
            system.solution[term * width + row] = band.vector[row * rank + term]
    return band.status[0] == 0


@routine
def _turn(hamiltonian: Hamiltonian, environments: Environments, solution: Floats, mode: int) -> float:
    """sin² of the angle between the vector and what the mode's solution would make of it."""
    rank, size, weights = len(environments.weights), environments.sizes[mode], environments.weights
    width, factor = row_width(size), environments.factors[hamiltonian.offsets[mode] * rank :]
    pair = LADDER * environments.stride
    old = new = mixed = 0.0
    for bra in range(rank):
        for ket in range(bra + 1):
            overlap = environments.couplings[pair] * (0.5 if bra == ket else 1.0)
            for row in range(size):
                old_bra = weights[bra] * factor[row * rank + bra]
                old_ket = weights[ket] * factor[row * rank + ket]
                new_bra, new_ket = solution[bra * width + row], solution[ket * width + row]
                old += 2 * overlap * old_bra * old_ket
                new += 2 * overlap * new_bra * new_ket
                mixed += overlap * (old_bra * new_ket + new_bra * old_ket)
            pair += 1
    return 1.0 - mixed**2 / (old * new)


@kernel
def inverse_solve(
    hamiltonian: Hamiltonian,
    environments: Environments,
    system: LocalSystem,
    source: RightHandSide,
    band: Band,
    limits: SolveLimits,
    shift: float,
    sweeps: int,
    widest_turn: float,
) -> int:
    """Replace the vector g in `environments` with (H − σ)⁻¹ g, normalised.

    Updates that would turn it by more than `widest_turn` are skipped and counted. A vector with mirror images
    needs ANY_TURN.
    """
    rank, modes, skipped = len(environments.weights), len(environments.sizes), 0
    square = rank * rank * len(environments.characters)
    _write_out(hamiltonian, environments, source)
    for mode in range(modes):
        update_matrices(hamiltonian, environments, mode)
    for _ in range(sweeps):
        begin_sweep(hamiltonian, environments)
        for term in range(rank * len(environments.characters)):
            fill(source.before[term * rank :], rank, source.weights[term])
        fill(source.after[(modes - 1) * square :], square, 1.0)
        for mode in range(modes - 1, 0, -1):
            _overlap(hamiltonian, environments, source, mode)
            for index in range(square):
                at = mode * square + index
                source.after[at - square] = source.after[at] * source.overlap[index]
        for mode in range(modes):
            couple_mode(hamiltonian, environments, mode)
            pose_system(hamiltonian, environments, system, mode, shift)
            _set_right_side(hamiltonian, environments, system, source, mode)
            if band.reach[mode] < 0:
                slots, extra = local_slots(hamiltonian, mode)
                solved = solve_iteratively(
                    environments, system, environments.sizes[mode], slots, extra, limits
                )
            else:
                solved = _solve_directly(hamiltonian, environments, system, band, mode, limits.ridge)
            limited = widest_turn < ANY_TURN
            if limited and _turn(hamiltonian, environments, system.solution, mode) > widest_turn:
                skipped += 1
            elif solved:
                accept_solution(hamiltonian, environments, system.solution, mode, 1.0)
            leave_mode(hamiltonian, environments, mode)
            _overlap(hamiltonian, environments, source, mode)
            for index in range(square):
                source.before[index] *= source.overlap[index]
    norm, _ = end_sweep(environments)
    for term in range(rank):
        environments.weights[term] /= np.sqrt(norm)
    return skipped
