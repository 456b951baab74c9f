"""Measured spectra in columns, with whatever an instrument or a person put around them."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.formats.references.measured_layouts import CellPlace, bare, is_missing, is_value
from cpmsbii.formats.references.measured_points import MIN_POINTS, HeldSpectrum, MeasuredPoints, check_count
from cpmsbii.formats.references.measured_shape import HIGHEST_PERCENT, is_scattered
from cpmsbii.formats.references.measured_units import axis_named, scale_named
from cpmsbii.formats.tables.sheet import WHITESPACE, Row, Sheet, is_number
from cpmsbii.messages import InputError, Notice

_QUANTITY = re.compile(r"(?<![\w^*({.-])\d(?!\s?/)")
_UNITS_LINE = re.compile(r"\W*([xy])[ _-]?(?:units?|axis|label)\W", re.IGNORECASE)
_NOT_THE_SAMPLE = re.compile(
    r"\b(?:calc|comput|simul|theor|fit|backg|blank|baseline|noise|err|std|uncert|resid)", re.IGNORECASE
)
_SAMPLED_ROWS = 2000
_HEADER_LINES = 200
_SHORTEST_STACKED = 20


@dataclass(frozen=True)
class SpectrumColumns:
    """The columns of numbers in a sheet, by position, and the lines `above` them, the nearest first."""

    sheet: Sheet
    headings: dict[int, str]
    above: list[Row]
    numbered: bool


def spectra_in_columns(sheets: Sequence[Sheet]) -> list[HeldSpectrum]:
    found = [(sheet, _spectra(sheet, columns)) for sheet in sheets if (columns := _numeric_columns(sheet))]
    if not found:
        raise InputError(
            f"{sheets[0].name} is neither JCAMP-DX nor two columns or rows of numbers. Give at least "
            f"{MIN_POINTS} rows, each with a wavenumber or wavelength, then an absorbance or transmittance."
        )
    if len(found) == 1:
        return found[0][1]
    titled = [(sheet.name.rpartition(", sheet ")[2], held) for sheet, held in found]
    return [
        replace(each, name=f"{title}: {each.name}" if len(held) > 1 else title, code="spectra")
        for title, held in titled
        for each in held
    ]


def _spectra(sheet: Sheet, usual: Sequence[int]) -> list[HeldSpectrum]:
    rows = _data_rows(sheet, usual)
    check_count(sheet.name, len(rows))
    above = sorted(row for row in (*sheet.rows, *sheet.comments) if row.place.line < rows[0].place.line)
    above = above[::-1][:_HEADER_LINES]
    # A spectrum that is shorter than the others fills only the first rows.
    columns = sorted({*usual, *set.intersection(*(set(_layout(row)) for row in rows[:MIN_POINTS]))})
    in_rows = isinstance(rows[0].place, CellPlace)
    if len(columns) > 4 * len(rows) and not in_rows:
        raise InputError(
            f"{sheet.name} seems to hold its spectra along rows, but neither of the first two is an axis in "
            "order. Put the wavenumbers or wavelengths into the first row."
        )
    numbered = len(columns) > 2 and _counts_rows(rows, columns[0])
    width = len(rows[0].cells)
    headings = {column: _headings(sheet, above, column, width) for column in columns[numbered:]}
    table = SpectrumColumns(sheet, headings, above, numbered)
    held, sample = [], rows[:: len(rows) // _SAMPLED_ROWS + 1]
    for across, up in _pairs(table, sample):
        name = _name(sheet, above, up, width) or headings[up] or f"column {up + 1}"
        constant = len({_cell(row, up) for row in sample}) == 1
        merit = bool(scale_named(headings[up])) - 2 * bool(constant or _NOT_THE_SAMPLE.search(name))
        read = partial(_points, table, across, up)
        held.append(HeldSpectrum(name, read, merit, "spectra" if in_rows else "columns"))
    return _stacked(held[0]) if len(held) == 1 else held


def _stacked(whole: HeldSpectrum) -> list[HeldSpectrum]:
    """Spectra may stand one below the other, the axis starting anew with each."""
    try:
        points = whole.read()
    except InputError:
        return [whole]
    steps = np.diff(points.x)
    back = np.flatnonzero(steps * np.sign(np.nansum(np.sign(steps))) < 0) + 1
    parts = list(pairwise([0, *back, len(points.x)]))
    # Ranges that overlap a little are the pieces of one spectrum.
    anew = 2 * np.abs(steps[back - 1]) > np.ptp(points.x[np.isfinite(points.x)])
    if len(parts) == 1 or not anew.all() or min(end - start for start, end in parts) < _SHORTEST_STACKED:
        return [replace(whole, read=lambda: points)]
    pieces = (partial(replace, points, x=points.x[a:b], y=points.y[a:b]) for a, b in parts)
    return [HeldSpectrum(f"block {number}", read) for number, read in enumerate(pieces, start=1)]


def _pairs(table: SpectrumColumns, rows: Sequence[Row]) -> list[tuple[int, int]]:
    """Each column of values, after that of its axis. Spectra side by side may each bring their own."""
    headings = table.headings
    values = {column: _rough_values(table.sheet, rows, column) for column in headings}
    headed = [column for column, words in headings.items() if axis_named(words) and not scale_named(words)]
    unnamed = [column for column, words in headings.items() if not scale_named(words)] or list(headings)
    ordered = [column for column in unnamed if _ordered(values[column])]
    first = unnamed[0]
    # A list of peaks may be sorted by height.
    if ordered and (np.median(values[first]) < HIGHEST_PERCENT or not is_scattered(values[first])):
        first = ordered[0]
    first = headed[0] if headed else first
    level = np.median(values[first])
    alike = [column for column in ordered if level / 2 < np.median(values[column]) < 2 * level]
    axes = {first, *headed, *alike}
    if len(axes) == len(headings):
        axes = {first}
    pairs, across = [], first
    for column in headings:
        if column not in axes:
            pairs.append((across, column))
        elif pairs and column - 1 not in axes:
            across = column
    return pairs


def _points(table: SpectrumColumns, across: int, up: int) -> MeasuredPoints:
    sheet, headings = table.sheet, table.headings
    rows = _data_rows(sheet, sorted((across, up)))
    x, y = (np.array([_value(sheet, row, column) for row in rows]) for column in (across, up))
    notices = []
    if not axis_named(headings[across]):
        steps = np.diff(x)
        if 2 * len(np.unique(x)) < len(x) and max(np.mean(steps > 0), np.mean(steps < 0)) < 0.8:
            raise InputError(
                f"{sheet.name} is no spectrum: its first numbers repeat, as the places on an axis do not. "
                "Give a wavenumber or wavelength, and then an absorbance or transmittance."
            )
        if up < across and not scale_named(headings[up]):
            message = f"{sheet.name}: the axis is taken to follow the values, since only it is in order."
            notices.append(Notice("columns", message))
    lines = [sheet.as_written(row) for row in table.above]
    # Another spectrum's heading says nothing of this one.
    others = any(scale_named(words) for column, words in headings.items() if column != up)
    x_words = (headings[across], *_remarks(lines, "x"))
    y_words = (headings[up], *_remarks(lines[2:] if others else lines, "y"))
    return MeasuredPoints(x, y, x_words, y_words, tuple(notices), is_scattered(x), table.numbered)


def _layout(row: Row) -> tuple[int, ...]:
    return tuple(at for at, cell in enumerate(row.cells) if is_value(cell))


def _numeric_columns(sheet: Sheet) -> tuple[int, ...]:
    """The columns that hold numbers in most rows."""
    layouts = Counter(map(_layout, sheet.rows[:: len(sheet.rows) // _SAMPLED_ROWS + 1]))
    return next((each for each, rows in layouts.most_common() if len(each) > 1 and rows >= MIN_POINTS), ())


def _rough_values(sheet: Sheet, rows: Sequence[Row], column: int) -> Floats:
    """Good enough to tell an axis by, and never refused: the column may not be the one that is read."""
    values = []
    for row in rows:
        with suppress(InputError):
            values.append(sheet.number(bare(_cell(row, column)), row.place))
    return np.array(values or [0.0])


def _name(sheet: Sheet, above: Sequence[Row], column: int, width: int) -> str:
    """A heading that holds a number, such as `Sample 2` or `300 K`, names a spectrum though not its unit."""
    cells = [] if not above else _heading_cells(above[0]) if sheet.delimiter == WHITESPACE else above[0].cells
    return cells[column] if len(cells) == width > column and _QUANTITY.search(cells[column]) else ""


def _data_rows(sheet: Sheet, columns: Sequence[int]) -> list[Row]:
    def numbers(row: Row) -> int:
        return sum(is_value(_cell(row, column)) for column in columns)

    def damaged(row: Row) -> bool:
        """A header's rows, such as `points, 1800`, begin with a word."""
        first = _cell(row, columns[0])
        whole = len(row.cells) > columns[-1]
        return whole and numbers(row) > 0 and (is_value(first) or is_missing(first))

    # pandas heads columns that have no names with their numbers.
    first = sheet.rows[0].filled
    rows = sheet.rows[1:] if first == list(map(str, range(len(first)))) else sheet.rows
    start = next((at for at, row in enumerate(rows) if numbers(row) == len(columns)), 0)
    while start and damaged(rows[start - 1]):
        start -= 1
    if start and numbers(rows[start - 1]) == len(columns) - 1:
        start -= _is_mistyped(_cell(rows[start - 1], columns[0]), _cell(rows[start], columns[0]))
    # Numbers head the spectra, and the corner above the axis is empty.
    start += len(rows[start].filled) > 1 and not _cell(rows[start], columns[0])
    stop = next(at for at in range(len(rows), 0, -1) if is_value(_cell(rows[at - 1], columns[0])))
    return rows[start:stop]


