"""Exact levels, by methods that share nothing with the solver but the one-mode matrices."""

import math
from functools import reduce
from itertools import islice

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.oscillator import ascending_products, harmonic_energies, position_powers
from cpmsbii.problem.definition import Problem, Reference
from cpmsbii.problem.force_field import ForceField

DENSE_LIMIT = 4096


def exact_reference(problem: Problem, count: int) -> Reference | None:
    """The lowest levels, where the basis is small enough to diagonalise or the potential is quadratic."""
    if problem.basis is not None and math.prod(problem.basis) <= DENSE_LIMIT:
        energies = np.linalg.eigvalsh(dense_hamiltonian(problem.force_field, problem.basis))[:count]
        return Reference("exact (dense diagonalisation)", tuple(energies.tolist()), complete=True)
    return normal_mode_reference(problem.force_field, count) if problem.force_field.order == 2 else None


def dense_hamiltonian(force_field: ForceField, basis: tuple[int, ...]) -> Floats:
    """H in the whole product basis, the last mode's index running fastest."""
    from scipy import sparse

    harmonic = reduce(np.add.outer, map(harmonic_energies, force_field.frequencies, basis))
    matrix = sparse.diags_array(harmonic.ravel(), format="csr")
    powers = [list(map(sparse.coo_array, position_powers(size, force_field.order))) for size in basis]
    for monomial, coefficient in force_field.terms.items():
        factors = [powers[mode][monomial.count(mode)] for mode in range(force_field.modes)]
        matrix += coefficient * reduce(lambda left, right: sparse.kron(left, right, format="coo"), factors)
    return matrix.toarray()


def normal_mode_reference(force_field: ForceField, count: int) -> Reference | None:
    """The levels of a potential with no term above second order; None if it has no minimum."""
    frequencies = np.array(force_field.frequencies)
    hessian, gradient = np.diag(frequencies), np.zeros(force_field.modes)
    for monomial, coefficient in force_field.terms.items():
        if len(monomial) == 1:
            gradient[monomial] = coefficient
        else:
            hessian[monomial] += coefficient
            hessian[monomial[::-1]] += coefficient
    squares = np.linalg.eigvalsh(hessian * np.sqrt(np.outer(frequencies, frequencies)))
    if squares[0] <= 0:
        return None
    normal = np.sqrt(squares)
    ground = float(normal.sum() / 2 - gradient @ np.linalg.solve(hessian, gradient) / 2)
    states = ascending_products([harmonic_energies(frequency, count + 1) for frequency in normal])
    energies = tuple(ground + excitation for excitation, _ in islice(states, count))
    return Reference("exact (normal modes)", energies, complete=True)
