"""What all modes but one contribute to a vector's local problem, kept up to date during a sweep."""

from typing import NamedTuple

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.kernels.compiler import routine
from cpmsbii.engine.kernels.lanes import MEDIUM, WIDE, aligned_parts, load, padded, store, zeros
from cpmsbii.engine.kernels.transfer import close_around_mode, cross_mode, fill
from cpmsbii.engine.operator.chain import DONE, START, segment_length
from cpmsbii.engine.operator.hamiltonian import FIRST_COUPLING, Hamiltonian


class Environments(NamedTuple):
    """The work space of one vector's sweeps. `factors` and `weights` are the vector itself.

    Only the first `sizes[j]` functions of mode j take part. A packed matrix takes `stride` numbers:
    `matrices` has one for each mode and slot, and `couplings` one for each slot of the current mode.

    The vector stands for the sum of its mirror images, weighted by `characters`. A packed matrix holds the
    pairs of terms once for each image of the ket.

    Right environments are kept at every `segment`-th bond, and rebuilt in between when the sweep gets there.
    """

    weights: Floats
    factors: Floats
    sizes: Integers
    characters: Floats
    stride: int
    tiles: int
    segment: int
    width: int
    matrices: Floats
    couplings: Floats
    left: Floats
    right: Floats
    applied: Floats
    folded: Floats


