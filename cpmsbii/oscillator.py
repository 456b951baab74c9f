"""The harmonic-oscillator basis of one mode, and ladders of independent modes."""

import heapq
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from cpmsbii.arrays import Floats

MAX_BASIS = 100
"""Functions for one mode."""

Quanta = tuple[tuple[int, int], ...]
"""The excited modes of a product state, as sorted (mode, quantum number) pairs."""


@lru_cache(maxsize=256)
def position_powers(size: int, order: int) -> Floats:
    """The matrices of q⁰ … q^order, shape (order + 1, size, size). Read-only."""
    # A power of the truncated q is wrong in its last rows, so multiply in a larger basis.
    steps = np.sqrt(np.arange(1, size + order) / 2)
    position = np.diag(steps, 1) + np.diag(steps, -1)
    powers = np.array([np.linalg.matrix_power(position, power)[:size, :size] for power in range(order + 1)])
    powers.flags.writeable = False
    return powers


@lru_cache(maxsize=128)
def derivative_operators(size: int) -> Floats:
    """The matrices of ∂ = ∂/∂q, of the mean of q∂ and ∂q, and of ∂². The first two are antisymmetric."""
    steps = np.sqrt(np.arange(1, size + 2) / 2)
    position, slope = np.diag(steps, 1) + np.diag(steps, -1), np.diag(steps, 1) - np.diag(steps, -1)
    matrices = np.array([slope, (position @ slope + slope @ position) / 2, slope @ slope])[:, :size, :size]
    matrices.flags.writeable = False
    return matrices


def harmonic_energies(frequency: float, size: int) -> Floats:
    return frequency * (np.arange(size, dtype=np.float64) + 0.5)


def basis_functions(size: int, positions: Floats) -> Floats:
    """The first `size` normalised Hermite functions at the positions, shape (positions, size)."""
    values = np.zeros((len(positions), size))
    values[:, 0] = np.pi**-0.25 * np.exp(-(positions**2) / 2)
    for quantum in range(1, size):
        values[:, quantum] = np.sqrt(2 / quantum) * positions * values[:, quantum - 1]
        if quantum > 1:
            values[:, quantum] -= np.sqrt((quantum - 1) / quantum) * values[:, quantum - 2]
    return values


def ascending_products(ladders: Sequence[Floats]) -> Iterator[tuple[float, Quanta]]:
    """Every product state with its excitation energy, lowest first, from each mode's ascending energies."""
    steps = [np.diff(ladder).tolist() for ladder in ladders]
    modes = sorted(range(len(steps)), key=lambda mode: steps[mode][0])
    first_steps = [steps[mode][0] for mode in modes]
    yield 0.0, ()
    # Each state has one parent and at most three children, however many modes there are.
    heap: list[tuple[float, Quanta]] = [(first_steps[0], ((0, 1),))]
    while heap:
        energy, state = heapq.heappop(heap)
        yield energy, tuple(sorted((modes[place], quantum) for place, quantum in state))
        place, quantum = state[-1]
        if quantum < len(steps[modes[place]]):
            heapq.heappush(heap, (energy + steps[modes[place]][quantum], (*state[:-1], (place, quantum + 1))))
        if place + 1 < len(modes):
            heapq.heappush(heap, (energy + first_steps[place + 1], (*state, (place + 1, 1))))
            if quantum == 1:
                moved = energy - first_steps[place] + first_steps[place + 1]
                heapq.heappush(heap, (moved, (*state[:-1], (place + 1, 1))))
