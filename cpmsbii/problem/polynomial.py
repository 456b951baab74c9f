"""Homogeneous polynomials as arrays, for work on more terms than a dictionary can bear."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain, combinations, compress

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.problem.force_field import ForceField, Monomial

_KEY_BITS = 10  # for each mode index, so that six of them fit one integer


@dataclass(frozen=True)
class Form:
    """Terms of one order, at most the sixth. Each row of `indices` (terms, order) is a sorted monomial."""

    indices: Integers
    coefficients: Floats

    @classmethod
    def of(cls, force_field: ForceField, order: int) -> "Form":
        terms = force_field.terms
        chosen = [len(monomial) == order for monomial in terms]
        indices = np.fromiter(chain.from_iterable(compress(terms, chosen)), np.int16)
        return cls(indices.reshape(-1, order), np.fromiter(compress(terms.values(), chosen), float))

    @classmethod
    def summed(cls, forms: Iterable["Form"]) -> "Form":
        """The sum, with like terms collected, in ascending order."""
        parts = list(forms)
        indices = np.vstack([part.indices for part in parts])
        monomials, numbers = distinct_rows(indices)
        coefficients = np.concatenate([part.coefficients for part in parts])
        return cls(monomials, np.bincount(numbers, coefficients, len(monomials)).astype(np.float64))

    def __len__(self) -> int:
        return len(self.coefficients)

    @property
    def order(self) -> int:
        return self.indices.shape[1]

    @property
    def mode_counts(self) -> Integers:
        """How many different modes each term holds."""
        return 1 + (np.diff(self.indices, axis=1) != 0).sum(axis=1)

    @property
    def even(self) -> np.ndarray:
        """Which terms hold only even powers."""
        if self.order % 2:
            return np.zeros(len(self), dtype=bool)
        return (self.indices[:, ::2] == self.indices[:, 1::2]).all(axis=1)

    @property
    def repeats(self) -> Integers:
        """For each slot, how often its mode has occurred in the term so far: 1, 2, 1 for q₀²q₃."""
        counts = np.ones_like(self.indices)
        for slot in range(1, self.order):
            counts[:, slot] += (self.indices[:, slot] == self.indices[:, slot - 1]) * counts[:, slot - 1]
        return counts

    def where(self, chosen: np.ndarray) -> "Form":
        return Form(self.indices[chosen], self.coefficients[chosen])

    def scaled(self, factor: float) -> "Form":
        return Form(self.indices, factor * self.coefficients)

    def half_laplacian(self) -> "Form":
        """½∇² of a form of order 3 or more: every way to take two equal factors out of a term."""
        parts = []
        for first, second in combinations(range(self.order), 2):
            equal = self.where(self.indices[:, first] == self.indices[:, second])
            parts.append(Form(np.delete(equal.indices, (first, second), axis=1), equal.coefficients))
        return Form.summed(parts)

    def terms(self) -> dict[Monomial, float]:
        return dict(zip(map(tuple, self.indices.tolist()), self.coefficients.tolist(), strict=True))


def row_keys(indices: Integers) -> Integers:
    """One integer for each monomial, which sorts as they do."""
    keys = np.zeros(len(indices), np.int64)
    for column in indices.T:
        keys = keys << _KEY_BITS | column
    return keys


def distinct_rows(indices: Integers) -> tuple[Integers, Integers]:
    """The different monomials in ascending order, and each row's number among them."""
    keys, numbers = np.unique(row_keys(indices), return_inverse=True)
    shifts = _KEY_BITS * np.arange(indices.shape[1])[::-1]
    return (keys[:, None] >> shifts & (1 << _KEY_BITS) - 1).astype(np.int16), numbers
