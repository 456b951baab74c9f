"""The tables of a job file for a molecule's rotation, dipoles and geometry."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import tomli_w

from cpmsbii.messages import InputError
from cpmsbii.problem.force_field import ForceField
from cpmsbii.problem.properties import HIGHEST_DIPOLE_ORDER, Dipoles, Geometry, Rotation, Vector
from cpmsbii.runs.store.job_values import NUMBER, check_keys, one, several

PROPERTY_KEYS = ("species", "rotation", "dipoles", "geometry")

_Row = tuple[tuple[int, ...], Sequence[float]]
"""Indices from 0, and values."""


def has_properties(force_field: ForceField) -> bool:
    return any(getattr(force_field, key) for key in PROPERTY_KEYS)


def properties_text(force_field: ForceField) -> str:
    """What follows the [force_field] table. Rows go into strings, which parse far faster than arrays."""
    text = ""
    if rotation := force_field.rotation:
        text += _table_text("rotation", constants=rotation.constants)
        zetas = ((key, [zeta]) for key, zeta in rotation.zetas.items())
        text += _rows_text("zetas", "An axis and two modes, each from 1, then zeta.", zetas)
    if dipoles := force_field.dipoles:
        note = "Modes from 1, then the x, y and z of their product's coefficient, in e bohr."
        at_rest = {"permanent": dipoles.permanent, "charge": dipoles.charge} if dipoles.permanent else {}
        text += _table_text("dipoles", **at_rest) + _rows_text("terms", note, dipoles.terms.items())
    if geometry := force_field.geometry:
        text += _table_text("geometry", elements=geometry.elements, masses=geometry.masses)
        positions = (((atom,), position) for atom, position in enumerate(geometry.positions))
        text += _rows_text("positions", "An atom from 1, then its x, y and z in bohr.", positions)
        motions = (
            ((mode, atom), motion)
            for mode, atoms in enumerate(geometry.displacements)
            for atom, motion in enumerate(atoms)
        )
        text += _rows_text("displacements", "A mode and an atom, then bohr per unit of q.", motions)
    return text


def _table_text(name: str, **values: Any) -> str:
    return f"\n[force_field.{name}]\n{tomli_w.dumps(values)}"


def _rows_text(key: str, note: str, rows: Iterable[_Row]) -> str:
    lines = (" ".join([*(str(index + 1) for index in indices), *map(repr, row)]) for indices, row in rows)
    body = "".join(f"{line}\n" for line in lines)
    return f"# {note}\n{key} = '''\n{body}'''\n"


def parse_properties(table: dict[str, Any], modes: int) -> dict[str, Any]:
    """ForceField's keyword arguments, from the [force_field] table."""
    parsers = {"rotation": _rotation, "dipoles": _dipoles, "geometry": _geometry}
    given = {key: parse(one(table, key, dict), modes) for key, parse in parsers.items() if key in table}
    return {"species": several(table, "species", str) or (), **given}


def _rotation(table: dict[str, Any], modes: int) -> Rotation:
    check_keys(table, ("constants", "zetas"), "[force_field.rotation]")
    needs = f"an axis from 1 to 3, two modes from 1 to {modes} and a number"
    zetas = {
        (axis, first, second): zeta
        for (axis, first, second), (zeta,) in _rows(table, "zetas", (3, modes, modes), 1, needs)
    }
    constants: Any = several(table, "constants", NUMBER) or ()
    return Rotation(constants, zetas)


def _dipoles(table: dict[str, Any], modes: int) -> Dipoles:
    check_keys(table, ("terms", "permanent", "charge"), "[force_field.dipoles]")
    needs = f"1 to {HIGHEST_DIPOLE_ORDER} modes from 1 to {modes} and the dipole's three components"
    terms = _vectors(_rows(table, "terms", (modes,) * HIGHEST_DIPOLE_ORDER, 3, needs, ragged=True))
    permanent: Any = several(table, "permanent", NUMBER)
    return Dipoles(terms, permanent, one(table, "charge", NUMBER) or 0.0)


def _geometry(table: dict[str, Any], modes: int) -> Geometry:
    check_keys(table, ("elements", "masses", "positions", "displacements"), "[force_field.geometry]")
    elements = several(table, "elements", str) or ()
    if not elements or not all(name.isascii() and name.isalpha() and len(name) <= 3 for name in elements):
        raise InputError("elements must list each atom's symbol, such as C or Cl.")
    atoms = len(elements)
    needs = f"an atom from 1 to {atoms} and three numbers"
    positions = _vectors(_rows(table, "positions", (atoms,), 3, needs))
    motions = _vectors(_rows(table, "displacements", (modes, atoms), 3, f"a mode from 1 to {modes}, {needs}"))
    for key, rows, count in (("positions", positions, atoms), ("displacements", motions, modes * atoms)):
        if len(rows) != count:
            raise InputError(f"{key} has {len(rows):,} rows, but {count:,} are needed.")
    return Geometry(
        elements,
        several(table, "masses", NUMBER) or (),
        tuple(positions[atom,] for atom in range(atoms)),
        tuple(tuple(motions[mode, atom] for atom in range(atoms)) for mode in range(modes)),
    )


def _vectors(rows: Iterable[_Row]) -> dict[tuple[int, ...], Vector]:
    return {indices: (x, y, z) for indices, (x, y, z) in rows}


def _rows(
    table: dict[str, Any], key: str, limits: Sequence[int], width: int, needs: str, *, ragged: bool = False
) -> Iterator[_Row]:
    """Each row has an index up to each of `limits`, or fewer if `ragged`, and then `width` values."""
    seen = set()
    lines = [line for line in (one(table, key, str) or "").replace("−", "-").splitlines() if line.strip()]
    for number, line in enumerate(lines, start=1):
        words = line.split()
        try:
            indices, values = (
                tuple(int(word) - 1 for word in words[:-width]),
                list(map(float, words[-width:])),
            )
        except ValueError:
            indices, values = (), []
        counted = (1 if ragged else len(limits)) <= len(indices) <= len(limits)
        in_range = all(0 <= index < limit for index, limit in zip(indices, limits, strict=False))
        if not (counted and in_range and all(map(math.isfinite, values))):
            raise InputError(f"Row {number} of {key}, {line[:60]!r}, needs {needs}.")
        if indices in seen:
            raise InputError(f"Row {number} of {key}, {line[:60]!r}, repeats an earlier row.")
        seen.add(indices)
        yield indices, values
