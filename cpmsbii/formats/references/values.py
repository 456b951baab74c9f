"""A measured value as it is printed: `2782.46(12)`, `ca. 2782 vs`, `2782,5 ± 0,3 cm-1`."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from cpmsbii.energy_units import WAVENUMBERS
from cpmsbii.formats.lines import Place, quote
from cpmsbii.formats.source import plain
from cpmsbii.formats.tables.sheet import Row, Sheet, is_number
from cpmsbii.formats.units import WAVENUMBERS_IN, known_unit, mentions
from cpmsbii.messages import InputError

_LONGEST = 100
_DIGITS = r"[-+]?(?:\d[\d.,'’]{0,40}\d|\d|\.\d{1,40})\.?(?:[eEdD][-+]?\d{1,3})?"
_STRENGTH = r"(?:v{0,2}[swm]|m[-.]?[sw]|sh|br?|d?p)\.?"
_FOOTNOTE = r"[*†‡§¶?ᵃᵇᶜᵈᵉᶠᵍʰ⁰¹²³⁴-⁹]|\^\w{1,2}(?:,\w)?|\([a-h]\)| ?\[(?:\d\d?|[a-h])(?:[,-] ?\d\d?){0,5}\]"
# A longer number in brackets may be a second value, as in “calculated (observed)”.
_BAR = rf" ?(?:±|\+/?-) ?{_DIGITS}| ?\(± ?{_DIGITS}\)| ?\(\d\d?(?:[.,]\d+)?\)|(?<=\d)\(\d{{3}}\)"
_VALUE = (
    rf"(?:[~∼≈≃] ?|(?i:ca?\.|ca|approx\.?|about|circa) ?)?(?P<bracket>[(\[])?(?P<number>{_DIGITS})"
    rf"(?:{_BAR})?(?(bracket)[)\]])(?:{_STRENGTH}|[a-h]\)?)?(?:{_FOOTNOTE}){{0,3}}"
)
_LEADING_VALUE = re.compile(_VALUE)
_AMONG_WORDS = re.compile(rf"(?<![^\s=:]){_VALUE}(?:cm\S{{1,5}}|m?eV|[TGM]Hz)?(?=[,;]?(?:\s|$))")
_MARKS = re.compile(
    rf"(?:[ ,;()]|{_FOOTNOTE}|(?i:{_STRENGTH}|[a-h]|broad|weak|medium|strong|very)(?![^\W¹²³]))*+"
)
# Gaussian's 4(1), and the mode 3a.
_LABEL = re.compile(r"\d\d?(?:[a-e]|[a-e]?(?:\(\d\)|\^\d))")
# Au is a symmetry species, and a Rydberg state a kind of level.
_ALSO_A_LABEL = re.compile(r"au|none|ry.*", re.IGNORECASE)
_ABSENT = re.compile(
    r"[-.…?]*|n[./]? ?[aod]\.?|ia|inactive|forbidden|unobserved|outside the range|"
    r"not (?:obs\w*\.?|computed|seen|measured)",
    re.IGNORECASE,
)


class PrintedValue(NamedTuple):
    number: str
    unit: str


def printed_value(cell: str) -> PrintedValue | None:
    """The number without its bar and marks, if the cell holds one value and nothing else."""
    if is_number(cell):
        return PrintedValue(cell, "")
    if len(cell) > _LONGEST or _LABEL.fullmatch(cell):
        return None
    if (unit := next(mentions(cell), None)) and is_number(number := cell[: unit.start].strip()):
        rest = cell[unit.start :]
    elif (match := _LEADING_VALUE.match(cell)) and is_number(number := match["number"]):
        rest = cell[match.end() :]
    else:
        return None
    words, rest = leading_unit(rest.strip())
    return PrintedValue(number, words) if are_marks(rest) else None


def is_value(cell: str) -> bool:
    return printed_value(cell) is not None


def is_absent(cell: str) -> bool:
    return _ABSENT.fullmatch(cell) is not None


def are_marks(text: str) -> bool:
    """Whether this only tells a band's strength, its rating or its footnote."""
    return _MARKS.fullmatch(text) is not None


def leading_unit(text: str) -> tuple[str, str]:
    """The unit that the text begins with, if any, and what follows it."""
    first = next(mentions(text[:200]), None)
    if first and first.start == 0 and not _ALSO_A_LABEL.fullmatch(first.words):
        return first.words, text.removeprefix(first.words).strip()
    return "", text


def values_and_words(line: str) -> list[str]:
    """A line without delimiters, cut into its values and the runs of words between them."""
    cells, end = [], 0
    for match in _AMONG_WORDS.finditer(line):
        if is_value(match[0]):
            cells += [line[end : match.start()], match[0]]
            end = match.end()
    return list(filter(None, (cell.strip(" =:,;") for cell in [*cells, line[end:]])))


def with_bare_numbers(sheet: Sheet) -> Sheet:
    """The sheet to ask for a value's `number`: only without marks do the others show the decimal mark."""
    rows = [
        Row(row.place, [value.number for value in map(printed_value, row.cells) if value])
        for row in sheet.rows
    ]
    return replace(sheet, rows=rows)


def wavenumbers(cell: str, place: Place, numbers: Sheet, unit: str | None = None) -> float:
    """`unit` is that of a cell which names none."""
    value = printed_value(cell) or PrintedValue(cell, "")
    unit = known_unit(value.unit, place) if value.unit else unit
    return WAVENUMBERS_IN[unit or "cm-1"] * numbers.number(value.number, place)


class _ModeCell(Place):
    def __str__(self) -> str:
        return f"Experiment, ν{self.file}"


def typed_values(
    cells: Mapping[str, str], harmonic: Mapping[str, float], unit: str
) -> tuple[dict[str, float | None], list[str]]:
    """Cells by mode: the values of those that can be read, None for an emptied one, and the refusals."""
    rows = [Row(_ModeCell(mode, 0), [" ".join(plain(cell).split())]) for mode, cell in cells.items()]
    numbers = with_bare_numbers(Sheet("Experiment", rows, [], None))
    values: dict[str, float | None] = {}
    refusals = []
    for place, (cell,) in rows:
        try:
            mode = place.file
            values[mode] = None if is_absent(cell) else _typed(cell, place, numbers, harmonic[mode], unit)
        except InputError as error:
            refusals.append(str(error))
    return values, refusals


def _typed(cell: str, place: Place, numbers: Sheet, harmonic: float, unit: str) -> float:
    value, printed = wavenumbers(cell, place, numbers), printed_value(cell) or PrintedValue(cell, "")
    if value <= 0:
        raise place.error(f"{quote(cell)} is not a positive number.")
    if printed.unit and unit != WAVENUMBERS:
        raise place.error(f"{quote(cell)} has a unit, but this force field is {unit}.")
    if re.fullmatch(r"\d\d?[.,]\d{3}", printed.number) and 500 < harmonic / value < 2000:
        raise place.error(
            f"{quote(cell)} could mean {1000 * value:g} or {value:g}0. Write it in one of these ways."
        )
    return value
