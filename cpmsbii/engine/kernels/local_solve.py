"""One mode's linear system, by conjugate gradients preconditioned with its diagonal blocks.

The unknowns are x[term, function], each row padded to whole lanes. There is one rank × rank block for each
basis function, and NARROW of them are factorised at once.
"""

from typing import NamedTuple

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.engine.kernels.compiler import routine
from cpmsbii.engine.kernels.environments import Environments, reversed_slot
from cpmsbii.engine.kernels.lanes import NARROW, aligned_parts, load, padded, smallest, store, zeros
from cpmsbii.engine.kernels.transfer import fill
from cpmsbii.engine.operator.hamiltonian import FIRST_COUPLING, LADDER, Hamiltonian


class LocalSystem(NamedTuple):
    """Work space. The caller fills `residual` with the right-hand side; the answer is left in `solution`."""

    solution: Floats
    residual: Floats
    direction: Floats
    image: Floats
    preconditioned: Floats
    block_image: Floats
    diagonals: Floats
    blocks: Floats
    pivots: Floats
    scaled_row: Floats
    off_diagonal: Floats
    signs: Floats
    unpacked: Floats
    applied: Floats


class SolveLimits(NamedTuple):
    """Stop after `steps`, or at a residual of `tolerance` times the right-hand side.

    `ridge` is added to the diagonal. A `definite` system is given up at the first sign that it is not.
    """

    steps: int
    tolerance: float
    ridge: float
    definite: bool


def new_local_system(hamiltonian: Hamiltonian, rank: int, size: int) -> LocalSystem:
    slots, width = 2 * hamiltonian.operators.shape[1], padded(size, NARROW)
    lengths = dict.fromkeys(LocalSystem._fields, rank * width) | {
        "diagonals": (slots + size) * width,
        "blocks": rank * (rank + 1) // 2 * width,
        "off_diagonal": width * slots * width,
        "signs": slots,
        "unpacked": rank * rank * slots,
        "applied": rank * slots * width,
    }
    return LocalSystem(*aligned_parts(*lengths.values()))


@routine
def row_width(size: int) -> int:
    return (size + NARROW - 1) // NARROW * NARROW


@routine
def local_slots(hamiltonian: Hamiltonian, mode: int) -> tuple[int, int]:
    """How many operators the mode's system has, and how many diagonal ones follow those."""
    slots = hamiltonian.slot_counts[mode]
    for flipped in hamiltonian.flips[mode]:
        if flipped:
            return 2 * slots - FIRST_COUPLING, FIRST_COUPLING
    return slots, 0


@routine
def pose_system(
    hamiltonian: Hamiltonian, environments: Environments, system: LocalSystem, mode: int, shift: float
) -> None:
    """Split the mode's operators into diagonal and off-diagonal parts, and start from the current factor."""
    rank, size, own = len(environments.weights), environments.sizes[mode], hamiltonian.slot_counts[mode]
    width, (slots, extra) = row_width(size), local_slots(hamiltonian, mode)
    operators, parities = slots - FIRST_COUPLING, hamiltonian.parities[hamiltonian.offsets[mode] :]
    fill(system.diagonals, (slots + extra) * width, 0.0)
    fill(system.off_diagonal, width * operators * width, 0.0)
    fill(system.solution, rank * width, 0.0)
    fill(system.residual, rank * width, 0.0)
    for slot in range(own):
        twin = reversed_slot(slot, own)
        system.signs[slot] = hamiltonian.signs[mode, slot]
        system.signs[twin] = hamiltonian.signs[mode, slot] * hamiltonian.operator_parities[mode, slot]
        for row in range(size):
            elements = hamiltonian.operators[mode, slot, row]
            diagonal = elements[row] - shift * (slot == LADDER)
            system.diagonals[slot * width + row] = diagonal
            if extra:
                system.diagonals[twin * width + row] = diagonal * parities[row]
            if slot >= FIRST_COUPLING:
                plain = system.off_diagonal[(row * operators + slot - FIRST_COUPLING) * width :]
                for column in range(size):
                    plain[column] = elements[column]
                plain[row] = 0.0
                if extra:
                    for column in range(size):
                        plain[(twin - slot) * width + column] = plain[column] * parities[column]
    for row in range(size):
        start = (hamiltonian.offsets[mode] + row) * rank
        for term in range(rank):
            system.solution[term * width + row] = (
                environments.factors[start + term] * environments.weights[term]
            )
    # Padding gets the overlap as its block, which keeps it invertible and its unknowns zero.
    for row in range(size, width):
        system.diagonals[LADDER * width + row] = hamiltonian.operators[mode, LADDER, size - 1, size - 1]


