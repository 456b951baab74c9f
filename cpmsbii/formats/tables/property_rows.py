"""The rows of our own table that begin with a keyword: rotation, dipoles, geometry and species."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import TypeVar

from cpmsbii.formats.constants import Constants
from cpmsbii.formats.lines import Place, quote
from cpmsbii.formats.tables.layout import PROPERTY_ROWS, Table, mode_key, property_keyword
from cpmsbii.formats.tables.sheet import Sheet
from cpmsbii.formats.units import WAVENUMBERS_IN
from cpmsbii.problem.force_field import derivative_factor
from cpmsbii.problem.properties import HIGHEST_DIPOLE_ORDER, Dipoles, Geometry, Rotation, Vector

_AXES = {"x": 0, "y": 1, "z": 2, "1": 0, "2": 1, "3": 2}

Key = TypeVar("Key")
Value = TypeVar("Value")


@dataclass(frozen=True)
class _PropertyRow:
    """`cells` follow the keyword."""

    keyword: str
    cells: list[str]
    place: Place
    sheet: Sheet

    def number(self, column: int) -> float:
        return self.sheet.number(self.cells[column], self.place)

    @property
    def vector(self) -> Vector:
        return self.number(-3), self.number(-2), self.number(-1)

    def mode(self, column: int, constants: Constants) -> int:
        return constants.position(mode_key(self.cells[column], self.place), self.place)

    def store(self, entries: dict[Key, Value], key: Key, value: Value) -> None:
        if entries.setdefault(key, value) != value:
            raise self.place.error(
                f"an earlier row “{self.keyword}” gives another value. Keep one of the two."
            )


def add_properties(constants: Constants, tables: Sequence[Table]) -> None:
    rows: dict[str, list[_PropertyRow]] = {keyword: [] for keyword in PROPERTY_ROWS}
    for row in _rows(tables):
        rows[row.keyword].append(row)
    properties = constants.properties
    properties.rotation = _rotation(rows["rotational_constants"], rows["coriolis_zeta"], constants)
    properties.dipoles = _dipoles(rows["dipole_term"], constants)
    properties.geometry = _geometry(rows["atom_position"], rows["atom_motion"], constants)
    properties.species = _species(rows["mode_species"], constants)


def _rows(tables: Sequence[Table]) -> Iterator[_PropertyRow]:
    for table in tables:
        for row in table.properties:
            keyword, cells = property_keyword(row), row.filled[1:]
            fewest, meaning = PROPERTY_ROWS[keyword]
            most = fewest + (HIGHEST_DIPOLE_ORDER - 1) * (keyword == "dipole_term")
            if not fewest <= len(cells) <= most:
                raise row.place.error(f"a row “{keyword}” holds {meaning}.")
            yield _PropertyRow(keyword, cells, row.place, table.sheet)


def _rotation(
    rows: Sequence[_PropertyRow], zeta_rows: Sequence[_PropertyRow], constants: Constants
) -> Rotation | None:
    if zeta_rows and not rows:
        raise zeta_rows[0].place.error("Coriolis constants need a row “rotational_constants” too.")
    given: dict[None, Vector] = {}
    for row in rows:
        if min(row.vector) < 0:
            raise row.place.error("a rotational constant cannot be negative.")
        row.store(given, None, row.vector)
    zetas: dict[tuple[int, int, int], float] = {}
    for row in zeta_rows:
        axis = _AXES.get(row.cells[0].lower())
        first, second, zeta = row.mode(1, constants), row.mode(2, constants), row.number(3)
        if axis is None or first == second or abs(zeta) >= 1.001:
            raise row.place.error("a Coriolis constant needs x, y or z, two modes, and a value from −1 to 1.")
        row.store(zetas, (axis, min(first, second), max(first, second)), zeta if first < second else -zeta)
    if not given:
        return None
    x, y, z = (WAVENUMBERS_IN[constants.choices.unit or "cm-1"] * value for value in given[None])
    return Rotation((x, y, z), zetas)


def _dipoles(rows: Sequence[_PropertyRow], constants: Constants) -> Dipoles | None:
    terms: dict[tuple[int, ...], Vector] = {}
    for row in rows:
        monomial = tuple(sorted(row.mode(column, constants) for column in range(len(row.cells) - 3)))
        factor = 1 if constants.choices.convention == "monomial" else derivative_factor(monomial)
        x, y, z = row.vector
        row.store(terms, monomial, (x / factor, y / factor, z / factor))
    return Dipoles(terms) if terms else None


def _geometry(
    atom_rows: Sequence[_PropertyRow], motion_rows: Sequence[_PropertyRow], constants: Constants
) -> Geometry | None:
    atoms: dict[int, tuple[str, float, Vector]] = {}
    for row in atom_rows:
        if not (re.fullmatch("[A-Za-z]{1,3}", row.cells[1]) and row.number(2) > 0):
            raise row.place.error("an atom needs its element's symbol and a positive mass.")
        atom = row.place.whole(row.cells[0], "an atom's number")
        row.store(atoms, atom, (row.cells[1].capitalize(), row.number(2), row.vector))
    motions: dict[tuple[int, int], Vector] = {}
    for row in motion_rows:
        if (atom := row.place.whole(row.cells[1], "an atom's number")) not in atoms:
            raise row.place.error(f"atom {atom} has no row “atom_position”.")
        row.store(motions, (row.mode(0, constants), atom), row.vector)
    if not atoms:
        return None
    modes, numbers = range(len(constants.modes)), sorted(atoms)
    for mode, atom in product(modes, numbers):
        if (mode, atom) not in motions:
            raise (motion_rows or atom_rows)[-1].place.error(
                f"no row “atom_motion” moves atom {atom} in mode {constants.modes[mode].name}."
            )
    elements, masses, positions = zip(*(atoms[atom] for atom in numbers), strict=True)
    return Geometry(
        elements, masses, positions, tuple(tuple(motions[mode, atom] for atom in numbers) for mode in modes)
    )


def _species(rows: Sequence[_PropertyRow], constants: Constants) -> tuple[str, ...]:
    species: dict[int, str] = {}
    for row in rows:
        name = row.cells[1].removeprefix("'")
        if not (1 <= len(name) <= 20 and name.isprintable()):
            raise row.place.error(f"{quote(name)} is not a symmetry species.")
        row.store(species, row.mode(0, constants), name)
    for position, mode in enumerate(constants.modes if rows else ()):
        if position not in species:
            raise rows[-1].place.error(
                f"mode {mode.name} has no species. Give one for every mode, or for none."
            )
    return tuple(species[position] for position in sorted(species))
