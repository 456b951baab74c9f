"""A measured spectrum in two columns, with whatever an instrument or a person put around them."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.formats.references.measured_points import MIN_POINTS, MeasuredPoints, check_count
from cpmsbii.formats.references.measured_units import axis_named, scale_named
from cpmsbii.formats.tables.sheet import WHITESPACE, Row, Sheet, is_number
from cpmsbii.messages import InputError, Notice

_MISSING = re.compile(r"|-+|\?|[-+]?(?:nan|inf)|#?n/?a|null|none|#[a-z/0]+[!?]", re.IGNORECASE)
_QUANTITY = re.compile(r"(?<![\w^*({.-])\d(?!\s?/)")
_UNITS_LINE = re.compile(r"\W*([xy])[ _-]?(?:units?|axis|label)\W", re.IGNORECASE)
_SAMPLED_ROWS = 2000
_HEADER_LINES = 200


def read_columns(sheets: Sequence[Sheet]) -> MeasuredPoints:
    """From the first sheet that has two columns of numbers."""
    found = [(sheet, columns) for sheet in sheets if (columns := _numeric_columns(sheet))]
    if not found:
        raise InputError(
            f"{sheets[0].name} is neither JCAMP-DX nor two columns of numbers. Give at least {MIN_POINTS} "
            "rows, each with a wavenumber or wavelength and then an absorbance or transmittance."
        )
    sheet, columns = found[0]
    notices = []
    if len(found) > 1:
        notices.append(Notice("spectra", f"{sheet.name} was read, of {len(found)} sheets with numbers."))
    rows = _data_rows(sheet, columns)
    check_count(sheet.name, len(rows))
    above = sorted(row for row in (*sheet.rows, *sheet.comments) if row.place.line < rows[0].place.line)
    above = above[::-1][:_HEADER_LINES]
    headings = {column: _headings(sheet, above, column, len(rows[0].cells)) for column in columns}
    if len(columns) > 2 and _counts_rows(rows, columns[0]):
        columns = columns[1:]

    def headed(named: Callable[[str], str | None], among: Sequence[int]) -> int | None:
        return next((column for column in among if named(headings[column])), None)

    x_column = headed(axis_named, columns)
    across = columns[0] if x_column is None else x_column
    others = [column for column in columns if column != across]
    y_column = headed(scale_named, others)
    up = others[0] if y_column is None else y_column
    x, y = (np.array([_value(sheet, row, column) for row in rows]) for column in (across, up))
    if x_column is None and y_column is None and _ordered(y) and not _ordered(x):
        x, y, across, up = y, x, up, across
        notices.append(
            Notice("columns", f"{sheet.name}: only column {across + 1} is in order, as an axis is.")
        )
    if len(columns) > 2:
        message = f"{sheet.name} has more columns than two; {across + 1} and {up + 1} were read."
        notices.append(Notice("columns", message))
    lines = [sheet.as_written(row) for row in above]
    return MeasuredPoints(
        x, y, (headings[across], *_remarks(lines, "x")), (headings[up], *_remarks(lines, "y")), tuple(notices)
    )


def _numeric_columns(sheet: Sheet) -> tuple[int, ...]:
    """The columns that hold numbers in most rows."""
    sample = sheet.rows[:: len(sheet.rows) // _SAMPLED_ROWS + 1]
    layouts = Counter(tuple(at for at, cell in enumerate(row.cells) if _is_value(cell)) for row in sample)
    return next((each for each, rows in layouts.most_common() if len(each) > 1 and rows >= MIN_POINTS), ())


def _data_rows(sheet: Sheet, columns: Sequence[int]) -> list[Row]:
    def numbers(row: Row) -> int:
        return sum(_is_value(_cell(row, column)) for column in columns)

    def damaged(row: Row) -> bool:
        """A header's rows, such as `points, 1800`, begin with a word."""
        first = _cell(row, columns[0])
        whole = len(row.cells) > columns[-1]
        return whole and numbers(row) > 0 and (_is_value(first) or bool(_MISSING.fullmatch(first)))

    # pandas heads columns that have no names with their numbers.
    rows = sheet.rows[1:] if sheet.rows[0].filled == ["0", "1"] else sheet.rows
    start = next(at for at, row in enumerate(rows) if numbers(row) == len(columns))
    while start and damaged(rows[start - 1]):
        start -= 1
    stop = next(at for at in range(len(rows), 0, -1) if _is_value(_cell(rows[at - 1], columns[0])))
    return rows[start:stop]


def _cell(row: Row, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""


def _is_value(cell: str) -> bool:
    return is_number(_bare(cell))


def _bare(cell: str) -> str:
    return cell.removesuffix("%").rstrip()


def _value(sheet: Sheet, row: Row, column: int) -> float:
    cell = _cell(row, column)
    return np.nan if _MISSING.fullmatch(cell) else sheet.number(_bare(cell), row.place)


def _counts_rows(rows: Sequence[Row], column: int) -> bool:
    cells = [_cell(row, column) for row in rows[:MIN_POINTS]]
    return any(cells == [str(first + at) for at in range(MIN_POINTS)] for first in (0, 1))


def _ordered(values: Floats) -> bool:
    steps = np.diff(values[~np.isnan(values)])
    return bool((steps > 0).all() or (steps < 0).all())


def _headings(sheet: Sheet, above: Sequence[Row], column: int, width: int) -> str:
    """A column's name, and the unit that may stand in a row below that."""
    words = []
    for row in above[:2]:
        cells = _heading_cells(row) if sheet.delimiter == WHITESPACE else row.cells
        line = " ".join(cells)
        if len(cells) != width or len(row.filled) < 2 or _UNITS_LINE.match(line) or _QUANTITY.search(line):
            break
        words.append(cells[column].lstrip("# "))
    return " ".join(reversed(words)).strip()


def _heading_cells(row: Row) -> list[str]:
    """Between spaces, a unit in brackets belongs to the word before it."""
    return re.findall(r"\S+(?: [(\[][^)\]]*[)\]])?", " ".join(row.cells).lstrip("#! ")[:500])


def _remarks(lines: Sequence[str], axis: str) -> list[str]:
    """Lines such as `XUNITS 1/CM`, then others. One with a number (`laser 633 nm`) is on something else."""
    keyed = [(line, _UNITS_LINE.match(line)) for line in lines]
    stated = [line[match.end() :].strip() for line, match in keyed if match and match[1].lower() == axis]
    loose = [line for line, match in keyed if not match and not _QUANTITY.search(line)]
    return stated + [line for line in loose if axis == "y" or axis_named(line) != "other"]
