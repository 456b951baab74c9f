"""From the projection and the vectors' corrections to levels with error bars."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.engine.schemes.adaptive.modal_basis import ModalBasis
from cpmsbii.engine.schemes.adaptive.state import AdaptiveState
from cpmsbii.engine.steps.projection import Projection, Ritz
from cpmsbii.engine.steps.tensor import CPVector

# The error bar. Set on the presets, ethylene oxide, naphthalene and small random fields, so that nine errors
# in ten lie within it; the tests check that on other random fields.
_SHIFT_ERROR_FACTOR = 2
_ROUNDING = 1e-12
_HIGHER_ORDERS = 0.5  # the doubt in a correction as large as a mean frequency
_LEAST_DOUBT = 0.085  # as a share of the correction
_SCATTER_DOUBT = 0.9  # for gains that scatter about their promises
_FIRST_BLOCK_DOUBT = 0.12  # for a ratio that only the warm-up block vouches for

# The scale of the correction, set on the same problems.
_LEAST_PROGRESS = 0.1  # a block that promises less of the earlier correction is too little to measure
_RATIO_RANGE = (0.2, 1.4)
# What is left of a residual lies higher than what was removed, where H₀ is a better guide.
_TRUST_BELOW_ONE, _TRUST_ABOVE_ONE = 0.8, 0.5
_LEAST_DISTANCE = 1e-3  # as a share of the spectrum's span


@dataclass(frozen=True)
class Spectrum:
    """One level for each start state, lowest first. Matrices have a column for each level."""

    variational: Floats
    vector_corrections: Floats  # δ, one for each vector
    correction: Floats  # before scaling
    scale: float
    doubt: float
    energies: Floats
    rank_errors: Floats
    shift_errors: Floats
    coefficients: Floats  # on the start states, then the vectors
    amplitudes: Floats  # overlaps with the start states
    shares: Floats  # how much of each vector a level holds
    dropped: int

    @property
    def uncertainties(self) -> Floats:
        return self.rank_errors + _SHIFT_ERROR_FACTOR * self.shift_errors + _ROUNDING * np.abs(self.energies)


def extract_spectrum(
    projection: Projection,
    basis: Sequence[CPVector],
    corrections: Floats,
    modal_basis: ModalBasis,
    state: AdaptiveState,
    wanted: slice,
) -> Spectrum:
    """`projection` is on `basis`: the start states, then their vectors."""
    assert modal_basis.survey
    count, constant, leakage = len(corrections), modal_basis.hamiltonian.constant, modal_basis.survey.leakage
    whole = projection.ritz(basis)
    ritz = Ritz(whole.values[:count], whole.coefficients[:, :count], whole.dropped)
    variational = ritz.values + constant
    amplitudes = projection.overlap[:count] @ ritz.coefficients
    mixing = np.linalg.lstsq(projection.overlap[:count, count:], amplitudes)[0]
    # Resonant vectors lie too high by different amounts, so correct first and diagonalise afterwards.
    lowering = mixing.T @ (corrections[:, None] * mixing)
    correction = np.linalg.eigvalsh(np.diag(ritz.values) + lowering) - ritz.values
    scale, doubt = _calibrate(state, variational, correction, wanted)
    values, rotation = np.linalg.eigh(np.diag(ritz.values) + scale * lowering)
    shares = (mixing @ rotation) ** 2
    # At low rank the first estimate is too high; the error is seldom more than the start states have gained.
    alone = projection.within(slice(count, None)).ritz(basis[count:]).values
    gained = np.abs(np.pad(alone, (0, count - len(alone)), constant_values=np.inf) - ritz.values)
    shift_errors = np.minimum(_shift_errors(projection, ritz, leakage, state.shifts - constant), gained)
    # A correction that nears a quantum in size leaves more to higher orders.
    sizes = -corrections @ shares
    return Spectrum(
        variational,
        corrections,
        correction,
        scale,
        doubt,
        np.minimum(values + constant, variational),
        sizes
        * (doubt + _HIGHER_ORDERS * np.minimum(sizes / modal_basis.mean_field.model.mean_frequency, 1.0)),
        shift_errors @ rotation**2,
        ritz.coefficients @ rotation,
        amplitudes @ rotation,
        shares,
        ritz.dropped,
    )


def _calibrate(
    state: AdaptiveState, variational: Floats, correction: Floats, wanted: slice
) -> tuple[float, float]:
    """Compare what the levels gained since the last block with what their corrections had promised.

    Returns the factor to apply to a correction, and the share of a correction by which it may then be off.
    """
    levels = slice(wanted.start, min(wanted.stop, len(state.last_variational)))
    earlier = state.last_correction[levels]
    promised, gained = correction[levels] - earlier, state.last_variational[levels] - variational[levels]
    if promised.sum() <= _LEAST_PROGRESS * abs(earlier.sum()) or not earlier.any():
        return state.scale, state.doubt
    ratio = float(np.clip(gained.sum() / promised.sum(), *_RATIO_RANGE))
    scatter = float(np.linalg.norm(gained - ratio * promised) / np.linalg.norm(earlier))
    scale = 1 + (_TRUST_BELOW_ONE if ratio < 1 else _TRUST_ABOVE_ONE) * (ratio - 1)
    doubt = _LEAST_DOUBT + _SCATTER_DOUBT * scatter
    if state.block == 1:
        return scale, min(doubt + _FIRST_BLOCK_DOUBT * abs(ratio - 1), 1.0)
    # Under strong coupling the ratio swings from block to block, and neither value can be trusted alone.
    return (scale + state.scale) / 2, min(math.hypot(doubt, scale - state.scale), 1.0)


def _shift_errors(projection: Projection, ritz: Ritz, leakage: Floats, shifts: Floats) -> Floats:
    """The error that no rank removes: a level mixes vectors that were solved at energies other than its own.

    With exact vectors, the residual of Σ d s + Σ c x is Q H Σ d s + Σ c (σ − E) Q x. Its squared norm, over
    the distance from E to the energy of its second part, estimates that error.
    """
    count = len(shifts)
    inside, coupling = projection.overlap[:count, count:], projection.hamiltonian[:count, count:]
    start_to_outside = coupling - projection.hamiltonian[:count, :count] @ inside
    overlap = projection.overlap[count:, count:] - inside.T @ inside
    energy = projection.hamiltonian[count:, count:] - coupling.T @ inside - inside.T @ start_to_outside
    direct = ritz.coefficients[:count]
    detuned = ritz.coefficients[count:] * (shifts[:, None] - ritz.values)

    def form(left: Floats, matrix: Floats, right: Floats) -> Floats:
        return (left * (matrix @ right)).sum(axis=0)

    size = form(detuned, overlap, detuned)
    square = form(direct, leakage, direct) + 2 * form(direct, start_to_outside, detuned) + size
    distance = form(detuned, energy, detuned) / np.maximum(size, 1e-300) - ritz.values
    return np.maximum(square, 0.0) / np.maximum(
        np.abs(distance), _LEAST_DISTANCE * np.ptp(ritz.values) + 1e-300
    )
