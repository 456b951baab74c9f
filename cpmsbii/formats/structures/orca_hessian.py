"""ORCA's `.hess` file, which states neither the method nor the spin."""

import re
from collections.abc import Iterator
from itertools import islice, takewhile

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.formats.lines import Place, Text, as_whole, begins_a_line
from cpmsbii.formats.structures.harmonic import harmonic_field, own_charge
from cpmsbii.molecule.structure import HarmonicField
from cpmsbii.molecule.structure_checks import check_atom_count, checked_structure

_Rows = Iterator[tuple[Place, list[str]]]


def recognises(text: Text) -> bool:
    return begins_a_line(r"\$orca_hessian_file|\$hessian\s+\d+\s+0\s+1\s", text.head)


def read(text: Text, title: str, charge: int | None) -> HarmonicField:
    place, count, rows = _block(text, "atoms")
    check_atom_count(text.name, count)
    atoms = _table(place, rows, count, 5)
    numbers = np.array([[place.number(word) for word in words[1:]] for place, words in atoms])
    dipoles = None
    if begins_a_line(r"\$dipole_derivatives", text.content):
        place, _, rows = _block(text, "dipole_derivatives")
        dipoles = np.array([list(map(at.number, words)) for at, words in _table(place, rows, 3 * count, 3)])
    if dipoles is not None and dipoles.any():
        # Moving the whole molecule changes its dipole by its charge.
        charge = own_charge(text.name, round(np.trace(dipoles.reshape(-1, 3, 3).sum(axis=0)) / 3), charge)
    elements = [words[0].capitalize() for _, words in atoms]
    structure = checked_structure(title, elements, numbers[:, 1:], numbers[:, 0].tolist(), charge or 0)
    return harmonic_field(structure, _hessian(text, 3 * count), dipoles, "an unnamed method (ORCA)")


def _block(text: Text, key: str) -> tuple[Place, int, _Rows]:
    """Its size, and its rows up to the next block."""
    headings = list(islice(re.finditer(rf"^[ \t]*\${key}[ \t]*$", text.content, re.M | re.I), 2))
    if not headings:
        raise text.last_place().error(f"the file has no block “${key}”. It may be cut off.")
    if len(headings) > 1:
        raise text.place(headings[1].start()).error("a second .hess file begins. Give one at a time.")
    lines = takewhile(lambda row: "$" not in row[1], islice(text.lines(headings[0].start()), 1, None))
    rows = ((place, words) for place, line in lines if (words := line.partition("#")[0].split()))
    place, words = next(rows, (text.place(headings[0].start()), [""]))
    return place, place.whole(words[0], f"the size of “${key}”"), rows


def _table(place: Place, rows: _Rows, count: int, width: int) -> list[tuple[Place, list[str]]]:
    table = list(islice(rows, count))
    for at, words in table:
        if len(words) != width:
            raise at.error(f"the row has {len(words)} entries, but needs {width}. It may be cut off.")
    if len(table) < count:
        raise place.error(f"{count} rows should follow, but there are {len(table)}. It may be cut off.")
    return table


def _hessian(text: Text, size: int) -> Floats:
    """It is printed a few columns at a time, under their numbers."""
    place, stated, rows = _block(text, "hessian")
    if stated != size:
        raise place.error(f"the Hessian has {stated} rows, but the atoms need {size}. Run the job again.")
    columns: list[tuple[float, ...]] = []
    while len(columns) < size:
        place, heading = next(rows, (place, []))
        if not heading or list(map(as_whole, heading)) != list(range(len(columns), size))[: len(heading)]:
            raise place.error(f"the Hessian's column {len(columns)} should begin here. It may be cut off.")
        table = _table(place, rows, size, len(heading) + 1)
        for row, (at, words) in enumerate(table):
            if as_whole(words[0]) != row:
                raise at.error(f"expected the Hessian's row {row}. Give the file as ORCA wrote it.")
        columns += zip(*(map(at.number, words[1:]) for at, words in table), strict=True)
    return np.array(columns).T
