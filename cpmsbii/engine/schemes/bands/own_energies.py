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


@dataclass(frozen=True)
class OwnEnergies:
    """Bars are on the distance from the ground state; the ground state's own are on its energy."""

    variational: Floats
    corrections: Floats
    calibration: Calibration
    rank_bars: Floats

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
    steady = known.copy()
    steady[0] &= not known[1:].any()
    calibration = calibrated(state.calibration, progress.where(steady), plan.background)
    strays = np.where(known, progress.strays(calibration.scale), 0.0)
    absolute, bars = calibration.bars(-corrections, strays)
    bars[0] = absolute[0]
    return OwnEnergies(variational, corrections, calibration, bars)
