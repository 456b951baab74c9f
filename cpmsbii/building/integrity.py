"""Whether an optimised molecule is still the one that was given."""

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

from cpmsbii.arrays import Floats
from cpmsbii.building.images import geometry_of
from cpmsbii.messages import InputError
from cpmsbii.molecule.bonds import LONGEST_BOND, stretches
from cpmsbii.molecule.normal_modes import BOHR_PER_ANGSTROM
from cpmsbii.molecule.structure import Structure

_NO_BOND = 1.4  # as a stretch, and well above a bond's, so that a borderline contact may change
_APART = 6 * BOHR_PER_ANGSTROM


class NoMinimum(InputError):
    """This start leads to no minimum of the molecule. Another conformer may."""


def check_intact(structure: Structure, positions: Floats, method: str) -> None:
    before = stretches(geometry_of(structure, np.array(structure.positions)))
    after = stretches(geometry_of(structure, positions))
    changes = [
        f"the bond {structure.elements[one]}{one + 1}–{structure.elements[other]}{other + 1} {verb}"
        for verb, bonded, loose in (("breaks", before, after), ("forms", after, before))
        for one, other in np.argwhere(np.triu((bonded < LONGEST_BOND) & (loose > _NO_BOND), 1))
    ]
    atoms = positions.reshape(-1, 3)
    apart = minimum_spanning_tree(np.linalg.norm(atoms[:, None] - atoms, axis=2)).max() > _APART
    if apart or changes:
        what = "falls apart" if apart else "changes its bonds"
        raise NoMinimum(
            f"The molecule {what} when {method} optimises it{': ' * bool(changes)}{', '.join(changes[:4])}. "
            "It may not be stable in the gas phase. Check its charge and its geometry, give the form that "
            "it turns into, or choose another method."
        )
