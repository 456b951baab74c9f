"""Reference levels: a list of energies, a table with labels, or a VHCI result file."""

import re
from dataclasses import dataclass
from itertools import groupby
from pathlib import PureWindowsPath
from typing import NamedTuple

from cpmsbii.formats.choices import WAVENUMBERS_IN, Choices, known_unit
from cpmsbii.formats.headings import Heading, headings, statements
from cpmsbii.formats.labels import GROUND, label_of, standard_label
from cpmsbii.formats.lines import Place, Text, as_whole
from cpmsbii.formats.questions import ScaleNeeded
from cpmsbii.formats.sheet import WHITESPACE, Row, Sheet, is_number, split_text
from cpmsbii.formats.source import SourceFile, decode
from cpmsbii.formats.workbook import read_workbook
from cpmsbii.messages import InputError
from cpmsbii.problem.definition import Reference

MAX_LEVELS = 10_000
MAX_MEGABYTES = 5

_VHCI_GROUND = re.compile(r"\s*\S+\s+-?[\d.]+\s+\(\)")
_VHCI_STATE = re.compile(r"(-?\d+\.\d+) \(((?:\d{1,2}w\d{1,4}\+?)*)\)")
_RELATIVE = re.compile(
    r"relative|transition|excitation|above|wave ?number|freq|fundamental|band|δe|e ?- ?(e0|zpe)"
)
_ABSOLUTE = re.compile(r"absolute|total")
_ENERGY = re.compile(r"energ|^e$|^values?$|^exp|^obs|^ref|^cm")
_LABEL = re.compile(r"label|assign|^state|^modes?$")
_NOT_AN_ENERGY = re.compile(r"error|uncert|diff|variational|intens|sigma|±")


class _Entry(NamedTuple):
    energy: float
    label: str
    place: Place


@dataclass(frozen=True)
class _Columns:
    """`relative` is what the header says of the scale, if anything."""

    place: Place
    width: int
    energy: int
    label: int | None
    names: list[Heading]
    relative: bool | None


def read_reference(file: SourceFile, *, relative: bool | None = None) -> Reference:
    """`relative` says whether the energies count from the ground state; None leaves that to the file."""
    if len(file.content) > MAX_MEGABYTES * 2**20:
        raise InputError(
            f"{file.name}: the size is over the limit of {MAX_MEGABYTES} MB for reference levels."
        )
    name = "".join(filter(str.isprintable, PureWindowsPath(file.name).stem))[:60] or "reference"
    if file.is_workbook:
        return _from_sheet(name, _only_sheet(file), relative)
    text = Text(file.name, decode(file))
    first = next((line for _, line in text.lines() if line.lstrip()[0].isdigit()), "")
    if _VHCI_GROUND.match(first):
        return _from_vhci(name, text, relative)
    return _from_sheet(name, _text_sheet(text), relative)


def _check_count(count: int, name: str) -> None:
    if not count:
        raise InputError(f"{name} holds no energies. Give one level a line, with or without a label.")
    if count > MAX_LEVELS:
        raise InputError(f"{name} lists more levels than the limit of {MAX_LEVELS:,}.")


def _from_vhci(name: str, text: Text, relative: bool | None) -> Reference:
    if relative is False:
        raise InputError(f"{text.name} is a VHCI result file, whose levels are relative, not absolute.")
    entries: list[_Entry] = []
    for place, line in text.lines():
        first, *rest = line.split()
        if first.startswith("#") or not (entries or first[0].isdigit()):
            continue
        states = _VHCI_STATE.findall(" ".join(rest)[:2000])
        label = ""
        if states:
            _, leading = max(states, key=lambda state: abs(float(state[0])))
            quanta = re.findall(r"(\d+)w(\d+)", leading)
            label = label_of({str(int(mode) + 1): int(count) for count, mode in quanta})
        entries.append(_Entry(place.number(first), label, place))
        _check_count(len(entries), text.name)
    # Perturbative corrections leave the rows out of order.
    energies, labels = zip((0.0, GROUND), *sorted(entry[:2] for entry in entries[1:]), strict=True)
    return Reference(
        name, energies, labels, relative=True, zero_point_energy=entries[0].energy, complete=True
    )


