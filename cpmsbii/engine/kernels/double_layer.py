"""Matrix elements of (H − σ) G (H − σ) between CP terms, for diagonal product operators G."""

from typing import NamedTuple

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.kernels.compiler import kernel, routine
from cpmsbii.engine.kernels.lanes import NARROW, WIDE, aligned_parts, load, store, zeros
from cpmsbii.engine.kernels.transfer import cross_mode, fill
from cpmsbii.engine.operator.chain import DONE, START
from cpmsbii.engine.operator.hamiltonian import Hamiltonian, Links

_BUNDLE = WIDE // NARROW


class Scratch(NamedTuple):
    """Work space for NARROW pairs. An environment has a channel for each copy of H: [upper, lower, pair]."""

    source: Floats
    target: Floats
    matrices: Floats
    bras: Floats
    kets: Floats
    bundle: Floats
    bundle_matrices: Floats
    crossed: Floats


def new_scratch(hamiltonian: Hamiltonian, applied: Floats) -> Scratch:
    slots, width, rows = hamiltonian.operators.shape[1], hamiltonian.width, applied.shape[1]
    bundled = (width + _BUNDLE) * _BUNDLE
    lengths = (width**2, width**2, slots**2, rows, rows, bundled, slots * _BUNDLE, bundled)
    return Scratch(*aligned_parts(*(length * NARROW for length in lengths)))


@routine
def _mix_upper(links: Links, group: int, source: Floats, width: int, bundle: Floats) -> None:
    """Apply one group of entries to the upper channels; the result fills every _BUNDLE-th place."""
    row = width * NARROW
    for at in range(0, row, WIDE):
        a = b = c = d = zeros(NARROW)
        for entry in range(links.entries[group], links.entries[group + 1]):
            coefficient, start = links.coefficients[entry], links.sources[entry] * row + at
            a += coefficient * load(source, start, NARROW)
            b += coefficient * load(source, start + NARROW, NARROW)
            c += coefficient * load(source, start + 2 * NARROW, NARROW)
            d += coefficient * load(source, start + 3 * NARROW, NARROW)
        store(bundle, at * _BUNDLE, a)
        store(bundle, at * _BUNDLE + WIDE, b)
        store(bundle, at * _BUNDLE + 2 * WIDE, c)
        store(bundle, at * _BUNDLE + 3 * WIDE, d)


@routine
def _cross_mode_twice(
    hamiltonian: Hamiltonian, mode: int, scratch: Scratch, source: Floats, target: Floats
) -> None:
    """The upper copy's groups go in bundles, each of which takes the lower copy across in one WIDE step."""
    links, first, slots = hamiltonian.forward, hamiltonian.bonds[mode + 1], hamiltonian.slot_counts[mode]
    before, after = first - hamiltonian.bonds[mode], hamiltonian.bonds[mode + 2] - first
    upper, last = 0, np.int64(links.groups[first + after])
    for low in range(np.int64(links.groups[first]), last, _BUNDLE):
        members = min(_BUNDLE, int(last - low))
        for member in range(members):
            _mix_upper(links, low + member, source, before, scratch.bundle[member * NARROW :])
            for slot in range(slots):
                elements = load(scratch.matrices, (links.slots[low + member] * slots + slot) * NARROW, NARROW)
                store(scratch.bundle_matrices, slot * WIDE + member * NARROW, elements)
        cross_mode(
            links, first, after, scratch.bundle, scratch.bundle_matrices, np.int64(WIDE), scratch.crossed
        )
        for member in range(members):
            if low + member == links.groups[first + upper + 1]:
                upper += 1
            fresh = low + member == links.groups[first + upper]
            for lower in range(after):
                place = (upper * after + lower) * NARROW
                part = load(scratch.crossed, lower * WIDE + member * NARROW, NARROW)
                store(target, place, part if fresh else part + load(target, place, NARROW))


@kernel
def pair_residuals(
    hamiltonian: Hamiltonian,
    sizes: Integers,
    applied: Floats,
    pairs: Integers,
    decays: Floats,
    shift: float,
    scratch: Scratch,
    out: Floats,
) -> None:
    """out[p, t] = ⟨a|(H − σ) G_t (H − σ)|b⟩ for the terms (a, b) = pairs[p].

    G_t is the product over modes of the diagonal operators in `decays[t]`, laid out like a factor's column.
    """
    source, target = scratch.source, scratch.target
    for first in range(0, len(pairs), NARROW):
        lanes = min(NARROW, len(pairs) - first)
        for lane in range(lanes):
            bra, ket = applied[pairs[first + lane, 0]], applied[pairs[first + lane, 1]]
            for row in range(len(bra)):
                scratch.bras[row * NARROW + lane] = bra[row]
                scratch.kets[row * NARROW + lane] = ket[row]
        for exponential in range(len(decays)):
            fill(source, np.int64(4 * NARROW), 0.0)
            store(source, (2 * START + START) * NARROW, 1.0 + zeros(NARROW))
            start = 0
            for mode in range(len(sizes)):
                size, slots = sizes[mode], hamiltonian.slot_counts[mode]
                decay = decays[exponential, hamiltonian.offsets[mode] :]
                for upper in range(slots):
                    for lower in range(slots):
                        total = zeros(NARROW)
                        for row in range(size):
                            left = load(scratch.bras, (start + upper * size + row) * NARROW, NARROW)
                            right = load(scratch.kets, (start + lower * size + row) * NARROW, NARROW)
                            total += decay[row] * left * right
                        store(scratch.matrices, (upper * slots + lower) * NARROW, total)
                start += slots * size
                _cross_mode_twice(hamiltonian, mode, scratch, source, target)
                source, target = target, source
            for lane in range(lanes):
                both = source[(2 * DONE + DONE) * NARROW + lane]
                one = source[(2 * DONE + START) * NARROW + lane] + source[(2 * START + DONE) * NARROW + lane]
                none = source[(2 * START + START) * NARROW + lane]
                out[first + lane, exponential] = both - shift * one + shift * shift * none
