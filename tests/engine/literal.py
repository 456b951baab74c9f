"""The paper's equations as written, in plain NumPy: the oracle for a sweep, and the benchmarks' baseline.

A vector is a list of (size, rank) factors with no separate weights. Nothing here comes from the engine.
"""

import numpy as np
import scipy.linalg


def sum_of_products(force_field, basis, shift=0.0):
    """H − σ as a list of terms, each a list of one-mode matrices."""
    identities = [np.eye(size) for size in basis]
    lowering = [np.diag(np.sqrt(np.arange(1, size + force_field.order)), 1) for size in basis]

    def power(mode, exponent):
        position = (lowering[mode] + lowering[mode].T) / np.sqrt(2)
        return np.linalg.matrix_power(position, exponent)[: basis[mode], : basis[mode]]

    def term(coefficient, matrices):
        factors = [matrices.get(mode, identity) for mode, identity in enumerate(identities)]
        return [coefficient * factors[0], *factors[1:]]

    terms = [term(-shift, {})]
    for mode, frequency in enumerate(force_field.frequencies):
        difference = lowering[mode] - lowering[mode].T
        momentum_squared = -(difference @ difference)[: basis[mode], : basis[mode]] / 2
        terms += [term(frequency / 2, {mode: matrix}) for matrix in (momentum_squared, power(mode, 2))]
    for monomial, coefficient in force_field.terms.items():
        terms.append(term(coefficient, {mode: power(mode, monomial.count(mode)) for mode in set(monomial)}))
    return terms


def cpii(terms, right_side, sweeps=1, ridge=0.0):
    """Function CPII of Algorithm 1, dividing each mode back out of the running products."""
    factors = [factor.copy() for factor in right_side]
    all_m = [np.prod([f.T @ h @ f for f, h in zip(factors, term, strict=True)], axis=0) for term in terms]
    all_p = np.prod([f.T @ g for f, g in zip(factors, right_side, strict=True)], axis=0)
    for _ in range(sweeps):
        for j, g in enumerate(right_side):
            f = factors[j]
            other_m = [m / (f.T @ term[j] @ f) for m, term in zip(all_m, terms, strict=True)]
            other_p = all_p / (f.T @ g)
            matrix = sum(np.kron(m, term[j]) for m, term in zip(other_m, terms, strict=True))
            solution = np.linalg.solve(matrix + ridge * np.eye(len(matrix)), (other_p @ g.T).ravel())
            f = factors[j] = solution.reshape(f.shape[::-1]).T
            all_m = [m * (f.T @ term[j] @ f) for m, term in zip(other_m, terms, strict=True)]
            all_p = other_p * (f.T @ g)
    factors[0] = factors[0] / np.sqrt(overlap(factors, factors))
    return factors


def overlap(bra, ket):
    return np.prod([f.T @ g for f, g in zip(bra, ket, strict=True)], axis=0).sum()


def matrix_element(terms, bra, ket):
    return sum(overlap(bra, [h @ g for h, g in zip(term, ket, strict=True)]) for term in terms)


def ritz_values(terms, vectors):
    hamiltonian = [[matrix_element(terms, bra, ket) for ket in vectors] for bra in vectors]
    return scipy.linalg.eigvalsh(hamiltonian, [[overlap(bra, ket) for ket in vectors] for bra in vectors])