def _only_sheet(file: SourceFile) -> Sheet:
    sheets = [sheet for sheet in read_workbook(file) if any(map(_has_number, sheet.rows))]
    headed = [sheet for sheet in sheets if _columns(sheet, None)] if len(sheets) > 1 else sheets
    _check_count(len(sheets), file.name)
    if len(headed) != 1:
        raise InputError(
            f"{file.name} has several sheets of numbers. Save the levels as a file of their own."
        )
    return headed[0]


def _text_sheet(text: Text) -> Sheet:
    sheet = split_text(text)
    rows = [row.filled for row in sheet.rows if _has_number(row)]
    pairs = all(len(cells) <= 2 and all(cell.lstrip("-").isdigit() for cell in cells) for cells in rows)
    titles = [row for row in sheet.rows if not _has_number(row)]
    if sheet.delimiter == "," and pairs and not (titles and len(titles[-1].filled) > 1):
        spaced = re.search(r"\d, ", text.content)
        if not spaced and not _counts_up([cells[0] for cells in rows]):
            # One column with decimal commas.
            return split_text(text, "\t")
    return sheet


def _has_number(row: Row) -> bool:
    return any(map(is_number, row.cells))


def _counts_up(cells: list[str]) -> bool:
    numbers = [as_whole(cell) for cell in cells]
    return len(numbers) > 1 and any(numbers == list(range(start, start + len(cells))) for start in (0, 1))


def _scale_in(text: str) -> bool | None:
    relative, absolute = bool(_RELATIVE.search(text)), bool(_ABSOLUTE.search(text))
    return None if relative == absolute else relative


def _columns(sheet: Sheet, relative: bool | None) -> _Columns | None:
    """The header: the last row of words above the numbers that names an energy."""
    found = None
    for row in sheet.rows[:100]:
        if _has_number(row):
            if found:
                break
            continue
        names = headings(row, sheet)
        words = [f"{heading.name} {heading.remark}".strip().lower() for heading in names]
        label = next((column for column, heading in enumerate(names) if _LABEL.search(heading.name)), None)
        scales = {
            column: _scale_in(text)
            for column, text in enumerate(words)
            if column != label
            and not _NOT_AN_ENERGY.search(text)
            and (_ENERGY.search(names[column].name) or _scale_in(text) is not None)
        }
        if len(scales) == 2 and set(scales.values()) in ({True, None}, {True, False}):
            # Beside a column of transitions, a plain “energy” is absolute.
            scales = {
                column: bool(scale) for column, scale in scales.items() if bool(scale) == bool(relative)
            }
        if len(scales) == 1:
            ((energy, scale),) = scales.items()
            found = _Columns(row.place, len(names), energy, label, names, scale)
    return found


def _joined(row: Row, sheet: Sheet) -> list[str]:
    """Whitespace splits `ν4 + 2ν11` into three cells."""
    if sheet.delimiter != WHITESPACE:
        return row.cells
    groups = ((numeric, list(cells)) for numeric, cells in groupby(row.cells, is_number))
    return [cell for numeric, cells in groups for cell in (cells if numeric else [" ".join(cells)])]


