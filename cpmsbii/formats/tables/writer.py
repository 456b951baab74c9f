"""A problem as our own table, which reads back the same."""

import csv
import io
import re
from collections.abc import Iterable, Iterator

from cpmsbii.formats.tables.table import SIGNATURE, VERSION
from cpmsbii.formats.units import as_unit
from cpmsbii.messages import PROVENANCE, Notice
from cpmsbii.problem.definition import Problem
from cpmsbii.problem.force_field import ForceField, derivative_factor

TEMPLATE = f"""\
# {SIGNATURE} 1
# Replace these made-up numbers with your own. Modes count from 1.
# One index: a harmonic frequency. Two: a bilinear term. Three: cubic. Four: quartic.
# Give each set of indices once. Add the columns m and n for fifth and sixth order.
# unit: cm-1
# convention: derivative
i,j,k,l,value
1,,,,1200
2,,,,2450
3,,,,3000
1,1,2,,-90
2,2,2,,-240
2,3,3,,-150
1,1,1,1,30
1,1,2,2,12
2,2,2,2,60
2,2,3,3,40
3,3,3,3,80
"""


def write_table(problem: Problem, notices: Iterable[Notice] = ()) -> str:
    """CSV text with derivatives. Mode names, basis sizes and linear terms get a column if there are any.

    Of the `notices`, those that say how the field was made are kept.
    """
    force_field = problem.force_field
    modes = range(force_field.modes)
    width = max(4, force_field.order)
    extras: dict[str, list[str]] = {}
    if force_field.mode_names != tuple(str(mode + 1) for mode in modes):
        extras["mode_name"] = [_as_text(name) for name in force_field.mode_names]
    if problem.basis:
        extras["basis"] = [str(size) for size in problem.basis]
    if any((mode,) in force_field.terms for mode in modes):
        extras["gradient"] = [_digits(force_field.terms.get((mode,), 0.0), 1) for mode in modes]

    stream = io.StringIO()
    properties = list(_property_rows(force_field))
    notes = [notice for notice in dict.fromkeys(notices) if notice.code in PROVENANCE and notice.message]
    stream.write(f"# {SIGNATURE} {VERSION if notes else 2 if properties else 1}\n")
    stream.write(f"# unit: {as_unit(force_field.unit) or force_field.unit}\n# convention: derivative\n")
    table = csv.writer(stream, lineterminator="\n")
    table.writerow([*"ijklmn"[:width], *(f"i{order}" for order in range(7, width + 1)), "value", *extras])
    stream.writelines(f'provenance_note,{note.code},"{_as_note(note.message)}"\n' for note in notes)
    for mode, frequency in enumerate(force_field.frequencies):
        row = [
            mode + 1,
            *[""] * (width - 1),
            _digits(frequency, 1),
            *(cells[mode] for cells in extras.values()),
        ]
        # Quoted, a name that holds a comment sign is not cut short.
        plain = force_field.mode_names[mode].isalnum()
        (table if plain else csv.writer(stream, lineterminator="\n", quoting=csv.QUOTE_ALL)).writerow(row)
    for monomial in sorted(force_field.terms, key=len):
        if len(monomial) > 1:
            value = _digits(force_field.terms[monomial], derivative_factor(monomial))
            indices = [*(mode + 1 for mode in monomial), *[""] * (width - len(monomial))]
            table.writerow([*indices, value, *[""] * len(extras)])
    table.writerows(properties)
    return stream.getvalue()


def _property_rows(force_field: ForceField) -> Iterator[list[object]]:
    for mode, species in enumerate(force_field.species, start=1):
        yield ["mode_species", mode, _as_text(species)]
    if rotation := force_field.rotation:
        yield ["rotational_constants", *rotation.constants]
        for (axis, first, second), zeta in rotation.zetas.items():
            yield ["coriolis_zeta", "xyz"[axis], first + 1, second + 1, zeta]
    if dipoles := force_field.dipoles:
        # A dipole that is known to vanish needs a row, to tell it from one that is not known.
        terms = dipoles.terms or {(0,): (0.0, 0.0, 0.0)}
        for monomial in sorted(terms, key=len):
            derivatives = (_digits(value, derivative_factor(monomial)) for value in terms[monomial])
            yield ["dipole_term", *(mode + 1 for mode in monomial), *derivatives]
        if dipoles.permanent:
            yield ["permanent_dipole", dipoles.charge, *dipoles.permanent]
    if geometry := force_field.geometry:
        atoms = zip(geometry.elements, geometry.masses, geometry.positions, strict=True)
        for atom, (element, mass, position) in enumerate(atoms, start=1):
            yield ["atom_position", atom, element, mass, *position]
        for mode, motions in enumerate(geometry.displacements, start=1):
            yield from (["atom_motion", mode, atom, *motion] for atom, motion in enumerate(motions, start=1))


def _digits(coefficient: float, factor: int) -> str:
    """The derivative, in few digits where dividing by `factor` still gives the coefficient exactly."""
    short = f"{coefficient * factor:.15g}"
    return short if float(short) / factor == coefficient else repr(coefficient * factor)


def _as_note(message: str) -> str:
    """One line, in which nothing can pass for a formula, even where semicolons separate the cells."""
    line = " ".join("".join(letter if letter.isprintable() else " " for letter in message[:5000]).split())
    return re.sub(r"""(^|; ?)(?=[-=+@'"−])""", r"\1'", line).replace('"', '""')


def _as_text(name: str) -> str:
    return name if name[:1].isalnum() else f"'{name}"
