"""The lines to report, with their error bars."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.plan import Plan
from cpmsbii.engine.schemes.bands.centres import Centres, band_centres
from cpmsbii.engine.schemes.bands.defaults import named_states
from cpmsbii.engine.schemes.bands.mixing import Mixture
from cpmsbii.engine.schemes.bands.neighbourhood import GAP
from cpmsbii.engine.schemes.bands.state import BandsState
from cpmsbii.engine.schemes.bands.tasks import Measurement
from cpmsbii.engine.thresholds import FAINT

LEAST_SHARE = 0.02
"""Of a fundamental or a named state, for a line to be reported."""

_ESTIMATE_LENIENCY = 2.0
_LEAST_BAR = 2.5e-6  # in mean frequencies: the couplings and admixtures that are neglected


@dataclass(frozen=True)
class Lines:
    """The mixture's `columns` that are reported, the ground state first. `bars` are on the transitions.

    `wanted_shares` are each line's share in fundamentals and named states. `dark_bars` (bright, dark) is
    what each dark state's estimated energy adds to the bar of each bright one's.
    """

    columns: Integers
    bars: Floats
    rank_bars: Floats
    estimated: np.ndarray
    wanted_shares: Floats
    intensities: Floats | None
    dark_bars: Floats
    centres: Centres

    def narrower_than(self, widest: float) -> "Lines":
        """Without those too vague to be of use. The ground state stays; a mere estimate gets more room."""
        kept = (
            self.bars
            <= np.where(self.estimated & (self.wanted_shares < LEAST_SHARE), _ESTIMATE_LENIENCY, 1.0) * widest
        )
        kept[0] = True
        return replace(
            self,
            columns=self.columns[kept],
            bars=self.bars[kept],
            rank_bars=self.rank_bars[kept],
            estimated=self.estimated[kept],
            wanted_shares=self.wanted_shares[kept],
            intensities=None if self.intensities is None else self.intensities[kept],
        )


def lines_of(
    plan: Plan,
    state: BandsState,
    mixture: Mixture,
    measurements: Sequence[Measurement],
    moments: Floats | None,
    vector_bars: Floats,
    unsettled: Floats,
) -> Lines:
    """`moments` (axes, states) are the dipole's, from the ground state to the mixture's states.

    Each vector has `vector_bars` from its correction, and is `unsettled` by its admixtures.
    """
    count, weights, ground = len(state.quanta), mixture.rotation**2, mixture.ground
    transitions = mixture.energies - mixture.energies[ground]
    named = {row.tobytes() for row in named_states(plan)}
    is_named = np.array([row.tobytes() in named for row in state.quanta])
    shares = ((state.quanta.sum(axis=1) == 1) | is_named) @ weights[:count]
    reported, intensities = shares >= LEAST_SHARE, None
    # A fundamental spread very thinly still gets its largest line.
    reported[weights[:count][state.quanta.sum(axis=1) == 1].argmax(axis=1)] = True
    if moments is not None:
        intensities = transitions * ((moments @ mixture.rotation) ** 2).sum(axis=0)
        reported |= intensities > FAINT * intensities.max()
    if plan.settings.transitions:
        low, high = plan.settings.transitions
        reported &= (transitions >= low) & (transitions <= high)
    reported |= is_named @ weights[:count] >= LEAST_SHARE
    columns = np.append(ground, np.flatnonzero(reported & (transitions > 0)))

    bright, dark = weights[:count, columns], weights[count:, columns]
    tails = 1 - np.array([each.start_weight for each in measurements])
    scale = plan.operator.mean_frequency
    # Each vector was solved at its own energy, and a line that mixes it in lies at another.
    distances = np.abs(mixture.bright_energies[:, None] - mixture.energies[columns])
    detuning = tails @ (bright * np.minimum(distances, GAP * scale) ** 2) / scale
    dark_bars = np.minimum(
        mixture.dark.mixing(mixture.bright_energies) * mixture.dark.bars, np.abs(mixture.dark.couplings)
    )
    # A dark state may lie nearer than its estimate, and then take more than the eigenvector shows.
    from_dark = np.maximum(
        mixture.dark.bars[mixture.mixed] @ dark, np.sqrt((dark_bars**2).sum(axis=1)) @ bright
    )
    usual = vector_bars[1:].mean() if count > 1 else 0.0
    rank_bars = vector_bars @ bright + usual * dark.sum(axis=0)
    return Lines(
        columns=columns,
        bars=np.hypot(rank_bars, from_dark) + np.maximum(detuning, unsettled @ bright) + _LEAST_BAR * scale,
        rank_bars=rank_bars,
        estimated=dark.sum(axis=0) > 0.5,
        wanted_shares=shares[columns],
        intensities=None if intensities is None else intensities[columns],
        dark_bars=dark_bars,
        centres=band_centres(mixture, vector_bars + unsettled + _LEAST_BAR * scale, tails, scale),
    )
