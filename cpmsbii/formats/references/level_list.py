"""Energies and labels from a list or a table of levels, as people type them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple

from cpmsbii.formats.choices import Choices
from cpmsbii.formats.lines import Place, Text, as_whole, quote
from cpmsbii.formats.references.labels import GROUND, standard_label
from cpmsbii.formats.references.species import SPECIES_HEADING, label_with_species, row_label
from cpmsbii.formats.tables.headings import Heading, headings, is_unit_row, stated_in
from cpmsbii.formats.tables.sheet import WHITESPACE, Row, Sheet, is_number, split_text
from cpmsbii.formats.unit_remarks import remarked_unit
from cpmsbii.formats.units import WAVENUMBERS_IN, known_unit, mentions
from cpmsbii.messages import InputError, Notice
from cpmsbii.problem.force_field import DIMENSIONLESS
from cpmsbii.problem.symmetry.names import split_species

MAX_LEVELS = 10_000
ENERGY_CEILING = 500_000.0
"""No remark on the unit is believed that would put a level above this, in cm⁻¹."""

_RELATIVE = re.compile(
    r"relative|transition|excitation|above|wave ?number|freq|fundamental|δe|e ?- ?(e0|zpe)"
)
_ABSOLUTE = re.compile(r"absolute|total")
_ENERGY = re.compile(r"energ|^e$|^values?$|^exp|^obs|^ref|^cm")
_NOT_AN_ENERGY = re.compile(r"error|uncert|diff|variational|intens|sigma|±")
# Columns that have a unit like an energy's, and give way to any other.
_BESIDE = re.compile(r"wavelength|λ|temperature|^t$|width")
_LABEL = re.compile(r"label|assign|^state|^modes?$")
_SUMMARY = re.compile(r"(total|sum|mean|average|rmsd?|mae):?", re.IGNORECASE)
# Au is a symmetry species, and a Rydberg state a kind of level.
_ALSO_A_LABEL = re.compile(r"au|none|ry.*", re.IGNORECASE)
_NOT_OBSERVED = ("", "-")


class Listed(NamedTuple):
    energy: float
    label: str
    place: Place


class Levels(NamedTuple):
    """`relative` is what the header says of the energies."""

    listed: list[Listed]
    relative: bool | None
    notices: list[Notice]


@dataclass(frozen=True)
class _Header:
    row: int
    columns: list[Heading]
    energy: int
    label: int | None
    relative: bool | None


def check_count(count: int, name: str) -> None:
    if not count:
        raise InputError(f"{name} holds no energies. Give one level a line, with or without a label.")
    if count > MAX_LEVELS:
        raise InputError(f"{name} lists more levels than the limit of {MAX_LEVELS:,}.")


def from_workbook(sheets: Sequence[Sheet], relative: bool | None) -> Levels:
    """`relative` picks the column where a table has both scales."""
    numeric = [sheet for sheet in sheets if any(map(_has_number, sheet.rows))] or [sheets[0]]
    chosen = [sheet for sheet in numeric if len(numeric) == 1 or _header(sheet, relative)]
    if len(chosen) != 1:
        names = "; ".join(sheet.name for sheet in numeric[:3])
        raise InputError(f"Several sheets hold numbers ({names}). Save the levels as a file of their own.")
    return _from_sheet(chosen[0], relative)


def from_text(text: Text, relative: bool | None) -> Levels:
    sheet = split_text(text, max_rows=MAX_LEVELS + 100)
    if sheet.delimiter == "," and not re.search(r"\d, ", text.content) and _is_one_column(sheet):
        sheet = split_text(text, "\t")
    return _from_sheet(sheet, relative)


def _is_one_column(sheet: Sheet) -> bool:
    """Whether the commas that seemed to separate cells lie inside numbers, as in 1595,5 or 1,595.5."""
    rows = [row for row in sheet.rows if _has_number(row)]
    titles = [row.filled for row in sheet.rows if not _has_number(row)]
    if not rows or not all(is_number(",".join(row.cells)) for row in rows) or (titles and titles[-1][1:]):
        return False
    if not titles and (len(rows) == 1 or _counts_up([row.cells[0] for row in rows])):
        raise rows[0].place.error(
            f"{quote(','.join(rows[0].cells))} could be one number or several. Write decimal points only, "
            "and put a space after each comma between numbers."
        )
    return True


def _from_sheet(sheet: Sheet, relative: bool | None) -> Levels:
    header = _header(sheet, relative)
    if header:
        start = header.row + 1
    else:
        first_levels = (
            at for at, row in enumerate(sheet.rows) if _is_level(row, sheet.rows[at + 1 : at + 2])
        )
        start = next(first_levels, len(sheet.rows))
    while start < len(sheet.rows) and is_unit_row(sheet.rows[start]):
        start += 1
    rows = [_labels_joined(row, sheet) for row in sheet.rows[start:]]
    read: list[Listed | None]
    if header and all(sheet.delimiter != WHITESPACE or len(row.cells) == len(header.columns) for row in rows):
        read = [_under_header(row, sheet, header) for row in rows]
    else:
        read = _without_header(rows, sheet)
    levels = [level for level in read if level and not _SUMMARY.fullmatch(level.label)]
    check_count(len(levels), sheet.name)

    unit, notices = _unit(sheet, header, start, max(level.energy for level in levels))
    own_units = {row.place: own for row in rows if (own := _own_unit(row, header))}
    if len(set(own_units.values())) == 1:
        unit = unit or next(iter(own_units.values()))
    converted = [
        level._replace(energy=WAVENUMBERS_IN[own_units.get(level.place, unit or "cm-1")] * level.energy)
        for level in levels
    ]
    empty = [row for row, level in zip(rows, read, strict=False) if level is None]
    # A row of dashes only rules the table.
    if empty := [row for row in empty if re.search(r"\w", "".join(row.cells))]:
        notices.append(_empty_rows_notice(empty))
    return Levels(converted, header.relative if header else None, notices)


def _unit(
    sheet: Sheet, header: _Header | None, start: int, highest: float
) -> tuple[str | None, list[Notice]]:
    """What the rows above `start` and the comments say."""
    words = sheet.rows[:start] + sheet.comments
    remarks = [(row.place, sheet.as_written(row)) for row in words + sheet.asides]
    unit = None
    if header:
        place, heading = sheet.rows[header.row].place, header.columns[header.energy]
        # A title, such as “THz spectrum”, passes for a heading too, but is only a remark.
        if (
            heading.remark
            or _ENERGY.search(heading.name)
            or header.relative is not None
            or header.columns[1:]
        ):
            unit = heading.unit(place)
        if len(header.columns) > 1:
            # The other columns have units of their own.
            remarks[header.row] = place, f"energy ({heading.remark})" if heading.remark else heading.name
    return remarked_unit(remarks, stated_in(words, Choices(unit)).unit, highest, ENERGY_CEILING)


def _own_unit(row: Row, header: _Header | None) -> str | None:
    """A unit in a column of units, or straight after a row's energy, as in `ν1 197.8 meV`."""
    if header and len(row.cells) <= len(header.columns):
        for heading, cell in zip(header.columns, row.cells, strict=False):
            if heading.name in ("unit", "units") and cell not in ("", DIMENSIONLESS):
                return known_unit(cell, row.place)
        return None
    following = [after for cell, after in pairwise(row.filled) if is_number(cell)]
    unit, _ = _unit_and_label(following[-1] if following else "")
    return known_unit(unit, row.place) if unit else None


