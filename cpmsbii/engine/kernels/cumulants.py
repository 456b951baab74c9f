"""Matrix elements of (H − σ) G (H − σ) between CP terms, from the terms of H rather than from its chain.

Between two CP terms, with G inside, the modes act like independent random variables. So ⟨H G H⟩ is the sum,
over the parts that both copies of H can share, of their coefficients at the means times the covariances.
That takes one pass over the terms of H, where the doubled chain takes one for each of its channels. But the
means are quotients by one-mode overlaps, so the caller must mind the rounding that is reported.
"""

from typing import NamedTuple

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.kernels.compiler import kernel, routine
from cpmsbii.engine.kernels.lanes import MEDIUM, WIDE, aligned_parts, load, store, zeros
from cpmsbii.engine.operator.squared import Squared
from cpmsbii.engine.operator.sub_products import SubProducts


class Modes(NamedTuple):
    """Each mode's functions in use, its place in a factor's column, and its operators as in `Squared`.

    `reflections` has a row for each image, laid out like a row of applied operators.
    """

    sizes: Integers
    offsets: Integers
    slot_counts: Integers
    operator_of: Integers
    one_mode: Floats
    reflections: Floats


class Tables(NamedTuple):
    """Work space for MEDIUM pairs. A row of `means` or `parts` holds the bra's side and then the ket's."""

    bras: Floats
    kets: Floats
    decayed: Floats
    moments: Floats
    means: Floats
    covariances: Floats
    parts: Floats
    totals: Floats


def modes_of(squared: Squared, sizes: Integers, reflections: Floats) -> Modes:
    packed = squared.hamiltonian
    lengths = sizes.repeat(packed.slot_counts)
    starts = packed.offsets[:-1].repeat(packed.slot_counts) - (lengths.cumsum() - lengths)
    signs = reflections.take(starts.repeat(lengths) + np.arange(lengths.sum()), axis=1)
    return Modes(
        sizes, packed.offsets, packed.slot_counts, squared.operator_of, squared.one_mode.ravel(), signs
    )


def new_tables(modes: Modes, products: SubProducts) -> Tables:
    factors, rows = len(modes.one_mode), modes.reflections.shape[1]
    kinds = factors // len(modes.sizes)
    largest_group = int(np.diff(products.groups).max())
    lengths = (
        *(rows, rows, int(modes.sizes.max()), (kinds + 1) ** 2),
        *(2 * (factors + len(products.rests)), factors * (kinds + 1), 2 * largest_group, 3),
    )
    return Tables(*aligned_parts(*(length * MEDIUM for length in lengths)))


@routine
def _one_mode_statistics(modes: Modes, tables: Tables, decays: Floats) -> None:
    """Fill in the means and covariances, and leave the product of the overlaps first in `totals`."""
    start, overlap, kinds = 0, 1.0 + zeros(MEDIUM), len(modes.one_mode) // len(modes.sizes)
    for mode in range(len(modes.sizes)):
        size, slots, decay = modes.sizes[mode], modes.slot_counts[mode], decays[modes.offsets[mode] :]
        for upper in range(slots):
            for row in range(size):
                bra = load(tables.bras, (start + upper * size + row) * MEDIUM, MEDIUM)
                store(tables.decayed, row * MEDIUM, decay[row] * bra)
            for lower in range(slots):
                total, kets = zeros(MEDIUM), tables.kets[(start + lower * size) * MEDIUM :]
                for at in range(0, size * MEDIUM, MEDIUM):
                    total += load(tables.decayed, at, MEDIUM) * load(kets, at, MEDIUM)
                store(tables.moments, (upper * slots + lower) * MEDIUM, total)
        start += slots * size
        overlap = overlap * load(tables.moments, 0, MEDIUM)
        inverse = 1.0 / load(tables.moments, 0, MEDIUM)
        for upper in range(1, slots):
            factor = mode * kinds + modes.operator_of[mode, upper]
            left = load(tables.moments, upper * slots * MEDIUM, MEDIUM) * inverse
            store(tables.means, factor * WIDE, left)
            store(
                tables.means, factor * WIDE + MEDIUM, load(tables.moments, upper * MEDIUM, MEDIUM) * inverse
            )
            for lower in range(1, slots):
                joint = load(tables.moments, (upper * slots + lower) * MEDIUM, MEDIUM)
                covariance = (joint - left * load(tables.moments, lower * MEDIUM, MEDIUM)) * inverse
                place = factor * kinds + mode * kinds + modes.operator_of[mode, lower]
                store(tables.covariances, place * MEDIUM, covariance)
    store(tables.totals, 0, overlap)


