"""Units of energy: their sizes, their spellings, and how to find them in a line of text."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from cpmsbii.energy_units import DIMENSIONLESS
from cpmsbii.formats.lines import quote
from cpmsbii.messages import InputError

# CODATA 2018, and the thermochemical calorie. A frequency ν stands for hν, and a temperature for kT.
WAVENUMBERS_IN = {
    "cm-1": 1.0,
    "hartree": 219474.6313632,
    "millihartree": 219.4746313632,
    "rydberg": 109737.3156816,
    "eV": 8065.543937,
    "meV": 8.065543937,
    "kJ/mol": 83.59347229,
    "kcal/mol": 349.7550881,
    "aJ": 50341.16568,
    "THz": 33.35640952,
    "GHz": 33.35640952e-3,
    "MHz": 33.35640952e-6,
    "kelvin": 0.6950348005,
    DIMENSIONLESS: 1.0,
}
UNITS = tuple(WAVENUMBERS_IN)

# A legacy code page has no superscript minus, and leaves a question mark.
_INVERSE = r"[ ^*$]{0,3}(?:\(-1\)|\{-1\}|[-⁻?][1¹?])"
_PER_MOLE = rf"(?:(?: ?/ ?|[ _]?per[ _]?|_)mole?|[ .·⋅*]?mole?{_INVERSE})"
_SPELLINGS = {
    "cm-1": rf"cm{_INVERSE}|cm1|1 ?/ ?cm|/cm|wavenumbers?|(?:inverse|reciprocal) ?(?:cm|centimet[er]{{2}}s?)",
    "hartree": r"hartrees?|ha|e_?h|a\.?u\.?|atomic ?units?",
    "millihartree": r"milli[- ]?hartrees?|mhartrees?|mha?|me_?h",
    "rydberg": r"rydbergs?|ryd?",
    "eV": r"ev|electron[- ]?volts?",
    "meV": r"mev|milli[- ]?(?:ev|electron[- ]?volts?)",
    "kJ/mol": rf"(?:kj|kilojoules?){_PER_MOLE}",
    "kcal/mol": rf"(?:kcal|kilocalories?){_PER_MOLE}",
    "aJ": r"aj|atto-?j(?:oules?)?",
    "THz": r"thz|terahertz",
    "GHz": r"ghz|gigahertz",
    "MHz": r"mhz|megahertz",
    # Elsewhere K heads a column of indices.
    "kelvin": r"kelvins?|(?:(?<=in )|(?<=[(\[/]))(?-i:K)",
    DIMENSIONLESS: r"dimensionless|unitless|none",
}
_UNCONVERTED = (
    r"(?:[kmµμunpfz]|kilo|milli|micro|nano)?-?(?:ev|hz|hertz|joules?|cal(?:orie)?s?|hartrees?|eh|ry|ergs?)"
    r"|[kmµμz]j|j(?= ?/ ?mol)|(?:(?<=in )|(?<=[(\[]))(?-i:J)|[nµμu]m|microns?|mdyne?|rad ?/ ?[pf]?s|n/m"
    rf"|(?:[mn]?m|[pf]?s){_INVERSE}"
)
# What follows a unit of energy where the coordinates have a length or a mass.
_DIVISOR = r"(?: ?/ ?| per |[ *·])\(?(?:bohr|a_?0|å|ang|amu|rad)[^\s,;)\]]*|/(?:a|mol)(?![a-z]{2})\S*"
_MULTIPLE = r"(?:10 ?(?:\^|\*\*)[({]?[-+]?\d+[)}]?|10-\d+|10⁻?[²³⁴⁵⁶]|1e[-+]?\d+|10+|0\.0*1) ?[x×*]? ?"
_SPELLED = re.compile("|".join(f"({spelling})" for spelling in _SPELLINGS.values()))
_KNOWN = "|".join(f"(?:{spelling})(?![^\\W_])" for spelling in _SPELLINGS.values())
_MENTION = re.compile(
    rf"(?P<multiple>(?:^|(?<=in )|(?<=units of )|(?<=[(\[/]))[x×]? ?{_MULTIPLE}(?=[a-z]))?"
    rf"(?:(?<![^\W\d_])|(?=/cm))(?:(?P<known>{_KNOWN})|(?:{_UNCONVERTED})(?![^\W_]))(?P<divisor>{_DIVISOR})?",
    re.IGNORECASE,
)


class Mention(NamedTuple):
    """`unit` is an entry of UNITS, or None for a unit that cannot be converted."""

    unit: str | None
    words: str
    start: int


def as_unit(text: str) -> str | None:
    """The entry of UNITS that this text spells, or None."""
    compact = re.sub(r"[\s.^{}_$]", "", text.lower())
    match = _SPELLED.fullmatch(compact) or _SPELLED.fullmatch(text.lower())
    return list(_SPELLINGS)[match.lastindex - 1] if match and match.lastindex else None


def known_unit(text: str, where: object) -> str:
    if (unit := "kelvin" if text.strip() == "K" else as_unit(text)) is None:
        raise InputError(f"{where}: the unit {quote(text)} is unknown; use one of {', '.join(UNITS)}.")
    return unit


def begins_with_unconvertible_unit(text: str) -> bool:
    match = _MENTION.match(text)
    return match is not None and _mention(match).unit is None


def mentions(text: str) -> Iterator[Mention]:
    """Whatever in this text looks like a unit of energy."""
    return map(_mention, _MENTION.finditer(text))


def _mention(match: re.Match[str]) -> Mention:
    plain = match["known"] and not match["multiple"] and not match["divisor"]
    return Mention(known_unit(match["known"], "") if plain else None, match[0], match.start())
