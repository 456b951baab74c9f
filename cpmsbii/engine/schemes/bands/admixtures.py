"""What a vector takes in of distant listed states, so that they are dressed at its energy, not at theirs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.engine.schemes.bands.mixing import Mixture
from cpmsbii.engine.schemes.bands.state import BandsState
from cpmsbii.engine.schemes.bands.tasks import Measurement
from cpmsbii.engine.thresholds import FAINT, NEAR

_STEP_BAR = 1.5  # of the push that is still to come, for each unit of weight off the start state
_STUCK_BAR = 0.15  # of the whole push on a vector that could not be solved at the last rank


@dataclass(frozen=True)
class Admixtures:
    """`amplitudes` are by start state and place in its list; `bars` are their part of each energy's bar."""

    amplitudes: dict[bytes, dict[int, float]]
    bars: Floats


def next_admixtures(
    state: BandsState, mixture: Mixture, measurements: Sequence[Measurement], mean_frequency: float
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
        distant = np.abs(distances) > NEAR * mean_frequency
        steps = each.couplings / np.where(distant, distances, np.inf)
        amplitudes = each.amplitudes + steps / each.start_weight
        chosen = distant & (amplitudes**2 > FAINT)
        chosen_amplitudes[start.tobytes()] = dict(
            zip(each.places[chosen].tolist(), amplitudes[chosen].tolist(), strict=True)
        )
        unsettled = _STEP_BAR * (1 - each.start_weight) * np.abs(steps * each.couplings)
        unsettled += _STUCK_BAR * behind * np.abs(amplitudes**2 * distances)
        bars.append(unsettled[distant].sum())
    return Admixtures(chosen_amplitudes, np.array(bars))
