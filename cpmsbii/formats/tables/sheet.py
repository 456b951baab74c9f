"""Rows of cells from CSV, TSV, whitespace text or a workbook, as people save them."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from cpmsbii.formats.lines import NUMBER, Place, Text, quote
from cpmsbii.messages import InputError
from cpmsbii.problem.force_field import MAX_TERMS

MAX_ROWS = MAX_TERMS + 10_000
MAX_CELLS = 2000
MAX_COLUMNS = 64
WHITESPACE = " "

_COMMENT = re.compile(r"[#!%]|//|```")
_TRAILING_COMMENT = re.compile(r"(?:(?<=[\d\s,;])(?:#(?![A-Z/]{3})|//)|(?<=[\s,;])!|(?<!/0)(?<=\d)!).*")
# Quotation marks hold a name together, but not a whole row, which a spreadsheet may have quoted.
_WORD_OR_NAME = re.compile(r'(?<=\s)"[^\W\d][^"]{0,80}"(?!\S)|\S+')
_EXPONENT = r"(?:[eEdD][-+]?\d+)?"
_POINT_DECIMAL = re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[,' ’]\d{{3}})+(?:\.\d*)?{_EXPONENT}", re.ASCII)
_COMMA_DECIMAL = re.compile(rf"[-+]?(?:[1-9]\d{{0,2}}(?:[.' ’]\d{{3}})+|\d*),\d+{_EXPONENT}", re.ASCII)
_ANY_NUMBER = re.compile(
    "|".join(form.pattern for form in (NUMBER, _COMMA_DECIMAL, _POINT_DECIMAL)), re.ASCII
)
_LONGEST_NUMBER = 100
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)


class Row(NamedTuple):
    place: Place
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


@dataclass(frozen=True)
class Sheet:
    """Rows that are not empty, their cells stripped. `delimiter` is None for a workbook's sheet.

    `asides` are the comments that follow a row's cells, and the words on a workbook's other sheets.
    """

    name: str
    rows: list[Row]
    comments: list[Row]
    delimiter: str | None
    asides: list[Row] = field(default_factory=list)

    def number(self, cell: str, place: Place) -> float:
        """A number with either decimal mark, and perhaps with its thousands grouped."""
        either = _EITHER_WAY.fullmatch(cell)
        mark = self._decimal_mark(either[1], cell, place) if either else _evident_mark(cell)
        if mark == ",":
            cell = re.sub(r"[.' ’]", "", cell).replace(",", ".")
        elif _POINT_DECIMAL.fullmatch(cell):
            cell = re.sub(r"[,' ’]", "", cell)
        return place.number(cell)

    def as_written(self, row: Row) -> str:
        """A row of words as one line. Its cells stay apart, as the clauses of a sentence do."""
        return (" " if self.delimiter == WHITESPACE else ", ").join(row.filled)

    def _decimal_mark(self, separator: str, cell: str, place: Place) -> str:
        """Whether 1,234 or 1.234 is about one or about a thousand: the sheet's other numbers tell."""
        if len(self._marks) == 1:
            return next(iter(self._marks))
        if not self._marks and (separator == ",") == (self.delimiter == ";"):
            return separator
        raise place.error(
            f"{quote(cell)} could mean {cell.replace(separator, '')} or {cell.replace(separator, '.')}0. "
            "Write it in one of these two ways."
        )

    @cached_property
    def _marks(self) -> set[str]:
        cells = (cell for row in self.rows for cell in row.cells if not cell.isdigit())
        return {mark for cell in cells if not _EITHER_WAY.fullmatch(cell) and (mark := _evident_mark(cell))}


def _evident_mark(cell: str) -> str | None:
    if NUMBER.fullmatch(cell) or _POINT_DECIMAL.fullmatch(cell):
        return "." if "." in cell or "," in cell else None
    return "," if _COMMA_DECIMAL.fullmatch(cell) else None