def new_environments(
    hamiltonian: Hamiltonian, weights: Floats, factors: Floats, sizes: Integers, characters: Floats
) -> Environments:
    rank = len(weights)
    pairs = len(characters) * rank * (rank + 1) // 2
    stride, tiles = padded(pairs + MEDIUM, WIDE), padded(pairs, WIDE) // WIDE
    modes, slots, size, _ = hamiltonian.operators.shape
    segment, width = segment_length(hamiltonian.bonds[-1] * pairs, modes), hamiltonian.width
    flat, *work = aligned_parts(
        factors.size,
        modes * slots * stride,
        (2 * slots + size) * stride,
        2 * tiles * width * WIDE,
        (-(-modes // segment) + segment) * tiles * width * WIDE,
        size * rank,
        stride,
    )
    flat[: factors.size] = factors.ravel()
    sizes = np.ascontiguousarray(sizes, dtype=np.int64)
    return Environments(weights.copy(), flat, sizes, characters, stride, tiles, segment, width, *work)


def solved_factors(environments: Environments, like: Floats) -> Floats:
    """A copy, since a view would keep the whole work space alive."""
    return environments.factors[: like.size].reshape(like.shape).copy()


@routine
def update_matrices(hamiltonian: Hamiltonian, environments: Environments, mode: int) -> None:
    """Fᵀ O F for each of the mode's operators O; in the images that reverse the mode, Fᵀ O S F."""
    rank, size, flips = len(environments.weights), environments.sizes[mode], hamiltonian.flips[mode]
    start, pairs, turned = hamiltonian.offsets[mode], rank * (rank + 1) // 2, environments.folded
    factor, applied = environments.factors[start * rank :], environments.applied
    for slot in range(hamiltonian.slot_counts[mode]):
        operator, parity = hamiltonian.operators[mode, slot], hamiltonian.operator_parities[mode, slot]
        for row in range(size):
            low, high = (row, row + 1) if slot < FIRST_COUPLING else (0, size)
            for term in range(0, rank, MEDIUM):
                total = zeros(MEDIUM)
                for column in range(low, high):
                    total += operator[row, column] * load(factor, column * rank + term, MEDIUM)
                store(applied, row * rank + term, total)
        matrix = environments.matrices[(mode * hamiltonian.operators.shape[1] + slot) * environments.stride :]
        at = 0
        for term in range(rank):
            for column in range(0, term + 1, MEDIUM):
                kept = reflected = zeros(MEDIUM)
                for row in range(size):
                    element, bras = applied[row * rank + term], load(factor, row * rank + column, MEDIUM)
                    kept += element * bras
                    reflected += element * hamiltonian.parities[start + row] * bras
                store(matrix, at + column, kept)
                store(turned, at + column, parity * reflected)
            at += term + 1
        for image in range(1, len(flips)):
            source, target = turned if flips[image] else matrix, matrix[image * pairs :]
            for pair in range(pairs):
                target[pair] = source[pair]


@routine
def _left_start(environments: Environments, bond: int, tile: int) -> int:
    """Only two left environments are needed at a time; they take turns in the halves of `left`."""
    return (bond % 2 * environments.tiles + tile) * environments.width * WIDE


@routine
def _right_start(environments: Environments, bond: int, tile: int) -> int:
    """The bonds that are kept come first. Those in between share their room with the other segments'."""
    modes, segment = len(environments.sizes), environments.segment
    last = (modes + segment - 1) // segment
    place = last if bond == modes else last + bond % segment if bond % segment else bond // segment
    return (place * environments.tiles + tile) * environments.width * WIDE


@routine
def begin_sweep(hamiltonian: Hamiltonian, environments: Environments) -> None:
    """Build the right environments, and the left one of the first mode."""
    modes = len(environments.sizes)
    for tile in range(environments.tiles):
        first = environments.left[_left_start(environments, np.int64(0), tile) :]
        last = environments.right[_right_start(environments, modes, tile) :]
        for lane in range(WIDE):
            first[START * WIDE + lane] = last[DONE * WIDE + lane] = 1.0
            first[DONE * WIDE + lane] = 0.0
        _build_right(hamiltonian, environments, tile, np.int64(0), modes)


@routine
def _build_right(
    hamiltonian: Hamiltonian, environments: Environments, tile: int, low: int, high: int
) -> None:
    """One tile of the right environments between two bonds, from that of the higher."""
    slots, bonds = hamiltonian.operators.shape[1], hamiltonian.bonds
    for mode in range(high - 1, low, -1):
        cross_mode(
            hamiltonian.backward,
            bonds[mode],
            bonds[mode + 1] - bonds[mode],
            environments.right[_right_start(environments, mode + 1, tile) :],
            environments.matrices[mode * slots * environments.stride + tile * WIDE :],
            environments.stride,
            environments.right[_right_start(environments, mode, tile) :],
        )


@routine
def couple_mode(hamiltonian: Hamiltonian, environments: Environments, mode: int) -> None:
    """Set `couplings` to the matrices C_k of the local matrix Σ_k O_k ⊗ C_k. C_LADDER is the overlap."""
    bonds = hamiltonian.bonds
    fill(environments.couplings, hamiltonian.slot_counts[mode] * environments.stride, 0.0)
    for tile in range(environments.tiles):
        if mode and mode % environments.segment == 0:
            end = min(mode + environments.segment, len(environments.sizes))
            _build_right(hamiltonian, environments, tile, mode, end)
        close_around_mode(
            hamiltonian.forward,
            bonds[mode + 1],
            bonds[mode + 2] - bonds[mode + 1],
            environments.left[_left_start(environments, mode, tile) :],
            environments.right[_right_start(environments, mode + 1, tile) :],
            environments.couplings[tile * WIDE :],
            environments.stride,
        )
    if len(environments.characters) > 1:
        _fold_images(hamiltonian, environments, mode)


@routine
def reversed_slot(slot: int, slots: int) -> int:
    """The place of O S among a local system's operators. The diagonal ones come last."""
    return slot + slots - FIRST_COUPLING if slot >= FIRST_COUPLING else slot + 2 * slots - FIRST_COUPLING


@routine
def _fold_images(hamiltonian: Hamiltonian, environments: Environments, mode: int) -> None:
    """Sum each coupling over the images that keep the mode, and apart from those over the others."""
    rank, slots, flips = len(environments.weights), hamiltonian.slot_counts[mode], hamiltonian.flips[mode]
    pairs, couplings, stride = rank * (rank + 1) // 2, environments.couplings, environments.stride
    for slot in range(slots):
        for pair in range(0, pairs, MEDIUM):
            kept = turned = zeros(MEDIUM)
            for image in range(len(flips)):
                at = slot * stride + image * pairs + pair
                part = environments.characters[image] * load(couplings, at, MEDIUM)
                if flips[image]:
                    turned += part
                else:
                    kept += part
            store(environments.folded, pair, kept)
            store(couplings, reversed_slot(slot, slots) * stride + pair, turned)
        for pair in range(0, pairs, MEDIUM):
            store(couplings, slot * stride + pair, load(environments.folded, pair, MEDIUM))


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
            environments.left[_left_start(environments, mode, tile) :],
            environments.matrices[mode * slots * environments.stride + tile * WIDE :],
            environments.stride,
            environments.left[_left_start(environments, mode + 1, tile) :],
        )


@routine
def end_sweep(environments: Environments) -> tuple[float, float]:
    """⟨x|x⟩ and ⟨x|H|x⟩, once the last mode has been left."""
    ends = environments.left[_left_start(environments, len(environments.sizes), np.int64(0)) :]
    norm = energy = 0.0
    pair = 0
    weights = environments.weights
    for character in environments.characters:
        for row in range(len(weights)):
            for column in range(row + 1):
                weight = character * weights[row] * weights[column] * (1.0 if row == column else 2.0)
                place = pair // WIDE * environments.width * WIDE + pair % WIDE
                norm += weight * ends[place + START * WIDE]
                energy += weight * ends[place + DONE * WIDE]
                pair += 1
    return norm, energy