@routine
def _assemble_blocks(
    environments: Environments, system: LocalSystem, width: int, slots: int, ridge: float
) -> None:
    """Sum the diagonal blocks, and take their product with the solution off the residual."""
    rank, place = len(environments.weights), 0
    for lane in range(0, width, NARROW):
        pair = 0
        for row in range(rank):
            own, total = load(system.solution, row * width + lane, NARROW), zeros(NARROW)
            for column in range(row + 1):
                block = zeros(NARROW)
                for slot in range(slots):
                    diagonal = load(system.diagonals, slot * width + lane, NARROW)
                    block += environments.couplings[slot * environments.stride + pair] * diagonal
                at = column * width + lane
                if column == row:
                    block = ridge + block
                else:
                    total += block * load(system.solution, at, NARROW)
                store(system.residual, at, load(system.residual, at, NARROW) - block * own)
                store(system.blocks, place, block)
                pair += 1
                place += NARROW
            store(
                system.residual, row * width + lane, load(system.residual, row * width + lane, NARROW) - total
            )


@routine
def _factorise(blocks: Floats, pivots: Floats, scaled: Floats, rank: int) -> float:
    """L D Lᵀ in place, for NARROW packed blocks; `pivots` gets 1 / D. Returns the smallest element of D."""
    lowest = np.inf
    for column in range(rank):
        start = column * (column + 1) // 2 * NARROW
        pivot = load(blocks, start + column * NARROW, NARROW)
        for at in range(0, column * NARROW, NARROW):
            unscaled = load(blocks, start + at, NARROW)
            element = unscaled * load(pivots, at, NARROW)
            store(blocks, start + at, element)
            store(scaled, at, element)
            pivot -= element * unscaled
        lowest = min(lowest, smallest(pivot))
        store(pivots, column * NARROW, 1.0 / pivot)
        # Four rows at a time share each load; at the end the last row is simply done again.
        for row in range(column + 1, rank, 4):
            a = row * (row + 1) // 2 * NARROW
            b = a + (row + 1) * NARROW if row + 1 < rank else a
            c = b + (row + 2) * NARROW if row + 2 < rank else b
            d = c + (row + 3) * NARROW if row + 3 < rank else c
            end = column * NARROW
            sum_a, sum_b = load(blocks, a + end, NARROW), load(blocks, b + end, NARROW)
            sum_c, sum_d = load(blocks, c + end, NARROW), load(blocks, d + end, NARROW)
            for at in range(0, end, NARROW):
                element = load(scaled, at, NARROW)
                sum_a -= element * load(blocks, a + at, NARROW)
                sum_b -= element * load(blocks, b + at, NARROW)
                sum_c -= element * load(blocks, c + at, NARROW)
                sum_d -= element * load(blocks, d + at, NARROW)
            store(blocks, a + end, sum_a)
            store(blocks, b + end, sum_b)
            store(blocks, c + end, sum_c)
            store(blocks, d + end, sum_d)
    return lowest


@routine
def _precondition(system: LocalSystem, rank: int, width: int) -> None:
    """preconditioned = blocks⁻¹ residual."""
    blocks, sums = system.blocks, system.scaled_row
    for lane in range(0, width, NARROW):
        start = rank * (rank + 1) // 2 * lane
        for row in range(rank):
            even, odd = load(system.residual, row * width + lane, NARROW), zeros(NARROW)
            for at in range(0, (row - 1) * NARROW, 2 * NARROW):
                even -= load(blocks, start + at, NARROW) * load(sums, at, NARROW)
                odd -= load(blocks, start + at + NARROW, NARROW) * load(sums, at + NARROW, NARROW)
            if row % 2:
                odd -= load(blocks, start + (row - 1) * NARROW, NARROW) * load(
                    sums, (row - 1) * NARROW, NARROW
                )
            store(sums, row * NARROW, even + odd)
            start += (row + 1) * NARROW
        for at in range(0, rank * NARROW, NARROW):
            store(sums, at, load(sums, at, NARROW) * load(system.pivots, rank * lane + at, NARROW))
        for row in range(rank - 1, -1, -1):
            start -= (row + 1) * NARROW
            known = load(sums, row * NARROW, NARROW)
            store(system.preconditioned, row * width + lane, known)
            for at in range(0, row * NARROW, NARROW):
                store(sums, at, load(sums, at, NARROW) - load(blocks, start + at, NARROW) * known)


@routine
def _unpack_couplings(environments: Environments, system: LocalSystem, operators: int) -> None:
    """unpacked[ket, bra, operator]. The coupling of an antisymmetric operator is antisymmetric too."""
    rank, unpacked = len(environments.weights), system.unpacked
    for operator in range(operators):
        sign = system.signs[FIRST_COUPLING + operator]
        packed = environments.couplings[(FIRST_COUPLING + operator) * environments.stride :]
        for row in range(rank):
            start = row * (row + 1) // 2
            for column in range(row + 1):
                value = packed[np.uint64(start + column)]
                unpacked[np.uint64((row * rank + column) * operators + operator)] = value
                unpacked[np.uint64((column * rank + row) * operators + operator)] = sign * value


