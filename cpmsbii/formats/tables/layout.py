"""Which cells of a table's rows are modes, and which is the value."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from cpmsbii.formats.lines import Place, as_whole, quote
from cpmsbii.formats.tables.headings import Heading, headings
from cpmsbii.formats.tables.property_units import is_about_properties
from cpmsbii.formats.tables.sheet import WHITESPACE, Row, Sheet, is_number
from cpmsbii.problem.force_field import MAX_MODES
from cpmsbii.problem.properties import HIGHEST_DIPOLE_ORDER

EXTRAS = ("mode name", "basis", "gradient", "unit")

PROPERTY_ROWS = {
    "rotational_constants": (3, "the constants about x, y and z"),
    "coriolis_zeta": (4, "an axis, two modes and a value"),
    "dipole_term": (4, f"1 to {HIGHEST_DIPOLE_ORDER} modes, then x, y and z"),
    "permanent_dipole": (4, "the charge, then x, y and z"),
    "atom_position": (6, "the atom's number, its element and its mass, then x, y and z"),
    "atom_motion": (5, "a mode and an atom's number, then x, y and z"),
    "mode_species": (2, "a mode and its symmetry species"),
    "provenance_note": (2, "a code, then its text"),
}
"""Each keyword that may begin a row, with the fewest cells that follow it and what they hold."""

_KEYWORD = re.compile(rf"({'|'.join(PROPERTY_ROWS)})(?![a-z])(.*)", re.IGNORECASE)
_INDEX_HEADING = re.compile(r"(?:(?:mode|index) ?)?[i-n]|(?:i|mode|index|idx|q) ?\d{1,2}")
_VALUE_HEADING = re.compile(
    r"values?|val|(?:force ?)?constants?|coeff?(?:icient)?s?|derivatives?|phi|φ|fi?|fc"
)
_COMPONENT = re.compile(r"\d{1,4}[a-e]", re.IGNORECASE | re.ASCII)
_NO_INDEX = {"-", "na", "n/a", "nan", "none", "null"}
_PLAIN_KEYS = frozenset(map(str, range(MAX_MODES + 1)))
_TITLE_ROWS = 100


class TableEntry(NamedTuple):
    """A row of a table. `keys` are its modes as the file numbers them."""

    keys: list[str]
    value: float
    place: Place
    extras: dict[str, str]


@dataclass(frozen=True)
class Header:
    place: Place
    width: int
    indices: list[int]
    value: int
    value_heading: Heading
    extras: dict[str, int]

    @property
    def columns(self) -> list[int]:
        return [*self.indices, self.value]


@dataclass
class Table:
    """A sheet's header, the titles above it, the notes between its rows, and those rows.

    `properties` are the rows that begin with a keyword, wherever they stand.
    """

    sheet: Sheet
    header: Header | None
    titles: list[Row]
    rows: list[Row] = field(default_factory=list)
    notes: list[Row] = field(default_factory=list)
    properties: list[Row] = field(default_factory=list)

    @property
    def words(self) -> list[Row]:
        """Every row that is neither the header nor a constant, nor gives a property's unit."""
        return self._not_of_properties(self.titles + self.sheet.comments + self.notes)

    @property
    def asides(self) -> list[Row]:
        lines = {row.place for row in self.properties}
        return self._not_of_properties([row for row in self.sheet.asides if row.place not in lines])

    @property
    def further_columns(self) -> set[int]:
        return set(range(self.header.width)) - set(self.header.columns) if self.header else set()

    def _not_of_properties(self, rows: list[Row]) -> list[Row]:
        above = {row.place._replace(line=row.place.line - 1) for row in self.properties}
        if self.rows:
            above = {place for place in above if place > self.rows[0].place}
        return [
            row
            for row in rows
            if not is_about_properties(self.sheet.as_written(row), beside_one=row.place in above)
        ]

    def entries(self) -> list[TableEntry]:
        header = self.header
        if not self.rows:
            return []
        if self.sheet.delimiter == WHITESPACE and not (header and self._fills(header)):
            return [self._ragged(row) for row in self.rows]
        if header is None:
            if not any("" in row.cells[_first(row) : _last(row)] for row in self.rows):
                return [self._ragged(row) for row in self.rows]
            value = max(map(_last, self.rows))
            header = Header(self.rows[0].place, value + 1, list(range(value)), value, Heading("", ""), {})
        return [self._aligned(row, header) for row in self.rows]

    def row_that_may_lack_its_value(self) -> Row | None:
        """Between spaces, only its look tells a value from a mode: the one whole number among decimals."""
        whole = [row for row in self.rows if row.filled[-1].lstrip("-").isdigit()]
        if self.sheet.delimiter != WHITESPACE or len(whole) != 1 or len(self.rows) < 4:
            return None
        return whole[0] if any(row.filled[0] == whole[0].filled[-1] for row in self.rows) else None

    def _fills(self, header: Header) -> bool:
        """Blank cells vanish in whitespace text, so its columns can be told only where none is blank."""
        if all(len(row.cells) == header.width for row in self.rows):
            return True
        if header.width > len(header.indices) + 1 or header.value not in (0, header.width - 1):
            raise header.place.error(
                "with blank cells, spaces cannot tell these columns apart. Separate them by commas or tabs."
            )
        return False

    def _ragged(self, row: Row) -> TableEntry:
        cells = row.filled
        if self.header and self.header.value == 0:
            cells = [*cells[1:], cells[0]]
        if self.header and len(cells) > self.header.width:
            raise row.place.error("the row has more cells than the header.")
        return self._entry(cells[:-1], cells[-1], row.place, {})

    def _aligned(self, row: Row, header: Header) -> TableEntry:
        if any(row.cells[header.width :]):
            raise row.place.error(
                "the row has more cells than the header. With decimal commas, separate cells by semicolons."
            )
        cells = row.cells + [""] * (header.width - len(row.cells))
        indices, value = [cells[column] for column in header.indices], cells[header.value]
        if not value:
            # A row typed without its empty cells, such as `1,3065`; what may be a mode is never a value.
            indices = [cell for cell in indices if cell]
            if not indices or (as_whole(indices[-1]) or 0) in range(1, MAX_MODES + 1) or indices[-1] == "0":
                raise row.place.error("the value is missing.")
            value = indices.pop()
        extras = {name: cells[column] for name, column in header.extras.items() if cells[column]}
        return self._entry(indices, value, row.place, extras)

    def _entry(self, indices: list[str], value: str, place: Place, extras: dict[str, str]) -> TableEntry:
        while indices and indices[-1].lower() in _NO_INDEX:
            indices = indices[:-1]
        keys = [mode_key(cell, place) for cell in indices if cell]
        if not keys:
            raise place.error("expected one or more modes, then a value.")
        return TableEntry(keys, self.sheet.number(value, place), place, extras)


