"""Seeded random force fields that are small enough to diagonalise."""

from dataclasses import replace
from functools import reduce
from itertools import combinations_with_replacement
from operator import xor

import numpy as np

from cpmsbii import ForceField, Problem
from cpmsbii.problem.force_field import derivative_factor

KINDS = ("generic", "resonant", "degenerate", "bilinear")


def random_problem(seed, kind, modes, size):
    """Constants scale with their modes' frequencies, about as in molecules. Basis sizes are unequal."""
    random = np.random.default_rng([seed, KINDS.index(kind), modes])
    frequencies = np.sort(random.uniform(500, 3200, modes))
    if kind == "resonant":
        frequencies[1] = 2 * frequencies[0] + random.normal(0, 10)
        frequencies[-1] = frequencies[-2] + (frequencies[0] if modes > 3 else random.normal(0, 10))
    if kind == "degenerate":
        frequencies[1] = frequencies[0]
    scale = np.sqrt(frequencies / 1500)
    strength = random.uniform(0.5, 1.5)
    terms = {}
    for order, typical in ((2, 60.0 * (kind == "bilinear")), (3, 45.0), (4, 8.0)):
        for monomial in combinations_with_replacement(range(modes), order):
            derivative = strength * typical * random.normal() * (random.random() < 0.7)
            if order == 4 and len(set(monomial)) == 1:
                derivative = abs(derivative) + 15.0
            terms[monomial] = derivative * scale[list(monomial)].prod() / derivative_factor(monomial)
    if kind == "degenerate":
        terms = _with_axial_symmetry(terms)
    sizes = [size + (mode < 2) for mode in range(modes)]
    return Problem(ForceField(frequencies, terms), tuple(sizes), f"{kind}-{modes}-{seed}")


def mirrored_problem(seed, species, size, noise=0.0):
    """Its modes have these `species` (0 to 7, added by XOR). Forbidden terms are scaled by `noise`."""
    problem = random_problem(seed, "generic", len(species), size)
    terms = {
        monomial: value * (noise if reduce(xor, (species[mode] for mode in monomial)) else 1.0)
        for monomial, value in problem.force_field.terms.items()
    }
    return replace(problem, force_field=ForceField(problem.force_field.frequencies, terms))


def _with_axial_symmetry(terms):
    """Let the first two modes enter only through q₀² + q₁², which makes levels exactly degenerate."""
    symmetric = {}
    for monomial, value in terms.items():
        power, rest = monomial.count(0), tuple(mode for mode in monomial if mode > 1)
        if 1 not in monomial and power % 2 == 0:
            expansion = {
                0: {(): 1},
                2: {(0, 0): 1, (1, 1): 1},
                4: {(0,) * 4: 1, (1,) * 4: 1, (0, 0, 1, 1): 2},
            }
            symmetric |= {head + rest: count * value for head, count in expansion[power].items()}
    return symmetric
