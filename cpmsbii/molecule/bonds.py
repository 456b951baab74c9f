"""Which atoms are bonded, from their distances alone."""

from collections.abc import Sequence

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.molecule.normal_modes import BOHR_PER_ANGSTROM
from cpmsbii.molecule.structure import Structure
from cpmsbii.problem.properties import Geometry

# Single-bond covalent radii, in Å.
_RADII = {
    **{"H": 0.31, "He": 0.28, "Li": 1.28, "Be": 0.96, "B": 0.84, "C": 0.76, "N": 0.71, "O": 0.66, "F": 0.57},
    **{"Ne": 0.58, "Na": 1.66, "Mg": 1.41, "Al": 1.21, "Si": 1.11, "P": 1.07, "S": 1.05, "Cl": 1.02},
    **{"Ar": 1.06, "K": 2.03, "Ca": 1.76, "Ge": 1.2, "As": 1.19, "Se": 1.2, "Br": 1.2, "Kr": 1.16},
}
_OTHER_RADIUS = 1.4  # typical of the metals and of iodine
LONGEST_BOND = 1.25
"""As a `stretch`: it admits F₂, but no hydrogen bond."""


def symbols_of(elements: Sequence[str]) -> list[str]:
    return ["H" if element in ("D", "T") else element.capitalize() for element in elements]


def covalent_radii(elements: Sequence[str]) -> Floats:
    """In bohr."""
    return BOHR_PER_ANGSTROM * np.array(
        [_RADII.get(symbol, _OTHER_RADIUS) for symbol in symbols_of(elements)]
    )


def stretches(geometry: Geometry | Structure) -> Floats:
    """(atoms, atoms): each distance, as a multiple of a single bond's length."""
    positions, radii = np.array(geometry.positions), covalent_radii(geometry.elements)
    return np.linalg.norm(positions[:, None] - positions, axis=2) / (radii[:, None] + radii)


def bonds(geometry: Geometry | Structure) -> Integers:
    """(bonds, 2), the lower atom first."""
    return np.argwhere(np.triu(stretches(geometry) < LONGEST_BOND, 1))


def links(geometry: Geometry | Structure) -> Integers:
    """The bonds, and the closest contacts that join the fragments; all of those that symmetry makes alike."""
    from scipy.sparse.csgraph import minimum_spanning_tree  # slow to import

    lengths = stretches(geometry)
    contacts = minimum_spanning_tree(lengths).data
    joining = np.isclose(lengths[..., None], contacts, rtol=1e-3).any(axis=2)
    return np.argwhere(np.triu((lengths < LONGEST_BOND) | joining, 1))
