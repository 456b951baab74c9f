"""What a column's heading says that it holds, and which column is the one to compare with."""

import re
from collections.abc import Sequence
from enum import IntEnum, auto
from typing import NamedTuple

from cpmsbii.formats.lines import quote
from cpmsbii.formats.tables.headings import Heading, heading_of
from cpmsbii.messages import InputError

LABEL_HEADING = re.compile(r"label|assign|^state|^(normal |vib\w*\.? )?modes?\b|^vib(ration)?\.?$")
MODE_HEADING = re.compile(r"\bmodes?\b|^vib(ration)?\.?$|^(ν|nu|v) ?[ik]?$")
COUNT_HEADING = re.compile(r"(no|nr|num|number|n°|#|[ikn])?")
ASIDE_HEADING = re.compile(r"partner|shared|comment|remark|note|warning|^ref|source|rating|^int")

_RELATIVE = re.compile(
    r"relative|transition|excitation|above|wave ?number|freq|fundamental|δe|e ?- ?(e0|zpe)"
)
_ABSOLUTE = re.compile(r"absolute|total")
# ν, ω and E carry their qualifiers without a space, as in νobs.
_START = r"(?:(?<![^\W\d_])|(?<=[νω])|(?<=\b[ve])|(?<=\bnu))"
_OBSERVED = re.compile(rf"{_START}(exp(?!ect|on|l)|obs|meas|gas|vapou?r|jet\b|lit\b|literat|nist|selected)")
_CONDENSED = re.compile(r"matri|\b(ar|ne|kr|xe|n2|argon|neon)\b|liq|\bsol|crystal|kbr|film")
_HARMONIC = re.compile(r"(?<!an)(?<!an-)harm|ω|omega|^we?$|unscaled")
_CALCULATED = re.compile(
    rf"{_START}(calc|comp|theo|pred|sim|fit|anh|scal|ab initio|run \d|centre$|dft|hf\b|mp\d)"
    r"|vci|vscf|lyp|pbe|ccsd|cc-p|6-31|qff"
)
_PLAIN = re.compile(
    r"energ|^e$|^values?$|^cm|position|origin|cent(er|re)|^(band|peak|line)s?$|^(ν|nu|v|ṽ)[\W0]*$"
)
_NO_ENERGY = re.compile(
    r"err|uncert|^unc\b|diff|\bdev|resid|shift|minus|variational|intens|\bint\b|activ|strength|absorb|sigma|±|%|"
    r"km ?/? ?mol|ratio\b|factor|weight|order|degen|year|rating|^(model|level|index|σ|sd|std|rmsd?|mae|i)$|"
    r"^(δ|∆|delta)(?!e\b)|\b(obs|exp|o|calc?|theo)\w*\.?\)? ?[-/] ?\(?(obs|exp|c\b|cal|theo|harm|anh)"
    r"|anharmonicity"
)
# Columns that have a unit like an energy's, and give way to any other.
_BESIDE = re.compile(r"wavelength|λ|temperature|^t$|width")
_OF_FUNDAMENTALS = re.compile(r"harm|ω|^modes?$|intens|km/mol")


class ColumnNeeded(InputError):
    """Several columns may hold the reference levels, and nothing says which."""

    def __init__(self, message: str, columns: Sequence[str]) -> None:
        super().__init__(message)
        self.columns = tuple(columns)


class Holds(IntEnum):
    """In the order in which columns are preferred."""

    OBSERVED = auto()
    CONDENSED_PHASE = auto()
    ENERGY = auto()
    REFERENCE = auto()
    UNKNOWN = auto()
    CALCULATED = auto()
    ESTIMATED = auto()
    HARMONIC = auto()
    SOMETHING_BESIDE = auto()
    NO_ENERGY = auto()


class LevelColumn(NamedTuple):
    """`title` is the heading as it was written."""

    title: str
    heading: Heading
    holds: Holds

    @property
    def relative(self) -> bool | None:
        words = " ".join(self.heading).lower()
        relative, absolute = bool(_RELATIVE.search(words)), bool(_ABSOLUTE.search(words))
        return None if relative == absolute else relative

    @property
    def says_observed(self) -> bool:
        return _OBSERVED.search(self.title.lower()) is not None

    @property
    def names_an_energy(self) -> bool:
        return self.holds not in (Holds.UNKNOWN, Holds.NO_ENERGY)


def level_column(title: str) -> LevelColumn:
    heading = heading_of(title[:200])
    return LevelColumn(title[:200], heading, _holds(heading))


def _holds(heading: Heading) -> Holds:
    name, words = heading.name, " ".join(heading).lower().strip()
    if re.match(r"run \d+:", name):
        return Holds.CALCULATED  # whatever the run is called
    if _NO_ENERGY.search(name) or re.search(r"km ?/? ?mol|%|intens", words):
        return Holds.NO_ENERGY
    if _BESIDE.search(name):
        return Holds.SOMETHING_BESIDE if heading.has_unit else Holds.NO_ENERGY
    if re.search(r"\bscaled|pt2", words):
        return Holds.ESTIMATED
    if _HARMONIC.search(words):
        return Holds.HARMONIC
    if _CALCULATED.search(words):
        return Holds.CALCULATED
    if _CONDENSED.search(words):
        return Holds.CONDENSED_PHASE
    if _OBSERVED.search(words):
        return Holds.OBSERVED
    if name.startswith("ref"):
        return Holds.REFERENCE
    plain = _PLAIN.search(name) or _RELATIVE.search(words) or _ABSOLUTE.search(words) or heading.has_unit
    return Holds.ENERGY if plain else Holds.UNKNOWN


def suggests_transitions(taken: LevelColumn, columns: Sequence[LevelColumn]) -> bool:
    """What is observed, or listed by mode or with an intensity, counts from the ground state."""
    observed = taken.holds <= Holds.CONDENSED_PHASE and not re.search("energ|level", taken.heading.name)
    return observed or any(_OF_FUNDAMENTALS.search(each.heading.name) or each.relative for each in columns)


def distinct_names(titles: Sequence[str]) -> list[str]:
    names = ["".join(filter(str.isprintable, title))[:80] for title in titles]
    return [
        f"{name}, column {at + 1}".removeprefix(", ") if not name or names.count(name) > 1 else name
        for at, name in enumerate(names)
    ]


def named_column(wanted: str, names: Sequence[str], file: str) -> int:
    """Letter case does not matter, and the beginning of a name is enough."""
    for fits in (str.__eq__, lambda name, start: name.startswith(f"{start}:"), str.startswith):
        found = [at for at, name in enumerate(names) if fits(name.casefold(), wanted.strip().casefold())]
        if len(found) == 1:
            return found[0]
    choice = f"Choose one of {', '.join(map(quote, names))}." if any(names) else "It is a single list."
    raise InputError(f"{file} has no column of levels named {quote(wanted)}. {choice}")
