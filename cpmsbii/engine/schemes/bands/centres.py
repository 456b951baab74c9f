"""Each bright state's whole band. To first order its centre does not depend on where dark states lie."""

from typing import NamedTuple

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.engine.band_shape import REACH, centres_and_widths, window
from cpmsbii.engine.schemes.bands.mixing import Mixture

_NEARLY_ALL = 1.5  # a vector's bar holds nine errors in ten, and a table has dozens of centres


class Centres(NamedTuple):
    """From the ground state."""

    energies: Floats
    bars: Floats
    widths: Floats


def band_centres(mixture: Mixture, own_bars: Floats, tails: Floats, mean_frequency: float) -> Centres:
    """`own_bars` are those of the vectors' energies, and `tails` their weights off their start states."""
    reach, dark = REACH * mean_frequency, mixture.dark
    centres, widths = centres_and_widths(mixture.energies, mixture.rotation[: len(own_bars)] ** 2, reach)

    def pushes(energies: Floats) -> Floats:
        distances = centres[:, None] - energies
        return dark.couplings**2 * (1 - window(distances, reach)) * distances / (distances**2 + 1e-300)

    # Only the dark states beyond the window move a centre, and their energies are estimates.
    here = pushes(dark.energies)
    moves = np.maximum(*(np.abs(pushes(dark.energies + sign * dark.bars) - here) for sign in (1, -1)))
    # The vector was solved at one energy, and its lines lie at others.
    bars = (
        np.hypot(_NEARLY_ALL * own_bars, np.linalg.norm(moves, axis=1)) + tails * widths**2 / mean_frequency
    )
    return Centres(centres - mixture.energies[mixture.ground], bars, widths)
