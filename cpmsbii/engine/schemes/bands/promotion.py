"""Which dark states get a vector of their own."""

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.operator.configurations import without_known
from cpmsbii.engine.plan import Plan
from cpmsbii.engine.schemes.bands.defaults import SPARE_MODALS
from cpmsbii.engine.schemes.bands.lines import LEAST_SHARE, Lines
from cpmsbii.engine.schemes.bands.mixing import Mixture
from cpmsbii.engine.schemes.bands.state import BandsState
from cpmsbii.engine.thresholds import NEGLIGIBLE

_STRONG_LINE = 0.01  # of the strongest


def promoted_states(
    plan: Plan, state: BandsState, sizes: Integers, mixture: Mixture, lines: Lines, tolerance: float
) -> Integers:
    """Those whose estimated energy widens a wanted line's bar by more than `tolerance`, the worst first."""
    dark = mixture.dark
    harm = (_relevance(mixture, lines)[:, None] * lines.dark_bars).max(axis=0, initial=0.0)
    urgency = harm / max(tolerance, NEGLIGIBLE * plan.operator.mean_frequency)
    if lines.intensities is not None:
        strong = lines.estimated & (lines.intensities > _STRONG_LINE * lines.intensities.max())
        leading = (
            (mixture.rotation[len(state.quanta) :, lines.columns[strong]] ** 2).argmax(axis=0)
            if strong.any()
            else []
        )
        chosen = np.flatnonzero(mixture.mixed)[leading]
        urgency[chosen] = np.maximum(
            urgency[chosen], 1.0 + lines.intensities[strong] / lines.intensities.max()
        )
    # A torsion's overtones are no better computed than estimated.
    floppy = dark.quanta[:, list(plan.system.large_amplitude)].sum(axis=1) > 1
    urgency[floppy | (dark.quanta + SPARE_MODALS > sizes).any(axis=1)] = 0.0
    room, promoted = plan.parameters[3][0] - len(state.quanta) - len(state.lost), state.quanta[:0]
    steps = dark.quanta @ plan.operator.frequencies
    for worst in np.argsort(-urgency, kind="stable")[: min(max(room, 0), int((urgency > 1).sum()))]:
        partners = np.abs(steps - steps[worst]) < NEGLIGIBLE * plan.operator.mean_frequency
        partners &= urgency > LEAST_SHARE * urgency[worst]
        larger = without_known(np.vstack([promoted, dark.quanta[partners]]), state.lost)
        if len(larger) <= room:
            promoted = larger
    return promoted


def _relevance(mixture: Mixture, lines: Lines) -> Floats:
    """The most that each bright state makes up of a line that is wanted for itself."""
    weights = mixture.rotation[: len(mixture.bright_energies), lines.columns] ** 2
    return (weights * np.minimum(lines.wanted_shares / LEAST_SHARE, 1.0) ** 2).max(axis=1)
