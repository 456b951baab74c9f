"""From the projection and the vectors' corrections to levels with error bars."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.engine.errors.calibration import Calibration, Progress, calibrated
from cpmsbii.engine.schemes.adaptive.modal_basis import ModalBasis
from cpmsbii.engine.schemes.adaptive.state import AdaptiveState
from cpmsbii.engine.tensors.asymmetry import DRESSING_BAR
from cpmsbii.engine.tensors.projection import Projection, Ritz, alike
from cpmsbii.engine.tensors.tensor import CPVector

# This share of an estimated shift error is subtracted, and the rest joins the bar. At a low rank the
# estimate counts some of the rank's error again.
_SHIFT_ERROR_TAKEN = 0.1
ROUNDING = 1e-11  # as a share of an energy


@dataclass(frozen=True)
class CorrectedLevels:
    """One level for each start state, lowest first. Matrices have a column for each level."""

    variational: Floats
    vector_corrections: Floats  # δ, one for each vector
    correction: Floats  # before scaling: by how much it moves the sorted list
    sizes: Floats  # and each level's own
    calibration: Calibration
    strays: Floats
    energies: Floats
    rank_errors: Floats
    transition_rank_errors: Floats
    shift_errors: Floats
    asymmetry_bars: Floats
    floors: Floats  # the part of the bars that no rank removes
    coefficients: Floats  # on the start states, then the vectors
    amplitudes: Floats  # overlaps with the start states
    shares: Floats  # how much of each vector a level holds
    dropped: int

    @property
    def uncertainties(self) -> Floats:
        return np.hypot(self.rank_errors, self.floors)

    @property
    def transition_uncertainties(self) -> Floats:
        return np.append(0.0, np.hypot(self.transition_rank_errors, self.floors + self.floors[0])[1:])


class _Levels(NamedTuple):
    """The Ritz vectors, before any correction. `mixing` is how each is made of the vectors."""

    values: Floats
    coefficients: Floats
    mixing: Floats
    shift_errors: Floats
    dropped: int


def corrected_levels(
    projection: Projection,
    basis: Sequence[CPVector],
    corrections: Floats,
    modal_basis: ModalBasis,
    state: AdaptiveState,
    wanted: slice,
) -> CorrectedLevels:
    """`projection` is on `basis`: the start states, then their vectors."""
    assert modal_basis.survey
    levels, asymmetry = _ritz_levels(projection, basis, modal_basis, state), modal_basis.survey.asymmetry
    amplitudes = projection.overlap[: len(corrections)] @ levels.coefficients
    variational, mixing = levels.values + modal_basis.hamiltonian.constant, levels.mixing
    # Resonant vectors lie too high by different amounts, so correct first and diagonalise afterwards.
    values, rotation = np.linalg.eigh(np.diag(levels.values) + mixing.T * corrections @ mixing)
    correction, sizes = values - levels.values, -corrections @ (mixing @ rotation) ** 2
    calibration, strays = _calibrate(state, variational + correction, sizes, wanted)
    matrix = np.diag(levels.values - _SHIFT_ERROR_TAKEN * levels.shift_errors)
    matrix += mixing.T * (calibration.scale * corrections) @ mixing
    values, rotation = np.linalg.eigh(matrix + amplitudes.T @ asymmetry.matrix @ amplitudes)
    moved = values - np.linalg.eigvalsh(matrix) if asymmetry.bar else 0.0
    shares, shift_errors = (mixing @ rotation) ** 2, levels.shift_errors @ rotation**2
    energies = values + modal_basis.hamiltonian.constant
    asymmetry_bars = DRESSING_BAR * np.abs(moved) + np.full(len(values), asymmetry.bar)
    floors = (1 - _SHIFT_ERROR_TAKEN) * shift_errors + asymmetry_bars
    # The asymmetric terms may push a level above its Ritz value, which does not know them.
    variational += (1 + DRESSING_BAR) * np.maximum(moved, 0.0)
    return CorrectedLevels(
        variational,
        corrections,
        correction - (variational - levels.values - modal_basis.hamiltonian.constant),
        sizes,
        calibration,
        strays,
        np.minimum(energies, variational),
        *calibration.bars(-corrections @ shares, strays),
        shift_errors,
        asymmetry_bars,
        floors + ROUNDING * np.abs(energies),
        levels.coefficients @ rotation,
        amplitudes @ rotation,
        shares,
        levels.dropped,
    )


def _ritz_levels(
    projection: Projection, basis: Sequence[CPVector], modal_basis: ModalBasis, state: AdaptiveState
) -> _Levels:
    """Species by species, and then in order of energy."""
    assert modal_basis.survey
    count, shifts, dropped = len(state.quanta), state.shifts - modal_basis.hamiltonian.constant, 0
    values, errors = np.empty((2, count))
    coefficients, mixing = np.zeros((2 * count, count)), np.zeros((count, count))
    for members in alike(modal_basis.mean_field.mirrors.characters(state.quanta)):
        size, rows = len(members), np.append(members, members + count)
        own, vectors = projection.within(rows), [basis[row] for row in rows]
        whole = own.ritz(vectors)
        ritz = Ritz(whole.values[:size], whole.coefficients[:, :size], whole.dropped)
        values[members], coefficients[np.ix_(rows, members)] = ritz.values, ritz.coefficients
        on_starts = own.overlap[:size] @ ritz.coefficients
        mixing[np.ix_(members, members)] = np.linalg.lstsq(own.overlap[:size, size:], on_starts)[0]
        # At low rank the estimate is too high; the error is seldom more than the start states have gained.
        alone = own.within(np.arange(size, 2 * size)).ritz(vectors[size:]).values
        gained = np.abs(np.append(alone, np.full(size - len(alone), np.inf)) - ritz.values)
        leakage = modal_basis.survey.leakage[np.ix_(members, members)]
        errors[members] = np.minimum(_shift_errors(own, ritz, leakage, shifts[members]), gained)
        dropped += ritz.dropped
    order = np.argsort(values, kind="stable")
    return _Levels(values[order], coefficients[:, order], mixing[:, order], errors[order], dropped)


def _calibrate(
    state: AdaptiveState, corrected: Floats, sizes: Floats, wanted: slice
) -> tuple[Calibration, Floats]:
    """Also by how much each level strays from it; a level that gained too little to tell strays as before."""
    known = len(state.last_variational)
    before = state.last_sizes if len(state.last_sizes) else -state.last_correction
    progress = Progress(
        state.last_variational + state.last_correction - corrected[:known], before, sizes[:known]
    )
    # The ground state has a rank of its own, and speaks only where it is alone.
    judged = slice(max(wanted.start, wanted.stop > 1), wanted.stop)
    calibration = calibrated(state.calibration, progress.where(judged), state.background)
    strays = np.zeros(len(sizes))
    strays[: len(state.strays)] = state.strays * ~progress.measurable[: len(state.strays)]
    strays[:known] = np.maximum(strays[:known], progress.strays(calibration.scale))
    return calibration, strays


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
    return np.maximum(square, 0.0) / (np.abs(distance) + 1e-100)
