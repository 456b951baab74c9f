"""An operator as a sum of products of named one-mode operators."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.energy_units import DIMENSIONLESS
from cpmsbii.engine.operator.modes import Operators

Product = tuple[tuple[int, str], ...]
"""(mode, name) factors, in ascending modes."""


class TermTable(NamedTuple):
    """`indices` (terms, slots) holds each factor's mode, ascending, and is padded at the end with -1.

    `factors` holds their operators' numbers. The terms are in the order of their first modes.
    """

    indices: Integers
    factors: Integers
    coefficients: Floats
    operators: Operators

    @classmethod
    def of(cls, operators: Operators, products: Mapping[Product, float]) -> "TermTable":
        slots = max(map(len, products), default=1)
        rows = [
            [(mode, operators.numbers[mode][name]) for mode, name in each] + [(-1, 0)] * (slots - len(each))
            for each in products
        ]
        indices, factors = np.array(rows, np.int64).reshape(-1, slots, 2).transpose(2, 0, 1)
        if ((np.diff(indices, axis=1) <= 0) & (indices[:, 1:] >= 0)).any():
            raise ValueError("A product's modes must ascend.")
        if (operators.signs[indices, factors].prod(axis=1) < 0).any():
            raise ValueError("A product must be symmetric: its antisymmetric factors must come in pairs.")
        return cls(indices, factors, np.array(list(products.values()), np.float64), operators).in_order()

    def where(self, chosen: np.ndarray) -> "TermTable":
        return TermTable(
            self.indices[chosen], self.factors[chosen], self.coefficients[chosen], self.operators
        )

    def in_order(self) -> "TermTable":
        return self.where(np.argsort(self.indices[:, 0], kind="stable"))

    def plus(self, other: "TermTable") -> "TermTable":
        slots = max(self.indices.shape[1], other.indices.shape[1])

        def widened(array: Integers, filler: int) -> Integers:
            return np.pad(array, ((0, 0), (0, slots - array.shape[1])), constant_values=filler)

        indices = np.vstack([widened(self.indices, -1), widened(other.indices, -1)])
        factors = np.vstack([widened(self.factors, 0), widened(other.factors, 0)])
        return TermTable(
            indices, factors, np.append(self.coefficients, other.coefficients), self.operators
        ).in_order()

    def of_factors(self, table: np.ndarray, padding: float) -> np.ndarray:
        """Each factor's entry in a table (modes, operators)."""
        return np.where(self.indices >= 0, table[self.indices, self.factors], padding)

    @property
    def couplings(self) -> Floats:
        """About how strongly each term couples the product of first functions to another."""
        return np.abs(self.coefficients) * np.sqrt(
            self.of_factors(self.operators.strengths, 1.0).prod(axis=1)
        )

    @property
    def mode_counts(self) -> Integers:
        return (self.indices >= 0).sum(axis=1)

    def of_length(self, count: int) -> tuple[Integers, Floats]:
        """The terms in so many modes: their factors, as mode × operators + operator, and coefficients."""
        chosen = self.where(self.mode_counts == count)
        factors = chosen.indices[:, :count] * self.operators.count + chosen.factors[:, :count]
        return factors.reshape(-1, count), chosen.coefficients


@dataclass(frozen=True, eq=False)
class SumOfProducts:
    """H = each mode's own diagonal `energies` + the `terms` + the `constant`."""

    terms: TermTable
    constant: float = 0.0
    unit: str = DIMENSIONLESS
