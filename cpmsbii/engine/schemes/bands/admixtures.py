"""What a vector takes in of distant listed states, so that they are dressed at its energy, not at theirs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.engine.schemes.bands.mixing import Mixture
from cpmsbii.engine.schemes.bands.state import BandsState
from cpmsbii.engine.schemes.bands.tasks import DISTANT, Measurement

_SMALLEST, _LARGEST = 0.03, 0.5  # a smaller amplitude is not worth its rank, and a larger is no perturbation
# Set on HCN and HSS, whose stretches couple strongly to overtones of the bend: the bar on the push that is
# still to come, for each unit of weight off the start state; and on the whole push on a vector that could
# not be solved at the last rank.
_STEP_BAR, _STUCK_BAR = 1.5, 0.15


@dataclass(frozen=True)
class Admixtures:
    """`amplitudes` are by start state and place in its list; `bars` are their part of each energy's bar."""

    amplitudes: dict[bytes, dict[int, float]]
    bars: Floats


def next_admixtures(
    state: BandsState, mixture: Mixture, measurements: Sequence[Measurement], gap: float
) -> Admixtures:
    """One step of Jacobi's iteration."""
    own = {row.tobytes(): energy for row, energy in zip(state.quanta, mixture.bright_energies, strict=True)}
    chosen_amplitudes, bars = {}, []
    for start, behind, each in zip(state.quanta, state.behind, measurements, strict=True):
        estimates = mixture.estimates.at(each.partners)[0].tolist()
        energies = np.array(
            [own.get(row.tobytes(), at) for row, at in zip(each.partners, estimates, strict=True)]
        )
        distances = own[start.tobytes()] - energies
        distant = np.abs(distances) > DISTANT * gap
        steps = each.couplings / np.where(distant, distances, np.inf)
        amplitudes = each.amplitudes + steps / each.start_weight
        chosen = distant & (np.abs(amplitudes) > _SMALLEST) & (np.abs(amplitudes) < _LARGEST)
        chosen_amplitudes[start.tobytes()] = dict(
            zip(each.places[chosen].tolist(), amplitudes[chosen].tolist(), strict=True)
        )
        unsettled = _STEP_BAR * (1 - each.start_weight) * np.abs(steps * each.couplings)
        unsettled += _STUCK_BAR * behind * np.abs(amplitudes**2 * distances)
        bars.append(unsettled[distant].sum())
    return Admixtures(chosen_amplitudes, np.array(bars))
