"""ASE's atoms as a structure."""

from typing import Any

import numpy as np

from cpmsbii.messages import InputError
from cpmsbii.molecule.isotopes import common_mass
from cpmsbii.molecule.normal_modes import BOHR_PER_ANGSTROM
from cpmsbii.molecule.structure import Structure
from cpmsbii.molecule.structure_checks import checked_structure


def structure_of_atoms(atoms: Any, charge: int | None) -> Structure:
    """The initial charges and magnetic moments add up to the molecule's, as ASE's calculators take them."""
    if not hasattr(atoms, "get_chemical_symbols"):
        raise InputError(f"A source is a name, a file or ASE's Atoms, and not a {type(atoms).__name__}.")
    name, elements = atoms.get_chemical_formula() or "The source", atoms.get_chemical_symbols()
    if atoms.pbc.any():
        raise InputError(f"{name} is periodic. If it is one whole molecule, set its pbc to False.")
    own = round(atoms.get_initial_charges().sum())
    moment = round(np.linalg.norm(np.atleast_1d(atoms.get_initial_magnetic_moments().sum(axis=0))))
    # ASE's default masses are averages over isotopes, which no molecule has.
    masses = atoms.get_masses() if atoms.has("masses") else list(map(common_mass, elements))
    unpaired = moment if moment and charge in (None, own) else None
    positions = atoms.positions * BOHR_PER_ANGSTROM
    return checked_structure(name, elements, positions, masses, own if charge is None else charge, unpaired)