def mode_key(cell: str, place: Place) -> str:
    if cell in _PLAIN_KEYS:
        return cell
    if (number := as_whole(cell)) is not None:
        return str(number)
    if _COMPONENT.fullmatch(cell):
        return cell.lower()
    raise place.error(f"{quote(cell)} is not a mode's number.")


def property_keyword(row: Row) -> tuple[str, str, list[str]] | None:
    """The keyword, what is joined to it, and the cells after it. Further columns may stand before it."""
    for column, cell in enumerate(row.cells):
        if "_" in cell and (match := _KEYWORD.fullmatch(cell)):
            after = row.cells[column + 1 :]
            is_first = cell == row.filled[0] and not match[2]
            if is_first or any(is_number(word) for cell in after[:4] for word in cell.split()[:1]):
                return match[1].lower(), match[2], after
    return None


def find_table(sheet: Sheet) -> Table:
    rows: list[Row] = []
    properties: list[Row] = []
    for row in sheet.rows:
        (properties if property_keyword(row) else rows).append(row)
    top = rows[:_TITLE_ROWS]
    first_data = next((number for number, row in enumerate(top) if _is_all_numbers(row)), len(top))
    for number, row in enumerate(top[:first_data]):
        if header := _header(row, sheet):
            table = Table(sheet, header, top[:number])
            break
    else:
        number = next((number for number, row in enumerate(top) if _is_data(row, sheet, None)), len(top)) - 1
        table = Table(sheet, _commented_header(sheet), top[: number + 1])
    table.properties = properties
    for row in rows[number + 1 :]:
        (table.rows if _is_data(row, sheet, table.header) else table.notes).append(row)
    return table


def _first(row: Row) -> int:
    return row.cells.index(row.filled[0])


def _last(row: Row) -> int:
    return max(column for column, cell in enumerate(row.cells) if cell)


def _is_all_numbers(row: Row) -> bool:
    return len(row.filled) > 1 and all(map(is_number, row.filled))


def _is_data(row: Row, sheet: Sheet, header: Header | None) -> bool:
    """Only a row of words is passed over. Whatever may be a damaged constant is kept, to be refused."""
    cells = row.filled
    if is_number(cells[0]) or _COMPONENT.fullmatch(cells[0]):
        return True
    words = sum(bool(re.search(r"[^\W\d_]{2}", cell)) for cell in cells)
    if header and sheet.delimiter != WHITESPACE:
        return any(
            map(is_number, (row.cells[column] for column in header.columns if column < len(row.cells)))
        )
    return words < 2 and is_number(cells[-1]) and (len(cells) > 2 or not words)


def _commented_header(sheet: Sheet) -> Header | None:
    """numpy and gnuplot write the header as a comment."""
    for row in sheet.comments[:_TITLE_ROWS]:
        cells = [row.cells[0].lstrip("#!%/ "), *row.cells[1:]]
        header = _header(Row(row.place, cells if cells[0] else cells[1:]), sheet, strict=True)
        if header and header.width == len(header.indices) + 1 + len(header.extras):
            return header
    return None


def _header(row: Row, sheet: Sheet, *, strict: bool = False) -> Header | None:
    columns = headings(row, sheet)
    indices = [column for column, heading in enumerate(columns) if _INDEX_HEADING.fullmatch(heading.name)]
    values = [column for column, heading in enumerate(columns) if _VALUE_HEADING.fullmatch(heading.name)]
    if not indices or (not values and (len(indices) < 2 or strict)):
        return None
    names = ["unit" if heading.name == "units" else heading.name for heading in columns]
    extras = {name: column for column, name in enumerate(names) if name in EXTRAS}
    known = {*indices, *extras.values()}
    values = values or [
        column for column, heading in enumerate(columns) if any(heading) and column not in known
    ]
    if len(values) != 1:
        if strict:
            return None
        raise row.place.error("the header needs exactly one column named “value”.")
    width = max(column for column, heading in enumerate(columns) if any(heading)) + 1
    return Header(row.place, width, indices, values[0], columns[values[0]], extras)
