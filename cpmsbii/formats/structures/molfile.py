"""MOL and SDF files, through RDKit. A flat drawing gets a shape, and missing hydrogens are added."""

import re

import numpy as np

from cpmsbii.formats.lines import Text
from cpmsbii.molecule.embedding import as_structure, completed, conformers, quiet_rdkit
from cpmsbii.molecule.structure import Structure
from cpmsbii.molecule.structure_checks import check_atom_count

_COUNTS = re.compile(r"^[ \d]{6,40}V[23]000[ \t]*$", re.MULTILINE | re.IGNORECASE)
_LONGEST = 100_000


def recognises(text: Text) -> bool:
    return text.name.lower().endswith((".mol", ".sdf")) or bool(_COUNTS.search(text.head))


def read(text: Text, title: str, charge: int | None) -> Structure:
    """Of several molecules the first."""
    counts = _COUNTS.search(text.head) or re.compile(r"^[ \d]{6,}$", re.MULTILINE).search(text.head)
    place = text.place(counts.start() if counts else 0)
    unreadable = place.error(
        "this is no whole MOL or SDF file. Its columns are fixed, its elements must be known, and it ends "
        "in “M  END”. Save it again from its program, or give an XYZ file."
    )
    if not counts:
        raise unreadable
    long_form = re.search(r"^M  V30 COUNTS +(\d{1,9})", text.head, re.MULTILINE)
    stated = long_form[1] if long_form and "3000" in counts[0] else counts[0][:3].strip()
    if stated.isdigit() and int(stated) > 1:
        check_atom_count(text.name, int(stated))
    if (records := text.content.count("\nM  END")) > 1:
        title += f" (first of {records} molecules)"
    # Pasting loses blank lines of the header, which RDKit counts.
    block = "\n\n\n" + text.content[counts.start() : _LONGEST]
    with quiet_rdkit("A MOL or SDF file") as chem:
        if (molecule := chem.MolFromMolBlock(block, sanitize=False, removeHs=False)) is None:
            raise unreadable
        positions = molecule.GetConformer().GetPositions()
        is_flat = not positions.size or not np.ptp(positions[:, 2])
        molecule = completed(text.name, molecule)
        # Only the header tells a planar molecule from a drawing.
        is_planar = "3D" in text.content[: counts.start()] and all(
            atom.GetDegree() < 4 for atom in molecule.GetAtoms()
        )
        if is_flat and not (is_planar and positions.any()):
            return conformers(title, molecule, charge)[0]
        return as_structure(title, molecule, molecule.GetConformer().GetPositions(), charge)
