"""A plain diagonalisation among all harmonic states of a few quanta, for potentials up to fourth order."""

from collections import defaultdict
from functools import cache
from itertools import combinations_with_replacement

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh


def lowest_levels(force_field, quanta, count):
    modes = force_field.modes
    # Two steps of q lead at most two quanta out of the basis. A state's code has one hex digit a mode.
    digits = 16 ** np.arange(modes)
    shells = [
        digits[np.array(list(combinations_with_replacement(range(modes), total)), dtype=int)].sum(axis=1)
        for total in range(quanta + 3)
    ]
    codes, size = np.concatenate(shells), sum(map(len, shells[: quanta + 1]))
    order, occupations = np.argsort(codes), codes[:, None] // digits % 16

    positions = []
    for mode in range(modes):
        excited = np.flatnonzero(occupations[:, mode])
        lowered = order[np.searchsorted(codes, codes[excited] - digits[mode], sorter=order)]
        lowering = sparse.csr_array(
            (np.sqrt(occupations[excited, mode] / 2), (lowered, excited)), (len(codes),) * 2
        )
        positions.append(lowering + lowering.T)

    @cache
    def product(monomial):
        return (
            positions[monomial[0]] @ product(monomial[1:]) if monomial else sparse.eye_array(len(codes), size)
        )

    by_half = defaultdict(list)
    for monomial, coefficient in force_field.terms.items():
        if abs(coefficient) > 1e-2:  # the rest are zero by symmetry, but for noise
            by_half[monomial[:2]].append(coefficient * product(monomial[2:]))
    left = sparse.vstack([product(half) for half in by_half], format="csc")
    right = sparse.vstack([sum(parts[1:], parts[0]) for parts in by_half.values()], format="csr")
    hamiltonian = left.T @ right + sparse.diags_array((occupations[:size] + 0.5) @ force_field.frequencies)
    start = np.random.default_rng(0).random(size)
    return np.sort(eigsh(hamiltonian, count, which="SA", v0=start, tol=1e-7, return_eigenvectors=False))
