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
def update_matrices(hamiltonian: Hamiltonian, environments: Environments, mode: int) -> None:
    """Fᵀ O F for each of the mode's operators O."""
    rank, size = len(environments.weights), environments.sizes[mode]
    factor = environments.factors[hamiltonian.offsets[mode] * rank :]
    matrices = environments.matrices[mode * hamiltonian.operators.shape[1] * environments.stride :]
    packed_product(factor, factor, size, rank, matrices)
    for slot in range(IDENTITY + 1, hamiltonian.slot_counts[mode]):
        for row in range(size):
            for column in range(size):
                environments.operator[row * size + column] = hamiltonian.operators[mode, slot, row, column]
        multiply(environments.operator, factor, environments.applied, (size, size, rank), 0.0)
        packed_product(environments.applied, factor, size, rank, matrices[slot * environments.stride :])


@routine
def _left_start(hamiltonian: Hamiltonian, environments: Environments, bond: int, tile: int) -> int:
    """Only two left environments are needed at a time; they take turns in the halves of `left`."""
    width = hamiltonian.bonds[bond + 1] - hamiltonian.bonds[bond]
    half = (len(environments.left) - WIDE) // (2 * WIDE) * WIDE
    return bond % 2 * half + tile * width * WIDE


@routine
def _right_start(hamiltonian: Hamiltonian, environments: Environments, bond: int, tile: int) -> int:
    width = hamiltonian.bonds[bond + 1] - hamiltonian.bonds[bond]
    return (hamiltonian.bonds[bond] * environments.tiles + tile * width) * WIDE


@routine
def begin_sweep(hamiltonian: Hamiltonian, environments: Environments) -> None:
    """Build every right environment, and the left one of the first mode."""
    modes, slots, bonds = len(environments.sizes), hamiltonian.operators.shape[1], hamiltonian.bonds
    for tile in range(environments.tiles):
        first = environments.left[tile * 2 * WIDE :]
        last = environments.right[_right_start(hamiltonian, environments, modes, tile) :]
        for lane in range(WIDE):
            first[START * WIDE + lane] = last[DONE * WIDE + lane] = 1.0
            first[DONE * WIDE + lane] = 0.0
        for mode in range(modes - 1, 0, -1):
            cross_mode(
                hamiltonian.backward,
                bonds[mode],
                bonds[mode + 1] - bonds[mode],
                environments.right[_right_start(hamiltonian, environments, mode + 1, tile) :],
                environments.matrices[mode * slots * environments.stride + tile * WIDE :],
                environments.stride,
                environments.right[_right_start(hamiltonian, environments, mode, tile) :],
            )


@routine
def couple_mode(hamiltonian: Hamiltonian, environments: Environments, mode: int) -> None:
    """Set `couplings` to the matrices C_k of the local matrix Σ_k O_k ⊗ C_k. C_LADDER is the overlap."""
    bonds = hamiltonian.bonds
    fill(environments.couplings, hamiltonian.slot_counts[mode] * environments.stride, 0.0)
    for tile in range(environments.tiles):
        close_around_mode(
            hamiltonian.forward,
            bonds[mode + 1],
            bonds[mode + 2] - bonds[mode + 1],
            environments.left[_left_start(hamiltonian, environments, mode, tile) :],
            environments.right[_right_start(hamiltonian, environments, mode + 1, tile) :],
            environments.couplings[tile * WIDE :],
            environments.stride,
        )


@routine
def leave_mode(hamiltonian: Hamiltonian, environments: Environments, mode: int) -> None:
    """Take the mode's new factor into the left environment."""
    slots, bonds = hamiltonian.operators.shape[1], hamiltonian.bonds
    update_matrices(hamiltonian, environments, mode)
    for tile in range(environments.tiles):
        cross_mode(
            hamiltonian.forward,
            bonds[mode + 1],
            bonds[mode + 2] - bonds[mode + 1],
            environments.left[_left_start(hamiltonian, environments, mode, tile) :],
            environments.matrices[mode * slots * environments.stride + tile * WIDE :],
            environments.stride,
            environments.left[_left_start(hamiltonian, environments, mode + 1, tile) :],
        )


@routine
def end_sweep(hamiltonian: Hamiltonian, environments: Environments) -> tuple[float, float]:
    """⟨x|x⟩ and ⟨x|H|x⟩, once the last mode has been left."""
    ends = environments.left[_left_start(hamiltonian, environments, len(environments.sizes), np.int64(0)) :]
    norm = energy = 0.0
    pair = 0
    for row in range(len(environments.weights)):
        for column in range(row + 1):
            weight = (
                environments.weights[row] * environments.weights[column] * (1.0 if row == column else 2.0)
            )
            place = pair // WIDE * 2 * WIDE + pair % WIDE
            norm += weight * ends[place + START * WIDE]
            energy += weight * ends[place + DONE * WIDE]
            pair += 1
    return norm, energy
