"""What a table says about itself: column headings, and `key: value` lines above them."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from cpmsbii.formats.choices import as_unit, known_unit
from cpmsbii.formats.lines import Place
from cpmsbii.formats.sheet import WHITESPACE, Row, Sheet

_BRACKETED = re.compile(r"(.*?)[(\[](?:in )?(.*)[)\]]")
_OTHER_UNITS = re.compile(r"(?<![a-z])(k?cal|kj|aj|mev|[tgm]hz|nm|kelvin|rydberg|mh)(?![a-z])", re.IGNORECASE)
_STATEMENT = re.compile(
    r"(?<![a-z])(unit|convention)s? ?[:=] ?([^,;|]+?)(?=$|[,;|]| \w+ ?[:=])", re.IGNORECASE
)


class Heading(NamedTuple):
    """`name` is in lower case, with single spaces. `remark` followed it, as in `value (eV)` or `value/eV`."""

    name: str
    remark: str

    def unit(self, place: Place) -> str | None:
        if _OTHER_UNITS.search(text := self.remark or self.name):
            return known_unit(text, place)
        return next(filter(None, map(as_unit, (text, *re.split(r"[,; ]+", text)))), None)


def headings(row: Row, sheet: Sheet) -> list[Heading]:
    cells = row.cells
    if sheet.delimiter == WHITESPACE:
        cells = re.findall(r"[^\s(\[]+(?: ?[(\[][^)\]]*[)\]]| (?:in|/) \S+)?", " ".join(cells))
    return [_heading(cell[:200]) for cell in cells]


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


def statements(rows: Iterable[Row]) -> Iterator[tuple[Place, str, str]]:
    """The place, key and value of each `unit: eV` or `convention: monomial`."""
    for row in rows:
        for match in _STATEMENT.finditer(" ".join(row.filled)[:500]):
            yield row.place, match[1].lower(), match[2].strip()
