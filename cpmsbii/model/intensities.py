"""The intensities of the harmonic model."""

import numpy as np

from cpmsbii.energy_units import WAVENUMBERS
from cpmsbii.problem.force_field import ForceField
from cpmsbii.problem.properties import KM_PER_MOL


def harmonic_intensities(force_field: ForceField) -> list[float] | None:
    if not force_field.dipoles or force_field.unit != WAVENUMBERS:
        return None
    slopes = np.array(
        [force_field.dipoles.terms.get((mode,), (0, 0, 0)) for mode in range(force_field.modes)]
    )
    return (KM_PER_MOL * np.array(force_field.frequencies) * (slopes**2).sum(axis=1) / 2).tolist()
