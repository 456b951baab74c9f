"""The residual correction δ = −⟨r|Q (H₀ − E⁰)⁻¹ Q|r⟩, with r = (H − σ) x, without ever forming r."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.execution.workers import STEP_SECONDS, Steps
from cpmsbii.engine.kernels.double_layer import new_scratch, pair_residuals
from cpmsbii.engine.kernels.lanes import NARROW, padded
from cpmsbii.engine.kernels.projection import apply_operators
from cpmsbii.engine.operator.hamiltonian import Hamiltonian
from cpmsbii.engine.operator.mean_field import MeanField
from cpmsbii.engine.projection import Projection
from cpmsbii.engine.tensor import CPVector

_MOST_PAIRS = 2**16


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
        lowest = max(span / 4, min(frequencies) / 2)
        highest = max(2 * max(mean_field.model.force_field.order, 3) * max(frequencies), 8 * lowest)
        rates, weights = _fit_reciprocal(min(round(highest / lowest), 2000))
        return cls(rates / lowest, weights / lowest)

    def decays(self, mean_field: MeanField) -> Floats:
        excitations = np.concatenate([ladder - ladder[0] for ladder in mean_field.ladders])
        return np.exp(-np.outer(self.rates, excitations))

    def corrections(
        self, moments: Floats, projection: Projection, shifts: Floats, excitations: Floats, highest: float
    ) -> Floats:
        """δ for each vector, from its `moments` and the projection on start states and vectors.

        `excitations` are the start states' E⁰ above the ground state's; like σ, E⁰ is capped, at `highest`.
        """
        starts, vectors = slice(len(shifts)), slice(len(shifts), None)
        inside = projection.hamiltonian[starts, vectors] - shifts * projection.overlap[starts, vectors]
        outside = moments - (inside**2).T @ np.exp(-np.outer(excitations, self.rates))
        growth = np.exp(np.outer(np.minimum(excitations, highest), self.rates))
        return -(np.maximum(outside, 0.0) * growth) @ self.weights


def exponential_count(ratio: float) -> int:
    """Enough for a fit within about 4 %, which is less than H₀ itself is off."""
    return max(2, math.ceil(math.log(ratio) / 1.35))


@lru_cache(maxsize=64)
def _fit_reciprocal(ratio: int) -> tuple[Floats, Floats]:
    """Least relative error on [1, ratio], by damped Gauss–Newton steps on the parameters' logarithms."""
    count = exponential_count(ratio)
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
    """⟨r|G|r⟩ for each exponential G, in tiles of term pairs. `shift` is relative to the constant."""
    applied = apply_operators(hamiltonian, sizes, vector.factors)
    scratch = new_scratch(hamiltonian, applied)
    pairs = np.column_stack(np.tril_indices(vector.rank))
    tile = padded(int(np.clip(len(pairs) * STEP_SECONDS / seconds, 1, _MOST_PAIRS)), NARROW)
    moments = np.zeros(len(decays))
    for low in range(0, len(pairs), tile):
        chosen = pairs[low : low + tile]
        elements = np.empty((len(chosen), len(decays)))
        pair_residuals(hamiltonian, sizes, applied, chosen, decays, shift, scratch, elements)
        bras, kets = chosen.T
        moments += (vector.weights[bras] * vector.weights[kets] * (1 + (bras != kets))) @ elements
        yield
    return moments