@routine
def _apply_off_diagonal(system: LocalSystem, vector: Floats, rank: int, width: int, operators: int) -> None:
    """image = (the local matrix less its diagonal blocks) × vector."""
    if operators == 0:
        fill(system.image, rank * width, 0.0)
        return
    _multiply_narrow(vector, system.off_diagonal, system.applied, rank, width, operators * width)
    _multiply_narrow(system.unpacked, system.applied, system.image, rank, rank * operators, width)


@routine
def _multiply_narrow(
    left: Floats, right: Floats, product: Floats, rows: int, inner: int, columns: int
) -> None:
    """product = left @ right, whose columns fill whole lanes. At these sizes a call to BLAS costs more."""
    for row in range(0, rows, 4):
        # Four rows share each load; at the end the last row is simply done again.
        second, third, fourth = min(row + 1, rows - 1), min(row + 2, rows - 1), min(row + 3, rows - 1)
        a, b, c, d = (
            left[row * inner :],
            left[second * inner :],
            left[third * inner :],
            left[fourth * inner :],
        )
        for column in range(0, columns, NARROW):
            sum_a = sum_b = sum_c = sum_d = zeros(NARROW)
            for step in range(np.uint64(inner)):
                lanes = load(right, np.int64(step) * columns + column, NARROW)
                sum_a += a[step] * lanes
                sum_b += b[step] * lanes
                sum_c += c[step] * lanes
                sum_d += d[step] * lanes
            store(product, row * columns + column, sum_a)
            store(product, second * columns + column, sum_b)
            store(product, third * columns + column, sum_c)
            store(product, fourth * columns + column, sum_d)


@routine
def _dot(left: Floats, right: Floats, count: int) -> float:
    total = 0.0
    for index in range(count):
        total += left[index] * right[index]
    return total


@routine
def solve_iteratively(
    environments: Environments, system: LocalSystem, size: int, slots: int, extra: int, limits: SolveLimits
) -> bool:
    """Improve `solution`; False if a system that should be positive definite is not.

    The `extra` couplings after the mode's own slots belong to further diagonal operators.
    """
    rank, width, operators = len(environments.weights), row_width(size), slots - FIRST_COUPLING
    count = rank * width
    small = limits.tolerance**2 * _dot(system.residual, system.residual, count)
    _assemble_blocks(environments, system, width, slots + extra, limits.ridge)
    for lane in range(0, width, NARROW):
        blocks = system.blocks[rank * (rank + 1) // 2 * lane :]
        lowest = _factorise(blocks, system.pivots[rank * lane :], system.scaled_row, rank)
        if limits.definite and not lowest > 0:
            return False
    _unpack_couplings(environments, system, operators)
    _apply_off_diagonal(system, system.solution, rank, width, operators)
    for index in range(count):
        system.residual[index] -= system.image[index]
        system.direction[index] = system.block_image[index] = 0.0
    previous = np.inf
    for step in range(limits.steps):
        # New terms can be tiny beside the right-hand side, and still need their first steps.
        if step > 1 and _dot(system.residual, system.residual, count) < small:
            break
        _precondition(system, rank, width)
        progress = _dot(system.residual, system.preconditioned, count)
        if not abs(progress) > 0:
            break
        # blocks × preconditioned is the residual, so blocks × direction needs no product of its own.
        memory = progress / previous
        for index in range(count):
            system.direction[index] = system.preconditioned[index] + memory * system.direction[index]
            system.block_image[index] = system.residual[index] + memory * system.block_image[index]
        _apply_off_diagonal(system, system.direction, rank, width, operators)
        curvature = _dot(system.direction, system.image, count)
        curvature += _dot(system.direction, system.block_image, count)
        if limits.definite and not curvature > 0:
            return False
        if not abs(curvature) > 0:
            break
        length = progress / curvature
        for index in range(count):
            system.solution[index] += length * system.direction[index]
            system.residual[index] -= length * (system.image[index] + system.block_image[index])
        previous = progress
    return True


@routine
def accept_solution(
    hamiltonian: Hamiltonian, environments: Environments, solution: Floats, mode: int, relaxation: float
) -> None:
    """Move the mode's factor `relaxation` times the way to the solution, and keep its columns at length 1."""
    rank, size = len(environments.weights), environments.sizes[mode]
    width, factor = row_width(size), environments.factors[hamiltonian.offsets[mode] * rank :]
    for term in range(rank):
        old, largest = (1.0 - relaxation) * environments.weights[term], 0.0
        column = solution[term * width :]
        for row in range(size):
            column[row] = relaxation * column[row] + old * factor[row * rank + term]
            largest = max(largest, abs(column[row]))
        # With hundreds of modes a term can vanish outright; it then keeps its direction.
        environments.weights[term] = 0.0
        if largest > 1e-290:
            scale, square = 1.0 / largest, 0.0
            for row in range(size):
                column[row] *= scale
            for row in range(size):
                square += column[row] ** 2
            length = np.sqrt(square)
            environments.weights[term] = largest * length
            for row in range(size):
                factor[row * rank + term] = column[row] / length
