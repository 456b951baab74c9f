"""Whether atoms, a charge and a spin can be a molecule. Every source of a Structure asks here."""

from collections.abc import Sequence

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.messages import InputError
from cpmsbii.molecule.bonds import stretches
from cpmsbii.molecule.elements import number_of_symbol
from cpmsbii.molecule.normal_modes import BOHR_PER_ANGSTROM
from cpmsbii.molecule.structure import Structure

MAX_ATOMS = 30
MAX_CHARGE = 4
MAX_UNPAIRED = 10

# As multiples of a single bond's length. A triple bond is 0.77, and 1.46 if its bohrs are taken for Å.
_OVERLAP, _UNBONDED = 0.55, 1.4
_WIDEST_GAP = 6.0  # Å
_NOBLE = {"He", "Ne", "Ar", "Kr", "Xe", "Rn"}


def check_atom_count(name: str, count: int) -> None:
    if count > MAX_ATOMS:
        raise InputError(
            f"{name} has {count:,} atoms, and the limit for building a force field is {MAX_ATOMS}, hydrogens "
            "included. Take a smaller molecule, or give another program's anharmonic force field."
        )
    if count < 2:
        what = "is a single atom, which does not vibrate" if count else "has no atoms"
        raise InputError(f"{name} {what}. Give a molecule of two atoms or more.")


def checked_spin(name: str, elements: Sequence[str], charge: int, unpaired: int | None) -> int:
    """The unpaired electrons, which are the fewest possible if None."""
    for atom, element in enumerate(elements, start=1):
        if not number_of_symbol(element):
            raise InputError(f"{name}: atom {atom} is no known element. Remove dummy atoms and groups.")
    protons = sum(map(number_of_symbol, elements))
    limit = min(MAX_CHARGE, len(elements) - 1)
    if charge not in range(-limit, limit + 1):
        raise InputError(
            f"{name} cannot have the charge {charge}. Give a whole number from −{limit} to +{limit}."
        )
    electrons = protons - charge
    possible = range(electrons % 2, min(electrons, MAX_UNPAIRED) + 1, 2)
    if unpaired is not None and unpaired not in possible:
        raise InputError(
            f"{name} has {electrons} electrons at the charge {charge}, so its multiplicity cannot be "
            f"{unpaired + 1}. Correct the charge, or make the multiplicity {possible[0] + 1}."
        )
    return possible[0] if unpaired is None else unpaired


def checked_structure(
    name: str,
    elements: Sequence[str],
    positions: Floats,
    masses: Sequence[float],
    charge: int = 0,
    unpaired: int | None = None,
    smiles: str = "",
) -> Structure:
    """`positions` are in bohr."""
    check_atom_count(name, len(elements))
    unpaired = checked_spin(name, elements, charge, unpaired)
    if not np.isfinite(positions).all() or not all(0.01 <= mass < 1000 for mass in masses):
        raise InputError(f"{name}: each atom needs a finite position, and a mass from 0.01 to 1000 u.")
    points = tuple((x, y, z) for x, y, z in positions.tolist())
    structure = Structure(
        name, tuple(elements), points, tuple(map(float, masses)), int(charge), unpaired, smiles
    )
    _check_distances(structure)
    return structure


def _check_distances(structure: Structure) -> None:
    from scipy.sparse.csgraph import minimum_spanning_tree

    positions = np.array(structure.positions) / BOHR_PER_ANGSTROM
    distances = np.linalg.norm(positions[:, None] - positions, axis=2)
    lengths = stretches(structure) + np.diag([np.inf] * len(positions))

    def apart(pairs: Floats) -> str:
        i, j = np.unravel_index(pairs.argmin(), pairs.shape)
        first, second = (f"{atom + 1} ({structure.elements[atom]})" for atom in sorted((i, j)))
        return f"atoms {first} and {second} are {distances[i, j]:.3g} Å apart"

    if lengths.min() < _OVERLAP:
        cause = f"{apart(lengths)}, so they overlap. Remove a repeated atom, or check positions and unit"
    elif lengths.min() > _UNBONDED and sum(element not in _NOBLE for element in structure.elements) > 1:
        cause = f"no two atoms are bonded; {apart(lengths)}. Give the positions in ångströms"
        if lengths.min() < _UNBONDED * BOHR_PER_ANGSTROM:
            cause += ". These look like bohr: if so, write “bohr” in the second line of an XYZ file"
    elif (gaps := minimum_spanning_tree(distances).toarray()).max() > _WIDEST_GAP:
        cause = f"{apart(-gaps)}, and nothing joins them. Correct the position, or remove the stray part"
    else:
        return
    raise InputError(f"{structure.name}: {cause}.")
