"""The residual correction δ = −⟨r|Q (H₀ − E⁰)⁻¹ Q|r⟩, with r = (H − σ) x, without ever forming r."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.execution.workers import STEP_SECONDS, Steps, Task
from cpmsbii.engine.kernels.double_layer import new_scratch, pair_residuals
from cpmsbii.engine.kernels.lanes import NARROW, padded
from cpmsbii.engine.kernels.projection import apply_operators
from cpmsbii.engine.operator.hamiltonian import Hamiltonian
from cpmsbii.engine.operator.mean_field import MeanField
from cpmsbii.engine.steps.task_costs import TaskCosts
from cpmsbii.engine.steps.tensor import CPVector


@dataclass(frozen=True)
class Resolvent:
    """1 / y ≈ Σ weights × exp(−rates × y). Unlike 1 / (H₀ − E⁰), each exponential is a product over modes."""

    rates: Floats
    weights: Floats

    @classmethod
    def fitted(cls, mean_field: MeanField, span: float) -> "Resolvent":
        """A fit for residuals of states up to `span` above the ground state."""
        frequencies = mean_field.model.force_field.frequencies
        # Π's part grows as exp(rate × span) before it is subtracted, so the rates must stay moderate.
        return cls.above(mean_field, max(span / 4, min(frequencies) / 2))

    @classmethod
    def above(cls, mean_field: MeanField, lowest: float) -> "Resolvent":
        """A fit from y = `lowest` up to where the couplings reach."""
        frequencies = mean_field.model.force_field.frequencies
        highest = max(2 * max(mean_field.model.force_field.order, 3) * max(frequencies), 8 * lowest)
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
    """Enough for a fit within about 4 %, which is less than H₀ itself is off."""
    return max(2, math.ceil(math.log(ratio) / 1.35))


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
    hamiltonian: Hamiltonian, sizes: Integers, vector: CPVector, decays: Floats, shift: float, seconds: float
) -> Steps[Floats]:
    """⟨r|G|r⟩ for each exponential G. `shift` is relative to the Hamiltonian's constant."""
    bras, kets = np.tril_indices(vector.rank)
    pairs = np.column_stack([bras, kets])
    elements = yield from pair_elements(hamiltonian, sizes, vector.factors, pairs, decays, shift, seconds)
    return (vector.weights[bras] * vector.weights[kets] * (1 + (bras != kets))) @ elements


def pair_task(factors: Floats, pairs: Integers, decays: Floats, costs: TaskCosts) -> Task:
    """The task for ⟨a|H G H|b⟩ between pairs of product states, in the functions that `work` describes."""
    seconds = costs.double_layer(len(pairs) * len(decays))
    return Task(pair_elements, (costs.sizes.astype(np.int64), factors, pairs, decays, 0.0, seconds), seconds)


def pair_elements(
    hamiltonian: Hamiltonian,
    sizes: Integers,
    factors: Floats,
    pairs: Integers,
    decays: Floats,
    shift: float,
    seconds: float,
) -> Steps[Floats]:
    """⟨a|(H − σ) G (H − σ)|b⟩ for `pairs` of terms and each G, a tile of pairs at a time."""
    applied = apply_operators(hamiltonian, sizes, factors)
    scratch, pairs = new_scratch(hamiltonian, applied), np.ascontiguousarray(pairs)
    tile = padded(max(1, int(len(pairs) * STEP_SECONDS / seconds)), NARROW)
    elements = np.empty((len(pairs), len(decays)))
    for low in range(0, len(pairs), tile):
        chosen = slice(low, low + tile)
        pair_residuals(hamiltonian, sizes, applied, pairs[chosen], decays, shift, scratch, elements[chosen])
        yield
    return elements
