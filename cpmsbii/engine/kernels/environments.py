"""What all modes but one contribute to a vector's local problem, kept up to date during a sweep."""

from typing import NamedTuple

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.kernels.blas import multiply
from cpmsbii.engine.kernels.compiler import routine
from cpmsbii.engine.kernels.lanes import MEDIUM, WIDE, aligned_zeros, padded
from cpmsbii.engine.kernels.transfer import close_around_mode, cross_mode, fill, packed_product
from cpmsbii.engine.operator.chain import DONE, START
from cpmsbii.engine.operator.hamiltonian import IDENTITY, Hamiltonian


class Environments(NamedTuple):
    """The work space of one vector's sweeps. `factors` and `weights` are the vector itself.

    Only the first `sizes[j]` functions of mode j take part. A packed matrix takes `stride` numbers:
    `matrices` has one for each mode and slot, and `couplings` one for each slot of the current mode.
    """

    weights: Floats
    factors: Floats
    sizes: Integers
    stride: int
    tiles: int
    matrices: Floats
    couplings: Floats
    left: Floats
    right: Floats
    applied: Floats
    operator: Floats


def new_environments(
    hamiltonian: Hamiltonian, weights: Floats, factors: Floats, sizes: Integers
) -> Environments:
    rank = len(weights)
    pairs = rank * (rank + 1) // 2
    stride, tiles = padded(pairs + MEDIUM, WIDE), padded(pairs, WIDE) // WIDE
    modes, slots, size, _ = hamiltonian.operators.shape
    flat = aligned_zeros(factors.size)
    flat[: factors.size] = factors.ravel()
    return Environments(
        weights.copy(),
        flat,
        np.ascontiguousarray(sizes, dtype=np.int64),
        stride,
        tiles,
        matrices=aligned_zeros(modes * slots * stride),
        couplings=aligned_zeros((slots + size) * stride),
        left=aligned_zeros(2 * tiles * hamiltonian.width * WIDE),
        right=aligned_zeros(int(hamiltonian.bonds[-1]) * tiles * WIDE),
        applied=aligned_zeros(size * rank),
        operator=aligned_zeros(size * size),
    )


@routine
def update_matrices(hamiltonian: Hamiltonian, space: Environments, mode: int) -> None:
    """Fᵀ O F for each of the mode's operators O."""
    rank, size = len(space.weights), space.sizes[mode]
    factor = space.factors[hamiltonian.offsets[mode] * rank :]
    matrices = space.matrices[mode * hamiltonian.operators.shape[1] * space.stride :]
    packed_product(factor, factor, size, rank, matrices)
    for slot in range(IDENTITY + 1, hamiltonian.slot_counts[mode]):
        for row in range(size):
            for column in range(size):
                space.operator[row * size + column] = hamiltonian.operators[mode, slot, row, column]
        multiply(space.operator, factor, space.applied, (size, size, rank), 0.0)
        packed_product(space.applied, factor, size, rank, matrices[slot * space.stride :])


@routine
def _left_start(hamiltonian: Hamiltonian, space: Environments, bond: int, tile: int) -> int:
    """Only two left environments are needed at a time; they take turns in the halves of `left`."""
    width = hamiltonian.bonds[bond + 1] - hamiltonian.bonds[bond]
    half = (len(space.left) - WIDE) // (2 * WIDE) * WIDE
    return bond % 2 * half + tile * width * WIDE


@routine
def _right_start(hamiltonian: Hamiltonian, space: Environments, bond: int, tile: int) -> int:
    width = hamiltonian.bonds[bond + 1] - hamiltonian.bonds[bond]
    return (hamiltonian.bonds[bond] * space.tiles + tile * width) * WIDE


@routine
def begin_sweep(hamiltonian: Hamiltonian, space: Environments) -> None:
    """Build every right environment, and the left one of the first mode."""
    modes, slots, bonds = len(space.sizes), hamiltonian.operators.shape[1], hamiltonian.bonds
    for tile in range(space.tiles):
        first = space.left[tile * 2 * WIDE :]
        last = space.right[_right_start(hamiltonian, space, modes, tile) :]
        for lane in range(WIDE):
            first[START * WIDE + lane] = last[DONE * WIDE + lane] = 1.0
            first[DONE * WIDE + lane] = 0.0
        for mode in range(modes - 1, 0, -1):
            cross_mode(
                hamiltonian.backward,
                bonds[mode],
                bonds[mode + 1] - bonds[mode],
                space.right[_right_start(hamiltonian, space, mode + 1, tile) :],
                space.matrices[mode * slots * space.stride + tile * WIDE :],
                space.stride,
                space.right[_right_start(hamiltonian, space, mode, tile) :],
            )


@routine
def couple_mode(hamiltonian: Hamiltonian, space: Environments, mode: int) -> None:
    """Set `couplings` to the matrices C_k of the local matrix Σ_k O_k ⊗ C_k. C_LADDER is the overlap."""
    bonds = hamiltonian.bonds
    fill(space.couplings, hamiltonian.slot_counts[mode] * space.stride, 0.0)
    for tile in range(space.tiles):
        close_around_mode(
            hamiltonian.forward,
            bonds[mode + 1],
            bonds[mode + 2] - bonds[mode + 1],
            space.left[_left_start(hamiltonian, space, mode, tile) :],
            space.right[_right_start(hamiltonian, space, mode + 1, tile) :],
            space.couplings[tile * WIDE :],
            space.stride,
        )


@routine
def leave_mode(hamiltonian: Hamiltonian, space: Environments, mode: int) -> None:
    """Take the mode's new factor into the left environment."""
    slots, bonds = hamiltonian.operators.shape[1], hamiltonian.bonds
    update_matrices(hamiltonian, space, mode)
    for tile in range(space.tiles):
        cross_mode(
            hamiltonian.forward,
            bonds[mode + 1],
            bonds[mode + 2] - bonds[mode + 1],
            space.left[_left_start(hamiltonian, space, mode, tile) :],
            space.matrices[mode * slots * space.stride + tile * WIDE :],
            space.stride,
            space.left[_left_start(hamiltonian, space, mode + 1, tile) :],
        )


@routine
def end_sweep(hamiltonian: Hamiltonian, space: Environments) -> tuple[float, float]:
    """⟨x|x⟩ and ⟨x|H|x⟩, once the last mode has been left."""
    ends = space.left[_left_start(hamiltonian, space, len(space.sizes), np.int64(0)) :]
    norm = energy = 0.0
    pair = 0
    for row in range(len(space.weights)):
        for column in range(row + 1):
            weight = space.weights[row] * space.weights[column] * (1.0 if row == column else 2.0)
            place = pair // WIDE * 2 * WIDE + pair % WIDE
            norm += weight * ends[place + START * WIDE]
            energy += weight * ends[place + DONE * WIDE]
            pair += 1
    return norm, energy
