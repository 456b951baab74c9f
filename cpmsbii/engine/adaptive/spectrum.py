"""From the projection and the vectors' corrections to levels with error bars."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.engine.adaptive.state import State
from cpmsbii.engine.projection import Projection
from cpmsbii.engine.tensor import CPVector


@dataclass(frozen=True)
class Spectrum:
    """One level for each start state, lowest first. Matrices have a column for each level."""

    variational: Floats
    correction: Floats  # before scaling
    energies: Floats
    uncertainties: Floats
    drift: Floats
    scale: float
    coefficients: Floats  # on the start states, then the vectors
    amplitudes: Floats  # overlaps with the start states
    shares: Floats  # how much of each vector a level holds
    dropped: int


def extract_spectrum(
    projection: Projection,
    basis: Sequence[CPVector],
    corrections: Floats,
    state: State,
    constant: float,
    wanted: slice,
) -> Spectrum:
    count = len(corrections)
    starts, vectors = slice(count), slice(count, None)
    ritz = projection.ritz(basis)
    variational, coefficients = ritz.values[:count] + constant, ritz.coefficients[:, :count]
    amplitudes = projection.overlap[starts] @ coefficients
    mixing = np.linalg.lstsq(projection.overlap[starts, vectors], amplitudes)[0]
    # Resonant vectors lie too high by different amounts, so correct first and diagonalise afterwards.
    lowering = mixing.T @ (corrections[:, None] * mixing)
    correction = np.linalg.eigvalsh(np.diag(ritz.values[:count]) + lowering) - ritz.values[:count]
    scale = _measure_scale(state, variational, correction, wanted)
    values, rotation = np.linalg.eigh(np.diag(ritz.values[:count]) + _trusted(scale) * lowering)
    energies, shares = np.minimum(values + constant, variational), (mixing @ rotation) ** 2

    alone = projection.within(vectors).ritz(basis[vectors]).values + constant
    drift = np.abs(np.pad(alone, (0, count - len(alone)), mode="edge") - variational)
    sizes = _trusted(scale) * -corrections @ shares
    return Spectrum(
        variational,
        correction,
        energies,
        _uncertainties(sizes, scale, drift, energies, state),
        drift,
        scale,
        coefficients @ rotation,
        amplitudes @ rotation,
        shares,
        ritz.dropped,
    )


def _measure_scale(state: State, variational: Floats, correction: Floats, wanted: slice) -> float:
    """What the levels gained since the last pass, over what their corrections had promised."""
    levels = slice(wanted.start, min(wanted.stop, len(state.last_variational)))
    promised = (correction[levels] - state.last_correction[levels]).sum()
    if promised <= -0.1 * state.last_correction[levels].sum():
        return state.scale
    return float(np.clip((state.last_variational[levels] - variational[levels]).sum() / promised, 0.4, 1.4))


def _trusted(scale: float) -> float:
    """What is left of a residual lies higher than what was removed, where H₀ is a better guide."""
    return 1.0 if math.isnan(scale) else 1 + 0.8 * (scale - 1)


def _uncertainties(sizes: Floats, scale: float, drift: Floats, energies: Floats, state: State) -> Floats:
    doubt = 0.5 if math.isnan(scale) else 0.1 + 0.4 * abs(scale - 1)
    return doubt * sizes + drift + 1e-12 * np.abs(energies)
