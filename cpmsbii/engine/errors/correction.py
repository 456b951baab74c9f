"""The residual correction δ = −⟨r|Q (H₀ − E⁰)⁻¹ Q|r⟩, with r = (H − σ) x, without ever forming r."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.execution.workers import STEP_SECONDS, Stoppable, Task
from cpmsbii.engine.kernels.cumulants import modes_of, new_tables, pair_cumulants
from cpmsbii.engine.kernels.double_layer import new_scratch, pair_residuals
from cpmsbii.engine.kernels.lanes import MEDIUM, NARROW, padded
from cpmsbii.engine.kernels.projection import apply_operators
from cpmsbii.engine.operator.mean_field import MeanField
from cpmsbii.engine.operator.squared import Squared
from cpmsbii.engine.tensors.task_costs import TaskCosts
from cpmsbii.engine.tensors.tensor import CPVector

_MOST_CANCELLATION = 1e5  # of summands, in squared mean frequencies; a pair beyond it takes the doubled chain


@dataclass(frozen=True)
class Resolvent:
    """1 / y ≈ Σ weights × exp(−rates × y). Unlike 1 / (H₀ − E⁰), each exponential is a product over modes."""

    rates: Floats
    weights: Floats

    @classmethod
    def fitted(cls, mean_field: MeanField, span: float) -> "Resolvent":
        """A fit for residuals of states up to `span` above the ground state."""
        frequencies = mean_field.operator.frequencies
        # Π's part grows as exp(rate × span) before it is subtracted, so the rates must stay moderate.
        return cls.above(mean_field, max(span / 4, min(frequencies) / 2))

    @classmethod
    def above(cls, mean_field: MeanField, lowest: float) -> "Resolvent":
        """A fit from y = `lowest` up to where the couplings reach."""
        frequencies = mean_field.operator.frequencies
        highest = max(2 * max(mean_field.operator.reach, 3) * max(frequencies), 8 * lowest)
        rates, weights = _fit_reciprocal(min(round(highest / lowest), 2000))
        return cls(rates / lowest, weights / lowest)

    def decays(self, mean_field: MeanField) -> Floats:
        excitations = np.concatenate([ladder - ladder[0] for ladder in mean_field.ladders])
        return np.exp(-np.outer(self.rates, excitations))

    def second_order(self, moments: Floats, inside: Floats, excitations: Floats, own: Floats) -> Floats:
        """δ for each residual, from its `moments` less the part `inside` Π: (Π's states, residuals).

        `excitations` are the E⁰ of Π's states and `own` those of the residuals, above the ground state's.
        """
        outside = moments - (inside**2).T @ np.exp(-np.outer(excitations, self.rates))
        return -(np.maximum(outside, 0.0) * np.exp(np.outer(own, self.rates))) @ self.weights


def _exponential_count(ratio: float) -> int:
    """Enough for a fit within 5 %, which is less than H₀ itself is off."""
    return max(2 + (ratio > 10), math.ceil(math.log(ratio) / 1.35))


@lru_cache(maxsize=64)
def _fit_reciprocal(ratio: int) -> tuple[Floats, Floats]:
    """Least relative error on [1, ratio], by damped Gauss–Newton steps on the parameters' logarithms."""
    count = _exponential_count(ratio)
    points = np.geomspace(1, ratio, 60)[:, None]
    rates = np.geomspace(0.5 / ratio, 1.6, count)
    weights = rates * np.log(rates[1] / rates[0])
    for _ in range(25):
        terms = points * weights * np.exp(-points * rates)
        jacobian = np.hstack([-terms * points * rates, terms])
        step = np.linalg.lstsq(jacobian, 1 - terms.sum(axis=1))[0]
        change = np.exp(step / max(1.0, 2 * np.abs(step).max()))
        rates, weights = rates * change[:count], weights * change[count:]
    return rates, weights


def residual_moments(
    squared: Squared,
    sizes: Integers,
    vectors: Sequence[CPVector],
    characters: Floats,
    decays: Floats,
    shifts: Floats,
    pair_seconds: float,
) -> Stoppable[Floats]:
    """⟨r|G|r⟩, shape (vectors, exponentials). `shifts` are relative to the Hamiltonian's constant."""
    reflections, moments = squared.hamiltonian.mirrors.reflections, np.empty((len(vectors), len(decays)))
    sandwich = _Sandwich(squared, sizes, reflections, decays, pair_seconds)
    for row, vector, own, shift in zip(moments, vectors, characters, shifts.tolist(), strict=True):
        pairs, counts = _triangle(vector.rank)
        elements = yield from sandwich.elements(vector.factors, pairs, shift)
        row[:] = (vector.weights[pairs].prod(axis=1) * counts) @ (own @ elements)
    return moments


@lru_cache(maxsize=32)
def _triangle(rank: int) -> tuple[Integers, Integers]:
    """The pairs of terms, and how often each counts."""
    bras, kets = np.tril_indices(rank)
    return np.column_stack([bras, kets]), 1 + (bras != kets)


def pair_task(factors: Floats, pairs: Integers, decays: Floats, costs: TaskCosts) -> Task:
    """The task for ⟨a|H G H|b⟩ between pairs of product states, in the functions that `costs` describes."""
    count = len(pairs) * len(decays)
    seconds = costs.squared(count) if (pairs[:, 0] == pairs[:, 1]).all() else costs.double_layer(count)
    return Task(_pair_elements, (costs.sizes.astype(np.int64), factors, pairs, decays, seconds), seconds)


def _pair_elements(
    squared: Squared, sizes: Integers, factors: Floats, pairs: Integers, decays: Floats, seconds: float
) -> Stoppable[Floats]:
    sandwich = _Sandwich(squared, sizes, np.ones((1, len(factors))), decays, seconds / len(pairs))
    return (yield from sandwich.elements(factors, np.ascontiguousarray(pairs), 0.0))[:, 0]


class _Sandwich:
    """⟨a|(H − σ) G (H − σ)|b⟩ for each G and each image of b.

    A mirror commutes with H and is a diagonal product, so it simply joins G.
    """

    def __init__(
        self, squared: Squared, sizes: Integers, reflections: Floats, decays: Floats, pair_seconds: float
    ) -> None:
        self._squared, self._sizes, self._reflections, self._decays = squared, sizes, reflections, decays
        self._tile = padded(max(1, int(STEP_SECONDS / pair_seconds)), MEDIUM // len(reflections))
        if squared.products:
            self._modes = modes_of(squared, sizes, reflections)
            self._tables = new_tables(self._modes, squared.products)

    def elements(self, factors: Floats, pairs: Integers, shift: float) -> Stoppable[Floats]:
        """Shape (pairs, images, exponentials), a tile of pairs at a time."""
        squared, applied = self._squared, apply_operators(self._squared.hamiltonian, self._sizes, factors)
        elements = np.empty((len(pairs), len(self._reflections), len(self._decays)))
        if not squared.products:
            yield from self._by_chain(applied, pairs, shift, elements, np.arange(len(pairs)), self._tile)
            return elements
        for low in range(0, len(pairs), self._tile):
            pair_cumulants(
                self._modes,
                squared.products,
                applied,
                pairs[low : low + self._tile],
                self._decays,
                shift - squared.offset,
                _MOST_CANCELLATION * squared.scale**2,
                self._tables,
                elements[low : low + self._tile].reshape(-1, len(self._decays)),
            )
            yield
        if len(left := np.flatnonzero(np.isnan(elements.sum(axis=(1, 2))))):
            yield from self._by_chain(applied, pairs, shift, elements, left, NARROW)
        return elements

    def _by_chain(
        self, applied: Floats, pairs: Integers, shift: float, elements: Floats, chosen: Integers, tile: int
    ) -> Stoppable[None]:
        hamiltonian, tile = self._squared.hamiltonian, padded(tile, NARROW)
        scratch = new_scratch(hamiltonian, applied)
        decays = (self._reflections[:, None] * self._decays).reshape(-1, self._decays.shape[1])
        for low in range(0, len(chosen), tile):
            rows = chosen[low : low + tile]
            exact = np.empty((len(rows), len(decays)))
            pair_residuals(hamiltonian, self._sizes, applied, pairs[rows], decays, shift, scratch, exact)
            elements[rows] = exact.reshape(-1, *elements.shape[1:])
            yield
