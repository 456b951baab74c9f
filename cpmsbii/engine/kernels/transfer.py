"""Stoppable along the chain, shared by every kernel.

Different pairs of CP terms never meet in the chain, so pairs are the lanes. A symmetric or antisymmetric
matrix over the terms of one vector is packed: ⟨c|…|r⟩, for c ≤ r, stands at r (r + 1) / 2 + c.
"""

from cpmsbii.arrays import Floats
from cpmsbii.engine.kernels.compiler import routine
from cpmsbii.engine.kernels.lanes import MEDIUM, WIDE, load, store, zeros
from cpmsbii.engine.operator.hamiltonian import Links


@routine
def cross_mode(
    links: Links, first: int, width: int, source: Floats, matrices: Floats, stride: int, target: Floats
) -> None:
    """Carry WIDE pairs over one mode, into the `width` channels numbered from `first`.

    `matrices` holds the pairs' matrix elements, one slot every `stride` numbers.
    """
    for channel in range(width):
        total = zeros(WIDE)
        for group in range(links.groups[first + channel], links.groups[first + channel + 1]):
            mixed = zeros(WIDE)
            for entry in range(links.entries[group], links.entries[group + 1]):
                mixed += links.coefficients[entry] * load(source, links.sources[entry] * WIDE, WIDE)
            total += mixed * load(matrices, links.slots[group] * stride, WIDE)
        store(target, channel * WIDE, total)


@routine
def close_around_mode(
    links: Links, first: int, width: int, left: Floats, right: Floats, couplings: Floats, stride: int
) -> None:
    """Add, for WIDE pairs, the coefficient of each of a mode's operators between two environments."""
    for channel in range(width):
        beyond = load(right, channel * WIDE, WIDE)
        for group in range(links.groups[first + channel], links.groups[first + channel + 1]):
            mixed = zeros(WIDE)
            for entry in range(links.entries[group], links.entries[group + 1]):
                mixed += links.coefficients[entry] * load(left, links.sources[entry] * WIDE, WIDE)
            place = links.slots[group] * stride
            store(couplings, place, load(couplings, place, WIDE) + mixed * beyond)


@routine
def packed_product(left: Floats, right: Floats, rows: int, rank: int, packed: Floats) -> None:
    """The lower triangle of leftᵀ right, both (rows, rank). It writes up to MEDIUM numbers past the end."""
    start = 0
    for term in range(rank):
        for column in range(0, term + 1, MEDIUM):
            total = zeros(MEDIUM)
            for row in range(rows):
                total += left[row * rank + term] * load(right, row * rank + column, MEDIUM)
            store(packed, start + column, total)
        start += term + 1


@routine
def fill(array: Floats, count: int, value: float) -> None:
    for index in range(count):
        array[index] = value
