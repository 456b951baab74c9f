"""The terms of an operator, each a product of named one-mode operators, as arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain as flatten
from typing import NamedTuple

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.problem.force_field import ForceField
from cpmsbii.problem.oscillator import DERIVATIVE_NAMES, derivative_operators, position_powers
from cpmsbii.problem.polynomial import Form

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

    @classmethod
    def of_forms(cls, forms: Sequence[Form]) -> "TermTable":
        order = max(form.order for form in forms)
        indices = np.vstack(
            [np.pad(form.indices, ((0, 0), (0, order - form.order)), constant_values=-1) for form in forms]
        ).astype(np.int64)
        coefficients = np.concatenate([form.coefficients for form in forms])
        table = cls(indices, (indices >= 0).astype(np.int8), coefficients, Operators(order))
        return table.where(np.argsort(indices[:, 0], kind="stable"))

    def where(self, chosen: np.ndarray) -> "TermTable":
        return TermTable(
            self.indices[chosen], self.factors[chosen], self.coefficients[chosen], self.operators
        )

    @property
    def couplings(self) -> Floats:
        """About how strongly each term couples the harmonic ground state to another."""
        squares, repeats = self.coefficients**2, np.zeros(len(self.indices))
        for first, modes, factors in zip(self._first_slots.T, self.indices.T, self.factors.T, strict=True):
            repeats = np.where(first, 1.0, repeats + 1)
            squares = squares * np.where(modes >= 0, repeats * 0.5 ** self.operators.reach[factors], 1.0)
        return np.sqrt(squares)

    @property
    def mode_counts(self) -> Integers:
        return self._first_slots.sum(axis=1)

    def of_length(self, count: int) -> tuple[Integers, Floats]:
        """The terms in so many modes: their factors, as mode × operators + operator, and coefficients."""
        chosen = self.mode_counts == count
        firsts = np.flatnonzero(self._first_slots[chosen])
        operators = np.add.reduceat(self.factors[chosen].ravel(), firsts) if len(firsts) else firsts
        factors = self.indices[chosen].ravel()[firsts] * len(self.operators.names) + operators
        return factors.reshape(-1, count), self.coefficients[chosen]

    @property
    def _first_slots(self) -> np.ndarray:
        return (self.indices >= 0) & (np.diff(self.indices, axis=1, prepend=-1) != 0)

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
