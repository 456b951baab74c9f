"""What a table says about itself: column headings, and `key: value` lines above them."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from cpmsbii.formats.choices import Choices, known_convention
from cpmsbii.formats.lines import Place
from cpmsbii.formats.tables.sheet import MAX_COLUMNS, WHITESPACE, Row, Sheet
from cpmsbii.formats.units import as_unit, begins_with_unconvertible_unit, known_unit, mentions

_BRACKETED = re.compile(r"(.*?)[(\[](?:in )?(.*)[)\]]")
_STATEMENT = re.compile(
    r"(?<![a-z])(unit|convention)s? ?[:=] ?([^,;|]+?)(?=$|[,;|]| \w+ ?[:=])", re.IGNORECASE
)


class Heading(NamedTuple):
    """`name` is in lower case, with single spaces. `remark` followed it, as in `value (eV)` or `value/eV`."""

    name: str
    remark: str

    @property
    def has_unit(self) -> bool:
        return self._unit_words is not None

    def unit(self, place: Place) -> str | None:
        return self._unit_words and known_unit(self._unit_words, place)

    @property
    def _unit_words(self) -> str | None:
        text = self.remark or self.name
        if as_unit(text) or self.remark == "K":
            return text
        first = next(mentions(text), None)
        return first and (first.unit or first.words)


def _begins_with_unit(text: str) -> bool:
    """A known unit counts only alone, since “au” or “none” may begin any words."""
    return bool(as_unit(text)) or begins_with_unconvertible_unit(text[:200])


def headings(row: Row, sheet: Sheet) -> list[Heading]:
    return list(map(heading_of, heading_cells(row, sheet)))


def heading_cells(row: Row, sheet: Sheet) -> list[str]:
    cells = row.cells
    if sheet.delimiter == WHITESPACE:
        cells = re.findall(r"[^\s(\[]+(?: ?[(\[][^)\]]*[)\]]| (?:in|/) \S+)?", " ".join(cells)[:1000])
    return [cell[:200] for cell in cells[:MAX_COLUMNS]]


def heading_of(cell: str) -> Heading:
    name, remark = cell, ""
    if match := _BRACKETED.fullmatch(cell):
        name, remark = match.groups()
    else:
        for split in re.finditer(r" in |[/,_ ]", cell):
            tail = cell[split.end() :].strip()
            if _begins_with_unit(tail):
                name, remark = cell[: split.start()], tail
                break
    return Heading(" ".join(name.lower().replace("_", " ").strip(" /,.:").split()), remark.strip())


def is_unit_row(row: Row) -> bool:
    """A second header row, as in `, , , , eV`."""
    last = row.filled[-1].strip("()[]")
    fillers = (cell == row.filled[-1] or re.fullmatch(r"units?:?|\W+", cell.lower()) for cell in row.filled)
    return all(fillers) and (_begins_with_unit(last) or row.filled[-1] in ("(K)", "[K]"))


def stated_in(rows: Iterable[Row], choices: Choices) -> Choices:
    """The choices, with each `unit: eV`, `convention: monomial` or row of units among these rows."""
    for row in rows:
        statements = _STATEMENT.findall(" ".join(row.filled)[:500])
        if is_unit_row(row):
            statements = [("unit", row.filled[-1].strip("()[]"))]
        for key, value in statements:
            if key.lower() == "unit":
                unit = Heading("", value).unit(row.place) or known_unit(value, row.place)
                choices = choices.stated(row.place, unit=unit)
            else:
                first_word = re.split(r"[ .(]", value.strip())[0]
                choices = choices.stated(row.place, convention=known_convention(first_word, row.place))
    return choices