def is_number(cell: str) -> bool:
    return len(cell) <= _LONGEST_NUMBER and _ANY_NUMBER.fullmatch(cell) is not None


def sheet_of(name: str, all_rows: Iterable[Row], delimiter: str | None) -> Sheet:
    rows: list[Row] = []
    comments: list[Row] = []
    for row in all_rows:
        if first := next(filter(None, row.cells), ""):
            if any(row.cells[MAX_CELLS:]):
                raise row.place.error(f"the row has more cells than the limit of {MAX_CELLS:,}.")
            # A column of row numbers is often headed "#", and Excel's error values begin with it too.
            heading = first == "#" and delimiter not in (WHITESPACE, None) and len(row.filled) > 1
            commented = _COMMENT.match(first) and not heading and not re.match(r"#[A-Z/0]{3,}[!?]?$", first)
            (comments if commented else rows).append(row)
    return Sheet(name, rows, comments, delimiter)


def split_text(text: Text, delimiter: str | None = None, max_rows: int = MAX_ROWS) -> Sheet:
    if text.content.count("\n") > max_rows and next(islice(_filled_lines(text), max_rows, None), None):
        raise InputError(f"{text.name} has more rows than the limit of {max_rows:,}.")
    delimiter = delimiter or _delimiter(text)
    asides: list[Row] = []
    return replace(sheet_of(text.name, _rows(text, delimiter, asides), delimiter), asides=asides)


def _filled_lines(text: Text) -> Iterator[re.Match[str]]:
    return re.finditer(r"\S.*", text.content)


def _rows(text: Text, delimiter: str, asides: list[Row]) -> Iterator[Row]:
    lines = text.lines()
    for place, line in lines:
        # A spreadsheet quotes a cell that holds a line break.
        if delimiter != WHITESPACE and line.count('"') % 2 and _opens_quote(line, delimiter):
            for _, more in islice(lines, 20):
                line += " " + more
                if more.count('"') % 2:
                    break
            else:
                raise place.error("a quotation mark opens here and is never closed.")
        if comment := _trailing_comment(line):
            asides.append(Row(place, [comment]))
        try:
            yield Row(place, _cells(line, delimiter))
        except csv.Error:
            raise place.error("a cell is too long.") from None


def _opens_quote(line: str, delimiter: str) -> bool:
    return f'{delimiter}"' in delimiter + line and not _COMMENT.match(line.lstrip())


def _trailing_comment(line: str) -> str:
    if ("#" in line or "!" in line or "//" in line) and '"' not in line and not _COMMENT.match(line.lstrip()):
        return match[0] if (match := _TRAILING_COMMENT.search(line)) else ""
    return ""


def _cells(line: str, delimiter: str) -> list[str]:
    line = line.removesuffix(_trailing_comment(line))
    if delimiter == WHITESPACE:
        return [word.strip('"') for word in (_WORD_OR_NAME.findall(line) if '"' in line else line.split())]
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) if '"' in line else None
    return [cell.strip() for cell in cells or line.split(delimiter)]


def _delimiter(text: Text) -> str:
    """The delimiter under which most digits belong to cells that are numbers."""
    scores = delimiter_scores(text, is_number)
    return max(scores, key=scores.__getitem__)


def delimiter_scores(text: Text, is_value: Callable[[str], bool]) -> dict[str, int]:
    """The digits in values under each delimiter that the text uses. Spaces come last."""
    sample = list(islice((line for _, line in text.lines() if not _COMMENT.match(line.lstrip())), 300))

    def digits_in_numbers(delimiter: str) -> int:
        cells = (cell for line in sample for cell in _cells(line[:1000], delimiter))
        return sum(sum(map(str.isdigit, cell)) for cell in cells if is_value(cell))

    numeric = [line for line in sample if re.search(r"\d", line)] or sample
    used = [mark for mark in "\t;|," if 2 * sum(mark in line for line in numeric) >= len(numeric) > 0]
    return {mark: digits_in_numbers(mark) for mark in (*used, WHITESPACE)}
