"""From the projection and the vectors' corrections to levels with error bars."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.engine.schemes.adaptive.modal_basis import ModalBasis
from cpmsbii.engine.schemes.adaptive.state import AdaptiveState
from cpmsbii.engine.steps.calibration import Calibration, calibrated
from cpmsbii.engine.steps.projection import Projection, Ritz
from cpmsbii.engine.steps.tensor import CPVector

# The error bar. Set on the presets, ethylene oxide, naphthalene and small random fields, so that nine errors
# in ten lie within it; the tests check that on other random fields.
_SHIFT_ERROR_FACTOR = 2
_ROUNDING = 1e-12
_HIGHER_ORDERS = 0.5  # the doubt in a correction as large as a mean frequency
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


def _calibrate(state: AdaptiveState, variational: Floats, correction: Floats, wanted: slice) -> Calibration:
    levels = slice(wanted.start, min(wanted.stop, len(state.last_variational)))
    gained, before = (
        state.last_variational[levels] - variational[levels],
        Calibration(state.scale, state.doubt),
    )
    return calibrated(before, gained, state.last_correction[levels], correction[levels], state.block == 1)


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