def _unit_and_label(cell: str) -> tuple[str, str]:
    """Between spaces, a unit and the assignment after it make one cell."""
    first = next(mentions(cell[:200]), None)
    if first and first.start == 0 and not _ALSO_A_LABEL.fullmatch(first.words):
        label = standard_label(cell.removeprefix(first.words).strip())
        if not label or _is_assignment(label):
            return first.words, label
    return "", standard_label(cell)


def _empty_rows_notice(rows: Sequence[Row]) -> Notice:
    named = "; ".join(f"line {row.place.line}, {quote(' '.join(row.filled))}" for row in rows[:5])
    count = "a row without an energy was" if len(rows) == 1 else f"{len(rows)} rows without an energy were"
    return Notice("skipped", f"{rows[0].place.file}: {count} left out of the reference levels ({named}).")


def _has_number(row: Row) -> bool:
    return any(map(is_number, row.cells))


def _counts_up(cells: list[str]) -> bool:
    numbers = [as_whole(cell) for cell in cells]
    return len(numbers) > 1 and any(numbers == list(range(start, start + len(cells))) for start in (0, 1))


def _header(sheet: Sheet, relative: bool | None) -> _Header | None:
    """The last row of words above the levels that names one column as the energy."""
    found = None
    for number, row in enumerate(sheet.rows[:100]):
        if _has_number(row) and found:
            break
        if not _has_number(row) and not is_unit_row(row):
            found = _as_header(sheet, number, relative) or found
    return found


def _as_header(sheet: Sheet, number: int, relative: bool | None) -> _Header | None:
    columns = headings(sheet.rows[number], sheet)
    if not any(map(_names_an_energy, columns)):
        return None
    below = [_labels_joined(row, sheet).cells for row in sheet.rows[number + 1 : number + 20]]
    numeric = {column for cells in below for column, cell in enumerate(cells) if is_number(cell)}
    if sheet.delimiter == WHITESPACE and any(len(cells) != len(columns) for cells in below[1:] or below):
        # Spaces have split a heading too, so the line can only speak for the list as a whole.
        whole = Heading(" ".join(sheet.rows[number].filled).lower()[:200], "")
        return _Header(number, [whole], 0, None, _scale(whole)) if _names_an_energy(whole) else None
    label = next((column for column, heading in enumerate(columns) if _LABEL.search(heading.name)), None)
    scales = {
        column: _scale(heading)
        for column, heading in enumerate(columns)
        if column in numeric and _names_an_energy(heading)
    }
    if others := {
        column: scale for column, scale in scales.items() if not _BESIDE.search(columns[column].name)
    }:
        scales = others
    if any(columns[column].name == "energy" for column in scales):
        # A run's own table of levels also lists the reference that it was compared with.
        scales = {column: scale for column, scale in scales.items() if columns[column].name[:3] != "ref"}
    if len(scales) == 2 and set(scales.values()) in ({True, None}, {True, False}):
        # Beside a column of transitions, a plain “energy” is absolute.
        scales = {column: bool(scale) for column, scale in scales.items() if bool(scale) == bool(relative)}
    if len(scales) != 1:
        return None
    ((energy, scale),) = scales.items()
    if label in (None, energy):
        worded = (column for column in range(len(columns)) if column not in numeric)
        label = next((column for column in worded if not SPECIES_HEADING.search(columns[column].name)), None)
    return _Header(number, columns, energy, label, scale)