def _from_sheet(name: str, sheet: Sheet, relative: bool | None) -> Reference:
    _check_count(len(sheet.rows), sheet.name)
    columns = _columns(sheet, relative)
    if columns:
        start = next(number for number, row in enumerate(sheet.rows) if row.place == columns.place) + 1
    else:
        start = next((number for number, row in enumerate(sheet.rows) if _is_level(row)), len(sheet.rows))
    rows = [Row(row.place, _joined(row, sheet)) for row in sheet.rows[start:]]
    aligned = columns and (
        sheet.delimiter != WHITESPACE or all(len(row.cells) == columns.width for row in rows)
    )
    if columns and aligned and columns.width > 1:
        entries = [entry for row in rows if (entry := _under_header(row, sheet, columns))]
    else:
        entries = _without_header(rows, sheet)
    _check_count(len(entries), sheet.name)

    remarks = sheet.rows[:start] + sheet.comments
    choices = Choices(columns.names[columns.energy].unit(columns.place) if columns else None)
    for place, key, value in statements(remarks):
        if key == "unit":
            choices = choices.stated(place, unit=known_unit(value, place))
    factor = WAVENUMBERS_IN[choices.unit or "cm-1"]
    entries = [entry._replace(energy=factor * entry.energy) for entry in entries]
    stated = columns.relative if columns else None
    if stated is not None and relative not in (None, stated):
        assert columns
        raise columns.place.error(
            f"the header calls the energies {'relative' if stated else 'absolute'}, against what was chosen."
        )
    return _on_scale(name, entries, stated if relative is None else relative)


def _is_level(row: Row) -> bool:
    """Whether the first row with a number is a level already, or a title with a year in it."""
    numbers = [cell for cell in row.filled if is_number(cell)]
    words = " ".join(cell for cell in row.filled if not is_number(cell))
    if not numbers:
        return bool(re.fullmatch(r"nan|inf|\*+", words.lower()))
    is_year = len(numbers) == 1 and re.fullmatch(r"(19|20)\d\d", numbers[0])
    return (
        not words
        or _is_assignment(standard_label(words))
        or not (is_year or " " in words)
        or "." in numbers[-1]
    )


def _is_assignment(label: str) -> bool:
    return label == GROUND or "ν" in label


def _under_header(row: Row, sheet: Sheet, columns: _Columns) -> _Entry | None:
    if any(row.cells[columns.width :]):
        raise row.place.error("the row has more cells than the header.")
    cells = row.cells + [""] * columns.width
    if cells[columns.energy] in ("", "-"):
        # A level that was not observed.
        return None
    label = "" if columns.label is None else cells[columns.label]
    if columns.label is not None and columns.names[columns.label].name.startswith("mode") and as_whole(label):
        label = f"ν{as_whole(label)}"
    return _Entry(sheet.number(cells[columns.energy], row.place), standard_label(label), row.place)


def _without_header(rows: list[Row], sheet: Sheet) -> list[_Entry]:
    if len(rows) == 1 and all(map(is_number, rows[0].filled)):
        return [_Entry(sheet.number(cell, rows[0].place), "", rows[0].place) for cell in rows[0].filled]
    numbered = all(len(row.filled) > 1 for row in rows) and _counts_up([row.filled[0] for row in rows])
    entries = []
    for row in rows:
        cells = row.filled[numbered:]
        numbers = [cell for cell in cells if is_number(cell)]
        if len(numbers) > 1:
            raise row.place.error(
                "the row has several numbers. Keep one energy a row, or add a header that names one column "
                "“energy”."
            )
        words = [cell for cell in cells if not is_number(cell)]
        labels = sorted(map(standard_label, words), key=lambda label: not _is_assignment(label))
        energy = sheet.number((numbers or cells)[-1], row.place)
        entries.append(_Entry(energy, labels[0] if labels else "", row.place))
    return entries


def _on_scale(name: str, entries: list[_Entry], relative: bool | None) -> Reference:
    ground = next((entry for entry in entries if entry.label == GROUND), None)
    lowest = min(entries)
    if relative is None and (lowest.energy == 0 or (ground and lowest.energy < ground.energy)):
        relative = True
    if relative is None:
        raise ScaleNeeded(
            f"{lowest.place.file} does not say whether its energies, from {lowest.energy:g} up, are "
            "absolute or relative to the zero-point energy. Choose one, or head the column with that word."
        )
    if relative and lowest.energy < 0:
        raise lowest.place.error("a level cannot lie below the ground state.")
    zero_point_energy = ground.energy or None if ground else None
    levels = sorted((0.0 if relative and entry is ground else entry.energy, entry.label) for entry in entries)
    energies, labels = zip(*levels, strict=True)
    return Reference(name, energies, labels if any(labels) else (), relative, zero_point_energy)
