"""One small eigenproblem: the corrected bright vectors, and dark states at estimated energies."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.operator.configurations import without_known
from cpmsbii.engine.operator.mean_field import MeanField
from cpmsbii.engine.schemes.bands.estimates import Estimates
from cpmsbii.engine.schemes.bands.tasks import Measurement
from cpmsbii.engine.tensors.projection import Projection
from cpmsbii.engine.thresholds import NEAR, NEGLIGIBLE

_MOST_MIXED = 1000  # dark states in the eigenproblem; the weaker ones act by perturbation theory


@dataclass(frozen=True)
class DarkStates:
    """States without a vector. `couplings` is (bright, dark); `energies` and their `bars` are absolute."""

    quanta: Integers
    energies: Floats
    bars: Floats
    couplings: Floats

    def where(self, chosen: np.ndarray) -> "DarkStates":
        return DarkStates(
            self.quanta[chosen], self.energies[chosen], self.bars[chosen], self.couplings[:, chosen]
        )

    def mixing(self, bright_energies: Floats) -> Floats:
        """About how much of each bright state each dark one takes, allowing for the bar on its energy."""
        distances = np.maximum(np.abs(bright_energies[:, None] - self.energies) - self.bars, 0.0)
        return self.couplings**2 / (distances**2 + 2 * self.couplings**2 + (self.bars / 4) ** 2 + 1e-300)


@dataclass(frozen=True)
class Mixture:
    """`rotation` (states, lines) is over the orthonormalised bright vectors, then the `mixed` dark states.

    `orthonormaliser` takes its bright part to the vectors. `dark` are all dark states, mixed or not.
    """

    energies: Floats
    rotation: Floats
    orthonormaliser: Floats
    bright_energies: Floats
    dark: DarkStates
    mixed: np.ndarray
    estimates: Estimates

    @property
    def ground(self) -> int:
        return int(np.abs(self.rotation[0]).argmax())


def mix(
    mean_field: MeanField,
    quanta: Integers,
    projection: Projection,
    added: Floats,
    measurements: Sequence[Measurement],
    shown: Integers,
) -> Mixture:
    """`projection` is over the vectors, in absolute energy; a matrix is `added` once they are orthonormal.

    The dark states in `shown` always get a line.
    """
    norms = np.sqrt(np.diag(projection.overlap))
    sizes, directions = np.linalg.eigh(projection.overlap / np.outer(norms, norms))
    symmetric = directions / np.sqrt(sizes) @ directions.T
    orthonormaliser = symmetric / norms[:, None]
    bright = orthonormaliser.T @ projection.hamiltonian @ orthonormaliser + added
    own = np.diag(bright)
    dark_quanta, couplings = _dark_couplings(quanta, measurements, shown)
    centres = own
    for _ in range(2):  # the dark states' energies follow from the fundamentals', which they shift in turn
        estimates = Estimates.of(mean_field, quanta, centres)
        dark = DarkStates(dark_quanta, *estimates.at(dark_quanta), symmetric @ couplings)
        mixed = _strongest(dark.mixing(own).max(axis=0, initial=0.0))
        mixed[: len(shown)] = True
        energies, rotation = np.linalg.eigh(_matrix(bright, dark.where(mixed), dark.where(~mixed)))
        centres = _centres(energies, rotation[: len(own)] ** 2, NEAR * mean_field.operator.mean_frequency)
    return Mixture(energies, rotation, orthonormaliser, own, dark, mixed, estimates)


def _dark_couplings(
    quanta: Integers, measurements: Sequence[Measurement], shown: Integers
) -> tuple[Integers, Floats]:
    dark = without_known(np.vstack([shown, *(each.partners for each in measurements)]), quanta)
    columns, couplings = (
        {row.tobytes(): at for at, row in enumerate(dark)},
        np.zeros((len(quanta), len(dark) + 1)),
    )
    for row, measurement in zip(couplings, measurements, strict=True):
        row[[columns.get(partner.tobytes(), -1) for partner in measurement.partners]] = measurement.couplings
    return dark, couplings[:, :-1]  # the last column took the partners that are bright


def _strongest(scores: Floats) -> np.ndarray:
    floor = np.sort(scores)[-_MOST_MIXED] if len(scores) > _MOST_MIXED else 0.0
    return scores > max(floor, NEGLIGIBLE)


def _matrix(bright: Floats, mixed: DarkStates, weak: DarkStates) -> Floats:
    distances = np.diag(bright)[:, None] - weak.energies
    pushes = (weak.couplings * distances / (distances**2 + weak.bars**2)) @ weak.couplings.T
    return np.block(
        [[bright + (pushes + pushes.T) / 2, mixed.couplings], [mixed.couplings.T, np.diag(mixed.energies)]]
    )


def _centres(energies: Floats, weights: Floats, width: float) -> Floats:
    near = weights * (np.abs(energies - energies[weights.argmax(axis=1), None]) < width)
    return near @ energies / near.sum(axis=1)