def _scale(heading: Heading) -> bool | None:
    words = " ".join(heading).lower()
    relative, absolute = bool(_RELATIVE.search(words)), bool(_ABSOLUTE.search(words))
    return None if relative == absolute else relative


def _names_an_energy(heading: Heading) -> bool:
    named = _ENERGY.search(heading.name) or _scale(heading) is not None or heading.has_unit
    return bool(named) and not _NOT_AN_ENERGY.search(heading.name)


def _labels_joined(row: Row, sheet: Sheet) -> Row:
    """Whitespace splits `ν4 + 2ν11` into three cells."""
    if sheet.delimiter != WHITESPACE:
        return row
    groups = groupby(row.cells, is_number)
    return Row(
        row.place, [cell for number, cells in groups for cell in (cells if number else [" ".join(cells)])]
    )


def _is_level(row: Row, following: Sequence[Row]) -> bool:
    """Tells the first level, even a damaged one, from a title, which may hold a number too."""
    words = " ".join(cell for cell in row.filled if not is_number(cell))
    if not words or _is_assignment(standard_label(words)) or _is_assignment(standard_label(row.filled[0])):
        return True
    if not _has_number(row):
        return bool(re.fullmatch(r"nan|inf|\*+|\W?\d\S*", words.lower()))
    # A description, such as “CH stretch”, beside a whole number is a level only if the next row is like it.
    has_decimals = any(is_number(cell) and not cell.isdigit() for cell in row.filled)
    return has_decimals or all(_layout(other) == _layout(row) for other in following)


def _layout(row: Row) -> list[bool]:
    return [numeric for numeric, _ in groupby(row.filled, is_number)]


def _is_assignment(label: str) -> bool:
    return label == GROUND or "ν" in label


def _under_header(row: Row, sheet: Sheet, header: _Header) -> Listed | None:
    if any(row.cells[len(header.columns) :]):
        raise row.place.error("the row has more cells than the header.")
    cells = row.cells + [""] * len(header.columns)
    if cells[header.energy] in _NOT_OBSERVED:
        return None
    label = "" if header.label is None else cells[header.label]
    if header.label is not None and header.columns[header.label].name.startswith("mode") and as_whole(label):
        label = f"ν{as_whole(label)}"
    species = [cells[at] for at, heading in enumerate(header.columns) if SPECIES_HEADING.search(heading.name)]
    label = label_with_species(label, species)
    return Listed(sheet.number(cells[header.energy], row.place), label, row.place)


def _without_header(rows: list[Row], sheet: Sheet) -> list[Listed | None]:
    """None stands for a row without an energy."""
    if len(rows) == 1 and all(map(is_number, rows[0].filled)):
        return [Listed(sheet.number(cell, rows[0].place), "", rows[0].place) for cell in rows[0].filled]
    beside_a_number = any(is_number(cell) for row in rows for cell in row.filled[1:])
    numbered = beside_a_number and _counts_up([row.filled[0] for row in rows])
    levels: list[Listed | None] = []
    for row in rows:
        cells = row.filled[numbered:]
        numbers = [cell for cell in cells if is_number(cell)]
        if len(numbers) > 1:
            raise row.place.error(
                "the row has several numbers. Keep one energy a row, or add a header that names one column "
                "“energy”."
            )
        if not numbers and _lacks_energy(row, cells):
            levels.append(None)
            continue
        labels = [_unit_and_label(cell)[1] for cell in cells if not is_number(cell)]
        label = row_label(labels)
        levels.append(Listed(sheet.number((numbers or cells)[-1], row.place), label, row.place))
    return levels


def _lacks_energy(row: Row, cells: list[str]) -> bool:
    """Whether a row without a number holds only a label. Other words may be a damaged energy."""
    words = " ".join(cells).removesuffix("-").strip()
    label, _ = split_species(label_with_species(words))
    is_assignment = label == GROUND or re.fullmatch(r"\d*ν\w+( \+ \d*ν\w+)*", label)
    is_beside_an_empty_cell = len(cells) == 1 and "" in row.cells and not re.search(r"\d", words)
    return not words or bool(is_assignment) or is_beside_an_empty_cell
