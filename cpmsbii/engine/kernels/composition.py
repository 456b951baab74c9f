"""What a vector is made of: each mode's reduced density, and the product states that weigh most."""

from typing import NamedTuple

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.kernels.compiler import kernel, routine
from cpmsbii.engine.kernels.lanes import MEDIUM, aligned_parts, load, padded, store, zeros
from cpmsbii.engine.operator.mirrors import Mirrors

_AMBIGUOUS_MODES = 4  # of a term, in which its second largest function is tried too


class Terms(NamedTuple):
    """A vector in its first `sizes` functions, and the `Mirrors` of whose images it is the sum."""

    weights: Floats
    factors: Floats
    characters: Floats
    sizes: Integers
    offsets: Integers
    flips: Integers
    parities: Floats

    @classmethod
    def of(
        cls, weights: Floats, factors: Floats, characters: Floats, sizes: Integers, mirrors: Mirrors
    ) -> "Terms":
        """Each row of the factors is padded to whole lanes."""
        wide = np.zeros((len(factors), padded(len(weights), MEDIUM)))
        wide[:, : len(weights)] = factors
        return cls(weights, wide, characters, sizes, mirrors.offsets, mirrors.flips, mirrors.parities)


def reduced_densities(terms: Terms) -> Floats:
    """(modes, largest size, largest size), each with trace 1."""
    modes, largest = len(terms.sizes), int(terms.sizes.max())
    scratch = aligned_parts(modes * MEDIUM, modes * MEDIUM, (modes + 1) * MEDIUM, modes * largest * MEDIUM)
    densities = np.zeros((modes, largest, largest))
    _add_densities(terms, scratch, densities)
    return densities / np.trace(densities[0])


@kernel
def _add_densities(terms: Terms, scratch: tuple[Floats, ...], densities: Floats) -> None:
    """One ket term at a time, against all the bra terms."""
    even, odd, after, sums = scratch
    modes, rank, width = len(terms.sizes), len(terms.weights), terms.factors.shape[1]
    factors, largest = terms.factors, densities.shape[1]
    for ket in range(rank):
        for at in range(modes * largest * MEDIUM):
            sums[at] = 0.0
        for first in range(0, rank, MEDIUM):
            for mode in range(modes):
                kept = turned = zeros(MEDIUM)
                for row in range(terms.offsets[mode], terms.offsets[mode] + terms.sizes[mode]):
                    part = factors[row, ket] * load(factors, row * width + first, MEDIUM)
                    kept, turned = kept + part, turned + terms.parities[row] * part
                store(even, mode * MEDIUM, kept)
                store(odd, mode * MEDIUM, turned)
            for image in range(len(terms.characters)):
                for lane in range(MEDIUM):
                    after[modes * MEDIUM + lane] = terms.weights[first + lane] if first + lane < rank else 0.0
                for mode in range(modes - 1, 0, -1):
                    overlap = load(odd if terms.flips[mode, image] else even, mode * MEDIUM, MEDIUM)
                    store(after, mode * MEDIUM, overlap * load(after, (mode + 1) * MEDIUM, MEDIUM))
                before = terms.characters[image] * terms.weights[ket] + zeros(MEDIUM)
                for mode in range(modes):
                    others = before * load(after, (mode + 1) * MEDIUM, MEDIUM)
                    flipped = terms.flips[mode, image]
                    for function in range(terms.sizes[mode]):
                        row, at = terms.offsets[mode] + function, (mode * largest + function) * MEDIUM
                        part = (terms.parities[row] if flipped else 1.0) * others
                        store(
                            sums,
                            at,
                            load(sums, at, MEDIUM) + part * load(factors, row * width + first, MEDIUM),
                        )
                    before = before * load(odd if flipped else even, mode * MEDIUM, MEDIUM)
        for mode in range(modes):
            start = terms.offsets[mode]
            for bra in range(terms.sizes[mode]):
                total = 0.0
                for lane in range(MEDIUM):
                    total += sums[(mode * largest + bra) * MEDIUM + lane]
                for function in range(terms.sizes[mode]):
                    if _may_mix(terms, mode, start + bra, start + function):
                        densities[mode, bra, function] += total * factors[start + function, ket]


@routine
def _may_mix(terms: Terms, mode: int, row: int, other: int) -> bool:
    if terms.parities[row] != terms.parities[other]:
        for flipped in terms.flips[mode]:
            if flipped:
                return False
    return True


def heaviest_states(terms: Terms, count: int, least: float) -> Integers:
    """Up to `count` product states of the vector's species whose weight exceeds `least`.

    They are looked for among the terms' largest functions, and the next largest where those come close.
    """
    states, weights = np.zeros((count + 3, len(terms.sizes)), np.uint8), np.full(count, least)
    _find_heaviest(
        terms, states, weights, np.zeros(len(terms.sizes) + MEDIUM), np.zeros(_AMBIGUOUS_MODES, int)
    )
    return states[:count][weights > least]


@kernel
def _find_heaviest(terms: Terms, states: Integers, weights: Floats, ratios: Floats, unsure: Integers) -> None:
    """The last three rows of `states` are work space."""
    count, modes = len(weights), len(terms.sizes)
    best, second, trial = states[count], states[count + 1], states[count + 2]
    for term in range(len(terms.weights)):
        for mode in range(modes):
            largest = runner_up = -1.0
            best[mode] = 0
            for function in range(terms.sizes[mode]):
                size = abs(terms.factors[terms.offsets[mode] + function, term])
                if size > largest:
                    largest, runner_up, second[mode], best[mode] = size, largest, best[mode], function
                elif size > runner_up:
                    runner_up, second[mode] = size, function
            ratios[mode] = runner_up / (largest + 1e-300)
        for place in range(len(unsure)):
            unsure[place] = 0
            for mode in range(modes):
                if ratios[mode] > ratios[unsure[place]]:
                    unsure[place] = mode
            ratios[unsure[place]] = -2.0
        for choice in range(1 << min(len(unsure), modes)):
            for mode in range(modes):
                trial[mode] = best[mode]
            for place in range(len(unsure)):
                if choice >> place & 1:
                    trial[unsure[place]] = second[unsure[place]]
            _keep_if_heavy(states, weights, trial, _weight(terms, trial, ratios[modes:]))


@routine
def _weight(terms: Terms, state: Integers, lanes: Floats) -> float:
    for image in range(1, len(terms.characters)):
        sign = terms.characters[image]
        for mode in range(len(state)):
            if terms.flips[mode, image]:
                sign *= terms.parities[terms.offsets[mode] + state[mode]]
        if sign < 0:
            return 0.0
    amplitude, rank, width = 0.0, len(terms.weights), terms.factors.shape[1]
    for first in range(0, rank, MEDIUM):
        product = 1.0 + zeros(MEDIUM)
        for mode in range(len(state)):
            product = product * load(
                terms.factors, (terms.offsets[mode] + state[mode]) * width + first, MEDIUM
            )
        store(lanes, 0, product)
        for lane in range(min(MEDIUM, rank - first)):
            amplitude += terms.weights[first + lane] * lanes[lane]
    return amplitude**2


@routine
def _keep_if_heavy(states: Integers, weights: Floats, trial: Integers, weight: float) -> None:
    lightest = 0
    for place in range(len(weights)):
        if weights[place] < weights[lightest]:
            lightest = place
    if weight <= weights[lightest]:
        return
    for place in range(len(weights)):
        same = weights[place] == weight
        for mode in range(len(trial)):
            same &= states[place, mode] == trial[mode]
        if same:
            return
    weights[lightest] = weight
    for mode in range(len(trial)):
        states[lightest, mode] = trial[mode]
