"""What a table says about itself: column headings, and `key: value` lines above them."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from cpmsbii.formats.choices import Choices, as_unit, known_convention, known_unit
from cpmsbii.formats.lines import Place
from cpmsbii.formats.sheet import MAX_COLUMNS, WHITESPACE, Row, Sheet

_BRACKETED = re.compile(r"(.*?)[(\[](?:in )?(.*)[)\]]")
_OTHER_UNITS = re.compile(r"(?<![a-z])(k?cal|kj|aj|mev|[tgm]hz|nm|kelvin|rydberg|mh)(?![a-z])", re.IGNORECASE)
_STATEMENT = re.compile(
    r"(?<![a-z])(unit|convention)s? ?[:=] ?([^,;|]+?)(?=$|[,;|]| \w+ ?[:=])", re.IGNORECASE
)


class Heading(NamedTuple):
    """`name` is in lower case, with single spaces. `remark` followed it, as in `value (eV)` or `value/eV`."""

    name: str
    remark: str

    @property
    def has_unit(self) -> bool:
        text = self.remark or self.name
        return bool(_OTHER_UNITS.search(text) or _unit_among(text))

    def unit(self, place: Place) -> str | None:
        text = self.remark or self.name
        return known_unit(text, place) if _OTHER_UNITS.search(text) else _unit_among(text)


def _unit_among(words: str) -> str | None:
    return next(filter(None, map(as_unit, (words, *re.split(r"[,; ()\[\]]+", words)))), None)


def headings(row: Row, sheet: Sheet) -> list[Heading]:
    cells = row.cells
    if sheet.delimiter == WHITESPACE:
        cells = re.findall(r"[^\s(\[]+(?: ?[(\[][^)\]]*[)\]]| (?:in|/) \S+)?", " ".join(cells)[:1000])
    return [_heading(cell[:200]) for cell in cells[:MAX_COLUMNS]]


def _heading(cell: str) -> Heading:
    name, remark = cell, ""
    if match := _BRACKETED.fullmatch(cell):
        name, remark = match.groups()
    else:
        for split in re.finditer(r" in |[/,_ ]", cell):
            tail = cell[split.end() :].strip()
            if as_unit(tail) or _OTHER_UNITS.match(tail):
                name, remark = cell[: split.start()], tail
                break
    return Heading(" ".join(name.lower().replace("_", " ").strip(" /,.:").split()), remark.strip())


def is_unit_row(row: Row) -> bool:
    """A second header row, as in `, , , , eV`."""
    last = row.filled[-1].strip("()[]")
    fillers = (cell == row.filled[-1] or re.fullmatch(r"units?:?|\W+", cell.lower()) for cell in row.filled)
    return bool(as_unit(last) or _OTHER_UNITS.match(last)) and all(fillers)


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
