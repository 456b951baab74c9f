"""One block of shifts, evenly spaced or following the density of levels, and the levels that it finds."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import linear_sum_assignment

from cpmsbii.arrays import Floats
from cpmsbii.engine.tensors.filters import start_vector
from cpmsbii.lessons.solved_example import SolvedExample
from cpmsbii.problem.definition import Problem
from cpmsbii.problem.force_field import ForceField

LEVELS = 16
FOUND_WITHIN = 1.0
"""cm⁻¹ between a level and a Ritz value of its own."""

_RANK, _INVERSES = 6, 4
_FORCE_FIELD = ForceField(
    (800.0, 1070.0, 1250.0),
    {(0, 0, 1): -8.0, (0, 2, 2): 6.0, (0, 0, 1, 1): 2.0, (1, 1, 2, 2): 2.0, (0,) * 4: 1.0},
)


@dataclass(frozen=True)
class Search:
    """`found` says of each of the `exact` levels whether a Ritz value has it."""

    shifts: Floats
    ritz_values: Floats
    exact: Floats
    found: tuple[bool, ...]


@cache
def _example() -> SolvedExample:
    return SolvedExample(Problem(_FORCE_FIELD, (9, 7, 6)), LEVELS)


def search(count: int, follow_levels: bool) -> Search:
    """Only the mean-field estimates guide the shifts. Each starts from the product state nearest to it."""
    example = _example()
    estimates, exact = example.plan.estimates[:LEVELS], example.energies[:LEVELS]
    if follow_levels:
        shifts = np.interp(np.linspace(0, LEVELS - 1, count), np.arange(LEVELS), estimates)
    else:
        shifts = np.linspace(estimates[0], estimates[-1], count)
    random, vectors = np.random.default_rng(0), []
    for shift in shifts:
        quanta = example.plan.candidates[np.abs(estimates - shift).argmin()]
        start = start_vector(example.hamiltonian.offsets, quanta, _RANK, random)
        vectors.append(example.filtered(start, float(shift), _INVERSES))
    values = example.ritz_values(vectors)
    near = np.abs(exact[:, None] - values) < FOUND_WITHIN
    levels, partners = linear_sum_assignment(near, maximize=True)
    found = set(levels[near[levels, partners]].tolist())
    return Search(shifts, values, exact, tuple(level in found for level in range(LEVELS)))