def _is_mistyped(cell: str, following: str) -> bool:
    """`about 400` above 410 is a point rather than a heading."""
    found = [re.findall(r"\d+", each[:40]) for each in (cell, following)]
    return (
        all(found) and len(cell) < 20 and abs(int(found[0][0]) - int(found[1][0])) < 0.05 * int(found[1][0])
    )


def _cell(row: Row, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""


def _value(sheet: Sheet, row: Row, column: int) -> float:
    cell = _cell(row, column)
    return np.nan if is_missing(cell) else sheet.number(bare(cell), row.place)


def _counts_rows(rows: Sequence[Row], column: int) -> bool:
    cells = [_cell(row, column) for row in rows[:MIN_POINTS]]
    return any(cells == [str(first + at) for at in range(MIN_POINTS)] for first in (0, 1))


def _ordered(values: Floats) -> bool:
    steps = np.diff(values)
    return len(values) >= MIN_POINTS and bool((steps > 0).all() or (steps < 0).all())


def _headings(sheet: Sheet, above: Sequence[Row], column: int, width: int) -> str:
    """A column's name, and the unit that may stand in a row below that."""
    words = []
    for row in above[:2]:
        cells = _heading_cells(row) if sheet.delimiter == WHITESPACE else row.cells
        line = " ".join(cells)
        if not len(cells) == width > column or len(row.filled) < 2 or _UNITS_LINE.match(line):
            break
        # `Resolution, 4 cm-1` heads nothing, but `cm-1, sample 2` does.
        stated = [cell for cell in cells if _QUANTITY.search(cell)]
        if stated and width == 2 and (is_number(cells[1]) or axis_named(stated[0])):
            break
        if cells[column] not in stated or scale_named(cells[column]):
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
