"""Which modes a spectrum leaves to second order."""

import numpy as np

from cpmsbii.model.large_amplitude import diagonal_measures, is_hopeless, is_molecular
from cpmsbii.molecule.loose_motions import motion_shares
from cpmsbii.problem.fermi import degenerate_sets
from cpmsbii.problem.force_field import ForceField

_SHARE = 0.4  # under a half, so that a motion which two modes share takes both
_STEEP = 0.5  # the stiffest methyl torsions have 0.55, and acetylene's bend 0.4
# In cm⁻¹. Formic acid's torsion is not soft. Ammonia's inversion is under the second limit, and the stretch
# of a hydrogen bond is over it unless the proton is shared.
_SOFT, _HIGHEST = 550.0, 1300.0


def motions_to_set_aside(force_field: ForceField, curvilinear: bool = False) -> list[int]:
    """Torsions, inversions, ring puckers and motions between fragments: their indices, softest first.

    Degenerate partners go together, and one mode always stays.
    """
    if not is_molecular(force_field):
        return []
    frequencies, sets = np.array(force_field.frequencies), degenerate_sets(force_field)

    def shared(values: np.ndarray) -> np.ndarray:
        return (np.bincount(sets, values) / np.bincount(sets))[sets]

    steepness, anharmonicity = map(shared, diagonal_measures(force_field))
    if curvilinear and force_field.rotation and force_field.rotation.linear:
        steepness *= 0  # that of a bend is only the arc of its atoms, which curvilinear coordinates follow
    found, soft = is_hopeless(steepness, anharmonicity), shared(frequencies) < _SOFT
    if force_field.geometry:
        turning, inverting, between_fragments, stretching = map(shared, motion_shares(force_field.geometry))
        found |= soft * turning + inverting + between_fragments > _SHARE
        found &= stretching < 1 - _SHARE
    else:
        # A stiff mode that hardens is a proton between two atoms; one that softens may be an inversion.
        inversion = (anharmonicity < 0) & (shared(frequencies) < _HIGHEST)
        found = np.where(soft, found | (steepness > _STEEP), found & inversion)
    if found.all():
        found = sets < sets.max()
    return sorted(np.flatnonzero(found).tolist(), key=lambda mode: frequencies[mode])