@routine
def _sum_over_parts(modes: Modes, products: SubProducts, tables: Tables, shift: float) -> None:
    """Leave the sum, and the sum of its summands' squares, second and third in `totals`."""
    singles, means, parts = len(modes.one_mode), tables.means, tables.parts
    kinds, entries, sources = np.uint32(singles // len(modes.sizes)), products.entries, products.sources
    for rest in range(len(products.rests)):
        first, second = products.rests[rest, 0] * WIDE, products.rests[rest, 1] * WIDE
        store(means, (singles + rest) * WIDE, load(means, first, WIDE) * load(means, second, WIDE))
    whole, leading = -shift + zeros(WIDE), entries[len(products.constants) :]
    for factor in range(singles):
        coefficient = modes.one_mode[factor] + zeros(WIDE)
        for entry in range(leading[factor], leading[factor + 1]):
            coefficient += products.coefficients[entry] * load(means, sources[entry] * WIDE, WIDE)
        whole += coefficient * load(means, factor * WIDE, WIDE)
    store(parts, 0, whole)
    total = load(parts, 0, MEDIUM) * load(parts, MEDIUM, MEDIUM)
    squares = total * total
    for group in range(len(products.lengths)):
        low, high, length = products.groups[group], products.groups[group + 1], products.lengths[group]
        for part in range(low, high):
            constant = modes.one_mode[part] if length == 1 else products.constants[part]
            coefficient = constant + zeros(WIDE)
            for entry in range(entries[part], entries[part + 1]):
                coefficient += products.coefficients[entry] * load(means, sources[entry] * WIDE, WIDE)
            store(parts, (part - low) * WIDE, coefficient)
        shared = zeros(MEDIUM)
        for upper in range(low, high):
            row = zeros(MEDIUM)
            for lower in range(low, high):
                term = load(parts, (lower - low) * WIDE + MEDIUM, MEDIUM)
                for at in range(length):
                    place = products.factors[upper, at] * kinds + products.factors[lower, at]
                    term = term * load(tables.covariances, place * MEDIUM, MEDIUM)
                row += term
            shared += row * load(parts, (upper - low) * WIDE, MEDIUM)
        total += shared
        squares += shared * shared
    store(tables.totals, MEDIUM, total)
    store(tables.totals, 2 * MEDIUM, squares)


@kernel
def pair_cumulants(
    modes: Modes,
    products: SubProducts,
    applied: Floats,
    pairs: Integers,
    decays: Floats,
    shift: float,
    largest: float,
    tables: Tables,
    out: Floats,
) -> None:
    """out[p × images + g, t] is as in `pair_residuals`, with image g of the ket.

    It is NaN where the summands exceed `largest`, and so cancel too much.
    """
    totals, images = tables.totals, len(modes.reflections)
    for first in range(0, len(out), MEDIUM):
        lanes = min(MEDIUM, len(out) - first)
        for lane in range(MEDIUM):
            pair, image = divmod(first + min(lane, lanes - 1), images)
            bra, ket, signs = applied[pairs[pair, 0]], applied[pairs[pair, 1]], modes.reflections[image]
            for row in range(len(signs)):
                tables.bras[row * MEDIUM + lane] = bra[row]
                tables.kets[row * MEDIUM + lane] = signs[row] * ket[row]
        for exponential in range(len(decays)):
            _one_mode_statistics(modes, tables, decays[exponential])
            _sum_over_parts(modes, products, tables, shift)
            for lane in range(lanes):
                sound = abs(totals[lane]) * np.sqrt(totals[2 * MEDIUM + lane]) < largest
                out[first + lane, exponential] = totals[lane] * totals[MEDIUM + lane] if sound else np.nan
