"""Each bright vector's energy before any mixing: its correction, and the bar on that."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.engine.errors.calibration import Calibration, Progress, calibrated
from cpmsbii.engine.plan import Plan
from cpmsbii.engine.schemes.bands.state import BandsState
from cpmsbii.engine.schemes.bands.tasks import Measurement
from cpmsbii.engine.tensors.projection import Projection

_CALIBRATING_SHARE = 0.67
_POLISHED_STRAY = 0.6  # such a vector is not kept clear of the states that its correction leaves out
_DRIFT_BAR = 0.7  # of what a transition moved in the last block; it exposes a vector that is sliding


@dataclass(frozen=True)
class OwnEnergies:
    """Bars are on the distance from the ground state; the ground state's own are on its energy."""

    variational: Floats
    corrections: Floats
    calibration: Calibration
    rank_bars: Floats
    drift_bars: Floats

    @property
    def lowering(self) -> Floats:
        return self.calibration.scale * self.corrections


def own_energies(
    plan: Plan, state: BandsState, projection: Projection, measurements: Sequence[Measurement]
) -> OwnEnergies:
    # With the pushes, since an admixture gains what the correction never promised.
    pushes = np.array([each.push for each in measurements])
    variational = np.diag(projection.hamiltonian) / np.diag(projection.overlap) + pushes
    corrections = np.array([each.correction for each in measurements])
    fell = state.last_variational + state.last_correction - variational - corrections
    progress, known = Progress(fell, -state.last_correction, -corrections), ~np.isnan(fell)
    # The higher vectors lie among states that no list holds, which makes their gains erratic.
    steady = known & (variational <= np.quantile(variational, _CALIBRATING_SHARE))
    steady[0] &= not steady[1:].any()
    calibration = calibrated(state.calibration, progress.where(steady), state.block == 1, plan.background)
    polished = ~known & ~np.isnan(state.last_correction)
    strays = np.where(known, progress.strays(calibration.scale), _POLISHED_STRAY * polished)
    absolute, bars = calibration.bars(-corrections, strays, plan.operator.mean_frequency)
    bars[0] = absolute[0]
    drifts = fell - (calibration.scale - 1) * progress.promised
    drift_bars = _DRIFT_BAR * np.abs(drifts - drifts[0]) * ~progress.measurable
    return OwnEnergies(variational, corrections, calibration, bars, drift_bars)
