"""The terms of an operator, each a product of named one-mode operators, as arrays."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import chain as flatten
from typing import NamedTuple

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.problem.force_field import ForceField
from cpmsbii.problem.oscillator import DERIVATIVE_NAMES, derivative_operators, position_powers

Product = tuple[tuple[int, str], ...]
"""(mode, name) factors in ascending modes. Only "q" may repeat in a mode, to give its powers."""

_ANTISYMMETRIC = ("d", "qd")
_DERIVATIVE_REACH = (1, 2, 2)


@dataclass(frozen=True)
class Operators:
    """The one-mode operators that terms may use, by number: q⁰ … q^order, then any `derivatives`."""

    order: int
    derivatives: bool = False

    @property
    def names(self) -> tuple[str, ...]:
        powers = ("1", "q", *(f"q{power}" for power in range(2, self.order + 1)))
        return powers + DERIVATIVE_NAMES * self.derivatives

    @property
    def signs(self) -> Floats:
        """What transposing each does to it."""
        return np.array([-1.0 if name in _ANTISYMMETRIC else 1.0 for name in self.names])

    @property
    def reach(self) -> Integers:
        """By how many quanta each can change a harmonic state."""
        return np.array([*range(self.order + 1), *_DERIVATIVE_REACH * self.derivatives])

    def matrices(self, size: int) -> Floats:
        powers = position_powers(size, self.order)
        return np.concatenate([powers, derivative_operators(size)]) if self.derivatives else powers


class TermTable(NamedTuple):
    """`indices` (terms, slots) holds each factor's mode, ascending, and is padded at the end with -1.

    `factors` holds their operators' numbers. A power of q takes one slot for each q, so in every mode the
    numbers of a term's factors add up to that of their product.
    """

    indices: Integers
    factors: Integers
    coefficients: Floats
    operators: Operators

    @classmethod
    def of(cls, force_field: ForceField, operators: Operators | None = None) -> "TermTable":
        terms, operators = force_field.terms, operators or Operators(force_field.order)
        orders = np.fromiter(map(len, terms), np.int64, len(terms))
        indices = np.full((len(terms), operators.order), -1)
        indices[np.arange(operators.order) < orders[:, None]] = np.fromiter(
            flatten.from_iterable(terms), np.int64
        )
        coefficients = np.fromiter(terms.values(), np.float64, len(terms))
        return cls(indices, (indices >= 0).astype(np.int8), coefficients, operators)

    def with_products(self, products: Mapping[Product, float]) -> "TermTable":
        """These terms as well. Each must hold an even number of antisymmetric factors, to be symmetric."""
        numbers = {name: number for number, name in enumerate(self.operators.names)}
        slots = max([self.indices.shape[1], *map(len, products)])
        rows = [
            [(mode, numbers[name]) for mode, name in each] + [(-1, 0)] * (slots - len(each))
            for each in products
        ]
        added = np.array(rows, np.int64).reshape(-1, slots, 2)
        assert (self.operators.signs[added[..., 1]].prod(axis=1) > 0).all()
        padding = ((0, 0), (0, slots - self.indices.shape[1]))
        indices = np.vstack([np.pad(self.indices, padding, constant_values=-1), added[..., 0]])
        factors = np.vstack([np.pad(self.factors, padding), added[..., 1]])
        coefficients = np.append(self.coefficients, list(products.values()))
        order = np.argsort(indices[:, 0], kind="stable")
        return TermTable(indices[order], factors[order], coefficients[order], self.operators)
