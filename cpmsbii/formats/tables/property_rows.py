"""The rows of our own table that begin with a keyword: rotation, dipoles, geometry, species, provenance."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, product, takewhile
from typing import TypeVar

from cpmsbii.energy_units import DIMENSIONLESS
from cpmsbii.formats.constants import Constants
from cpmsbii.formats.lines import Place, as_whole, quote
from cpmsbii.formats.tables.layout import PROPERTY_ROWS, Table, mode_key, property_keyword
from cpmsbii.formats.tables.property_units import clauses_about, geometry_notices, rotation_notices, unit_size
from cpmsbii.formats.tables.sheet import Sheet, is_number
from cpmsbii.formats.units import WAVENUMBERS_IN
from cpmsbii.messages import PROVENANCE, Notice
from cpmsbii.problem.force_field import MAX_MODES, derivative_factor
from cpmsbii.problem.properties import HIGHEST_DIPOLE_ORDER, Dipoles, Geometry, Rotation, Vector

_SAME_UNIT = {"atom_motion": "atom_position", "permanent_dipole": "dipole_term"}
_AXES = {"x": 0, "y": 1, "z": 2, "1": 0, "2": 1, "3": 2}

Key = TypeVar("Key")
Value = TypeVar("Value")


@dataclass(frozen=True)
class _PropertyRow:
    """`cells` follow the keyword. `size` is that of the unit of its vector, where one is stated."""

    keyword: str
    cells: list[str]
    place: Place
    sheet: Sheet
    size: float | None

    def number(self, column: int) -> float:
        return self.sheet.number(self.cells[column], self.place)

    @property
    def vector(self) -> Vector:
        x, y, z = ((self.size or 1.0) * self.number(column) for column in (-3, -2, -1))
        return x, y, z

    def mode(self, column: int, constants: Constants) -> int:
        return constants.position(mode_key(self.cells[column], self.place), self.place)

    def store(self, entries: dict[Key, Value], key: Key, value: Value) -> None:
        if entries.setdefault(key, value) != value:
            raise self.place.error(
                f"an earlier row “{self.keyword}” gives another value. Keep one of the two."
            )


def add_properties(constants: Constants, tables: Sequence[Table]) -> None:
    rows: dict[str, list[_PropertyRow]] = {keyword: [] for keyword in PROPERTY_ROWS}
    for table in tables:
        for row in _rows(table, constants):
            rows[row.keyword].append(row)
    sizes = {"rotational_constants": WAVENUMBERS_IN[constants.choices.unit or "cm-1"]}
    for keyword, given in rows.items():
        # A unit that is stated once holds for all rows of its kind.
        stated = chain((row.size for row in given), _remarked_sizes(keyword, tables) if given else ())
        usual = sizes.get(_SAME_UNIT.get(keyword, keyword), 1.0)
        sizes[keyword] = next(filter(None, stated), usual)
        rows[keyword] = [replace(row, size=row.size or sizes[keyword]) for row in given]
    properties = constants.properties
    properties.rotation = _rotation(rows["rotational_constants"], rows["coriolis_zeta"], constants)
    properties.dipoles = _dipoles(rows["dipole_term"], rows["permanent_dipole"], constants)
    properties.geometry = _geometry(rows["atom_position"], rows["atom_motion"], constants)
    properties.species = _species(rows["mode_species"], constants)
    if properties.rotation and constants.choices.unit != DIMENSIONLESS:
        place = rows["rotational_constants"][0].place
        constants.notices += rotation_notices(properties.rotation.constants, len(constants.modes), place)
    if properties.geometry:
        constants.notices += geometry_notices(properties.geometry, rows["atom_position"][0].place)


def _remarked_sizes(keyword: str, tables: Sequence[Table]) -> Iterator[float | None]:
    for table in tables:
        for row in table.titles + table.sheet.comments + table.notes + table.sheet.asides:
            for clause in clauses_about(keyword, table.sheet.as_written(row)):
                yield unit_size(keyword, clause, row.place)


def _rows(table: Table, constants: Constants) -> Iterator[_PropertyRow]:
    sheet, of_constants = table.sheet, {row.place for row in table.words}
    beside = {row.place: sheet.as_written(row) for row in sheet.asides}
    above = {
        row.place._replace(line=row.place.line + 1): sheet.as_written(row)
        for row in sheet.comments + table.notes
        if row.place not in of_constants
    }
    for row in table.properties:
        keyword, joined, cells = property_keyword(row) or ("", "", [])
        if keyword == "provenance_note":
            constants.notices += _provenance(cells, row.place)
            continue
        further = {column - len(row.cells) + len(cells) for column in table.further_columns}
        cells, words = _without_words(keyword, cells, row.place, further)
        remarks = (joined, *words, beside.get(row.place, ""), above.get(row.place, ""))
        size = next(filter(None, (unit_size(keyword, text, row.place) for text in remarks if text)), None)
        if keyword == "dipole_term":
            cells = _dipole_cells(cells, row.place, table, constants)
        else:
            cells = _fixed_cells(keyword, cells, table)
        fewest, meaning = PROPERTY_ROWS[keyword]
        most = fewest + (HIGHEST_DIPOLE_ORDER - 1) * (keyword == "dipole_term")
        if not fewest <= len(cells) <= most:
            raise row.place.error(f"a row “{keyword}” holds {meaning}.")
        yield _PropertyRow(keyword, cells, row.place, sheet, size)


def _provenance(cells: list[str], place: Place) -> list[Notice]:
    """Its text is only ever shown: no unit or number is looked for in it."""
    code, *words = list(filter(None, cells)) or [""]
    if code.lower() not in PROVENANCE or not words:
        raise place.error(f"a row “provenance_note” holds one of {', '.join(PROVENANCE)}, then its text.")
    text = re.sub(r"(^|; ?)'", r"\1", " ".join(words))
    return [Notice(code.lower(), "".join(filter(str.isprintable, text)))]


def _without_words(
    keyword: str, cells: list[str], place: Place, further: set[int]
) -> tuple[list[str], list[str]]:
    """The cells, and the words taken from them: units, and the text of `further` columns."""
    kept, words = list(cells), []
    for column in reversed(range(len(cells)) if keyword != "mode_species" else ()):
        number, _, rest = cells[column].partition(" ")
        is_last = not any(kept[column + 1 :])
        if is_number(number) and rest and unit_size(keyword, rest, place):
            kept[column] = number
            words.append(rest)
        elif re.match(r"[(\[]?[^\W\d]", cells[column]):
            is_unit = (is_last or column == 0) and unit_size(keyword, cells[column], place)
            if is_unit or (is_last and further) or (column in further and column > 1):
                words.append(kept.pop(column))
    return kept, words


def _fixed_cells(keyword: str, cells: list[str], table: Table) -> list[str]:
    count, filled = PROPERTY_ROWS[keyword][0], list(filter(None, cells))
    # A workbook keeps no empty cells at a row's end.
    placed = [*cells, *[""] * 2 * (table.sheet.delimiter is None)][:count]
    surplus = any(cells[count:])
    if keyword.startswith("atom") and all(placed[:-3]) and len(filled) < count and not surplus:
        return [cell or "0" for cell in placed]
    if table.further_columns and len(filled) >= count and surplus:
        if all(placed):
            return placed
        if keyword.startswith("atom") and all(placed[:-3]):
            return [cell or "0" for cell in placed]
    return filled


def _dipole_cells(cells: list[str], place: Place, table: Table, constants: Constants) -> list[str]:
    """The modes and then three components, of which an empty one is zero."""
    end = max((column + 1 for column, cell in enumerate(cells) if cell), default=0)
    whole = takewhile(lambda column: not cells[column] or as_whole(cells[column]), range(end))
    modes = max((column + 1 for column in whole if cells[column]), default=1)
    start, room = end - 3, len(cells) + 2 * (table.sheet.delimiter is None)
    if start < modes and (start < 1 or any(cell.strip("0.") for cell in cells[modes:end])):
        # A whole number in x's place is rather a mode, before components that end in empty cells.
        if start > 0 and modes + 3 != len(cells):
            meaning = "a mode, and the empty cells as zeros" if modes + 3 <= room else "the x component"
            message = f"{place}: {quote(cells[modes - 1])} was read as {meaning}. Write out x, y and z."
            constants.notices.append(Notice("incomplete", message))
        start = modes if modes + 3 <= room else start
    elif table.further_columns and any(cell and not as_whole(cell) for cell in cells[modes:start]):
        counts_from_zero = any(row.filled[0] == "0" for row in table.rows[:MAX_MODES])
        start = start if counts_from_zero else modes
    if start < 1:
        return []
    vector = [*cells[start : start + 3], "", ""][:3]
    return [*filter(None, cells[:start]), *(cell or "0" for cell in vector)]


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
    return Rotation(given[None], zetas) if given else None


def _dipoles(
    rows: Sequence[_PropertyRow], permanent: Sequence[_PropertyRow], constants: Constants
) -> Dipoles | None:
    terms: dict[tuple[int, ...], Vector] = {}
    for row in rows:
        monomial = tuple(sorted(row.mode(column, constants) for column in range(len(row.cells) - 3)))
        factor = 1 if constants.choices.convention == "monomial" else derivative_factor(monomial)
        x, y, z = row.vector
        row.store(terms, monomial, (x / factor, y / factor, z / factor))
    at_rest: dict[None, tuple[Vector, float]] = {}
    for row in permanent:
        row.store(at_rest, None, (row.vector, row.number(0)))
    return Dipoles(terms, *at_rest.get(None, (None, 0.0))) if terms else None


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
