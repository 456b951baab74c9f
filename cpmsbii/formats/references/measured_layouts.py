"""Measured spectra that do not come in columns: along rows, or as Agilent's list of values."""

import csv
import re
from collections.abc import Sequence
from itertools import islice, zip_longest

import numpy as np

from cpmsbii.formats.lines import LARGEST_VALUE, NUMBER, Place, Text
from cpmsbii.formats.references.measured_points import MIN_POINTS, MeasuredPoints, check_count
from cpmsbii.formats.tables.sheet import WHITESPACE, Row, Sheet, is_number
from cpmsbii.messages import InputError

_SHORTEST_ROW = 5
_SAMPLED_ROWS = 300
_SAMPLED_CELLS = 400
_MISSING = re.compile(r"|-+|\?|[-+]?(?:nan|inf)|#?n/?a|null|none|#[a-z/0]+[!?]", re.IGNORECASE)
_GROUPED = re.compile(r"[1-9]\d?\.\d{3}")
_AGILENT_HEADER = re.compile(r"\s*(\d{1,9})\s*?\n\s*([\d.,]+)\s*?\n\s*([\d.,]+)\s*?\n(?:\s*\d{1,4}\s*?\n){3}")


class CellPlace(Place):
    """In a sheet that was turned, what is now a row was a column."""

    def __str__(self) -> str:
        return f"{self.file}, column {self.line}"


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def is_value(cell: str) -> bool:
    return is_number(bare(cell))


def bare(cell: str) -> str:
    return cell.removesuffix("%").rstrip()


def agilent_points(text: Text) -> MeasuredPoints | None:
    """An .asp file has the count, the first and last wavenumber and three settings, then a value a line."""
    if not (header := _AGILENT_HEADER.match(text.head[:300])):
        return None
    count, found = int(header[1]), len(re.findall(r"\S.*", text.content)) - 6
    if count != found or count < MIN_POINTS:
        if text.name.lower().endswith(".asp"):
            raise InputError(
                f"{text.name} is Agilent's .asp file of {count:,} points, but holds {found:,}. It may be cut "
                "off; export the spectrum again."
            )
        return None
    check_count(text.name, count)
    numbers = np.array([place.number(line.strip().replace(",", ".")) for place, line in text.lines()])
    return MeasuredPoints(np.linspace(numbers[1], numbers[2], count), numbers[6:], ("cm-1",), ("",))


def turned_text(text: Text) -> Sheet | None:
    """As `turned`. Such a text's lines are longer than those of any table."""
    lines = [match[0] for match in islice(re.finditer(r"(?m)^.*\S.*", text.content), _SAMPLED_ROWS)]
    longest = max(lines, key=len)[: 10 * _SAMPLED_CELLS]
    numbers = {mark: sum(map(is_value, _cells(longest, mark))) for mark in "\t;, "}
    delimiter = next(mark for mark, count in numbers.items() if count >= 0.9 * max(numbers.values()))
    if _axis_row([_cells(line[: 20 * _SAMPLED_CELLS], delimiter) for line in lines]) is None:
        return None
    numbered = enumerate(text.content.split("\n"), start=1)
    rows = [Row(Place(text.name, at), _cells(line, delimiter)) for at, line in numbered if line.strip()]
    return turned(Sheet(text.name, rows, [], delimiter))


def turned(sheet: Sheet) -> Sheet | None:
    """The sheet with its rows as columns, if its axis runs along a row. Their labels become the headings."""
    if (at := _axis_row([row.cells for row in sheet.rows[:_SAMPLED_ROWS]])) is None:
        return None
    axis = sheet.rows[at]
    filled = [column for column, cell in enumerate(axis.cells) if is_value(cell)]
    start, count = filled[0], filled[-1] + 1 - filled[0]
    labels, series, words = [], [], list(sheet.comments)
    for row in sheet.rows:
        if sum(map(is_value, row.cells)) < min(count / 2, 2 * _SHORTEST_ROW):
            words += [row] * (row.place.line < axis.place.line)
            continue
        first = _first_value(row, start, count, sheet.delimiter == WHITESPACE)
        labels.append(" ".join(filter(None, row.cells[:first])))
        series.append((row.place.line, row.cells[first : first + count]))
    names = [label or f"row {line}" for label, (line, _) in zip(labels, series, strict=True)]
    across = zip_longest(*(cells for _, cells in series), fillvalue="")
    rows = [Row(CellPlace(sheet.name, column), list(cells)) for column, cells in enumerate(across, start + 1)]
    titles = [Row(Place(sheet.name, -1), [sheet.as_written(row)]) for row in words]
    # Its cells are apart by now, whatever parted them; but a semicolon also speaks for decimal commas.
    delimiter = "\t" if sheet.delimiter == WHITESPACE else sheet.delimiter
    return Sheet(sheet.name, [Row(CellPlace(sheet.name, start), names), *rows], titles, delimiter)


def _first_value(row: Row, start: int, count: int, spaced: bool) -> int:
    """Where a row's values begin, given that the axis has `count` from `start` on."""
    label = next(at for at, cell in enumerate(row.cells) if is_value(cell) or (at and is_missing(cell)))
    first = label if spaced else max(start, label)
    # Between spaces, the number in a label such as `sample 2` is a cell of its own.
    first += spaced and label > 0 and len(row.cells) == label + count + 1
    if any(map(is_value, row.cells[first + count :])) or (spaced and len(row.cells) < first + count):
        raise row.place.error(
            f"the row has {len(row.filled) - first:,} values, but the axis has {count:,} places. Give every "
            "row one cell for each."
        )
    return first


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == WHITESPACE:
        return [word.strip('"') for word in line.split()]
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return [line]


def _axis_row(rows: Sequence[list[str]]) -> int | None:
    """Numbers may head the columns too, as temperatures do. Then the longer of the two is the axis."""
    numbers = [[cell for cell in cells[:_SAMPLED_CELLS] if is_value(cell)] for cells in rows]
    wide = [at for at, cells in enumerate(numbers) if len(cells) >= _SHORTEST_ROW]
    # The last cell of the sample may be cut short.
    found = next((at for at in wide[:2] if _is_axis(numbers[at][: max(len(numbers[at]) - 1, 5)])), None)
    if found is None or len(wide) < 2:
        return None
    if len(numbers[found]) > len(wide):
        return found
    below = [numbers[at] for at in wide if at > found]
    downward = any(_is_axis([cells[column] for cells in below]) for column in (0, 1))
    return None if downward or len(numbers[found]) < 4 * _SHORTEST_ROW else found


def _is_axis(cells: Sequence[str]) -> bool:
    """Nearly in order, without a leap, and no mere count. Either decimal mark may be meant."""
    commas = any("," in cell for cell in cells)
    for grouping in (r"[,' ’]", r"[.' ’]")[: 1 + (commas or any(map(_GROUPED.fullmatch, cells)))]:
        words = (re.sub(grouping, "", bare(cell)).replace(",", ".") for cell in cells)
        values = np.array([float(word.lower().replace("d", "e")) for word in words if NUMBER.fullmatch(word)])
        if len(values) < MIN_POINTS or values.min() < 0 or not 2 < values.max() < LARGEST_VALUE:
            continue
        steps = np.diff(values) * np.sign(values[-1] - values[0])
        counts = values[0] in (0, 1) and (steps == 1).all()
        if np.mean(steps > 0) > 0.9 and np.quantile(steps, 0.9) <= 0.6 * steps.sum() and not counts:
            return True
    return False
