"""The unit that a file gives in free words, as in the comment “all values in meV”.

Such words may speak of something else, so they yield to a choice, a `unit:` line and a heading.
"""

import re
from collections.abc import Iterable, Iterator
from enum import Enum, auto
from itertools import islice
from typing import NamedTuple

from cpmsbii.energy_units import DIMENSIONLESS
from cpmsbii.formats.lines import Place, quote
from cpmsbii.formats.units import UNITS, WAVENUMBERS_IN, Mention, known_unit, mentions
from cpmsbii.messages import Notice

Remark = tuple[Place, str]

_REMARKS_AT_EACH_END = 500
"""A file that comments on every row gives its unit at the top or the bottom."""

_UNITS_IN_A_CLAUSE = 4

_CONSTANTS = r"constants?|coefficients?|derivatives|terms|cubic|quartic"
_VALUES = rf"\b(?:values?|energy|energies|frequency|frequencies|levels|units?|field|{_CONSTANTS})"
_FILLER = r"(?: (?:are|is|all|given|listed|expressed|below|here))*"
_LINK = r"(?:\b(?:in|to|into)(?: units? of)?|[(\[/:=](?: ?in)?)"
_OF_THE_VALUES = re.compile(
    rf"(?:^|{_VALUES}|\b(?:all|everything|data|numbers|converted|e)){_FILLER}(?: ?{_LINK})?$"
)
_LINKED = re.compile(rf"{_LINK}$")
_OF_SOMETHING_ELSE = re.compile(
    r"\b(?:geometr|bond|dipole|mass|barrier|thresh|cut-?off|toleran|converge|intensit|rotation|temperat|"
    r"electronic|scf|step|displacem|resolution|uncertaint|error|original|source|were\b|was\b|not\b)"
)
_ALSO_A_WORD = re.compile(r"ha|eh|au|mha?|meh|aj|ryd?|rydbergs?|[kj]|[nu]m|cal|kelvin", re.IGNORECASE)
_NAMED_IN_PLACE_OF_A_UNIT = re.compile(
    rf"(?:{_VALUES}{_FILLER}(?: in(?: units? of)? | ?[(\[/] ?)|\bunits? (?:of|are|is) |^in )"
    r"([^\s()\[\]]+)(?: units)?[)\].]*$",
    re.IGNORECASE,
)
_NO_UNIT = re.compile(
    r"deriv|monom|coef|dimensionless|reduced|abs|rel|total|exp|obs|calc|ref|fit|theor|(an)?harm|gas|vacuum|"
    r"argon|neon|solution|paren|brack|order|bold|italic|table|column|cubic|quartic|phi|φ|ω|qff|vpt|vci|"
    r"ccsd|mp2|b3lyp|dft|\d+$|.$",
    re.IGNORECASE,
)
_HOW_TO_STATE = "To settle it, put a line such as “unit: {}” above the values."


class _Weight(Enum):
    STATED = auto()
    """As in “values in meV”."""
    LIKELY = auto()
    """As in “water (meV)”."""
    MENTIONED = auto()
    """As in “a THz study”."""


class _Claim(NamedTuple):
    weight: _Weight
    mention: Mention
    clause: str
    place: Place


def remarked_unit(
    remarks: Iterable[Remark], settled: str | None, highest: float, ceiling: float
) -> tuple[str | None, list[Notice]]:
    """The unit to read in, and notices of words that say otherwise.

    A unit that would lift the `highest` value above `ceiling` cm⁻¹ is taken to be that of something else.
    """
    clauses = _clauses(remarks)
    claims = [claim for clause, place in clauses.items() for claim in _claims(clause, place)]
    stated = [claim for claim in claims if claim.weight is _Weight.STATED]
    if settled:
        return settled, _passed_over([claim for claim in stated if claim.mention.unit != settled], settled)

    def is_possible(claim: _Claim) -> bool:
        unit = claim.mention.unit or "cm-1"
        return unit == "cm-1" or highest * WAVENUMBERS_IN[unit] <= ceiling

    # Constants in another unit than the frequencies cannot be judged by the frequencies' size.
    apart = len({claim.mention.unit for claim in stated}) > 1
    taken = [
        claim for claim in stated if is_possible(claim) or (apart and re.search(_CONSTANTS, claim.clause))
    ]
    likely = [claim for claim in claims if claim.weight is _Weight.LIKELY and claim.mention.unit]
    if taken := taken or list(filter(is_possible, likely)):
        return _agreed(taken)
    doubts = [claim for claim in claims if claim.weight is _Weight.STATED or is_possible(claim)]
    doubts = [claim for claim in doubts if claim.mention.unit != "cm-1"]
    return None, _passed_over(doubts, "cm-1") or list(_unknown_word(clauses))


def _clauses(remarks: Iterable[Remark]) -> dict[str, Place]:
    clauses: dict[str, Place] = {}
    ordered = sorted(remarks)
    del ordered[_REMARKS_AT_EACH_END:-_REMARKS_AT_EACH_END]
    for place, text in ordered:
        for clause in re.split(r"[,;|]|(?<=\w\w)\. | and | but ", " ".join(text[:500].split())):
            clauses.setdefault(clause.strip("#!%/*-= "), place)
    return clauses


def _claims(clause: str, place: Place) -> Iterator[_Claim]:
    for mention in islice(mentions(clause), _UNITS_IN_A_CLAUSE):
        before = clause[: mention.start].lower().rstrip()
        after = clause[mention.start + len(mention.words) :].strip(" .)]").removesuffix("units")
        is_quantity = re.search(r"(?<![\w.(+*/-])[-+]?[\d.]+(?:e[-+]?\d+)?$", before)
        is_origin = re.search(r"\bfrom$", before) or re.match(r"to\b|->|→|=", after)
        if is_quantity or is_origin or mention.unit == DIMENSIONLESS or _OF_SOMETHING_ELSE.search(before):
            continue
        of_the_values = _OF_THE_VALUES.search(before) and (_LINKED.search(before) or not after)
        if of_the_values and re.search(r"\w", before):
            weight = _Weight.STATED
        elif _ALSO_A_WORD.fullmatch(mention.words):
            continue
        elif of_the_values:
            weight = _Weight.STATED
        else:
            weight = _Weight.LIKELY if _LINKED.search(before) or not after else _Weight.MENTIONED
        yield _Claim(weight, mention, clause.lower(), place)


def _agreed(claims: list[_Claim]) -> tuple[str, list[Notice]]:
    first = claims[0]
    units = [known_unit(claim.mention.words, claim.place) for claim in claims]
    for claim, unit in zip(claims, units, strict=True):
        if unit != units[0]:
            raise claim.place.error(
                f"the unit here is {unit}, but {units[0]} at {first.place}. All values need one unit. "
                + _HOW_TO_STATE.format(units[0])
            )
    if first.weight is _Weight.STATED or units[0] == "cm-1":
        return units[0], []
    message = (
        f"The values were read in {units[0]}, which {first.place} names. {_HOW_TO_STATE.format(units[0])}"
    )
    return units[0], [Notice("unit", message)]


def _passed_over(claims: list[_Claim], unit: str) -> list[Notice]:
    return [
        Notice(
            "unit",
            f"{claim.place} names the unit {quote(claim.mention.words)}, but the values were read in {unit}. "
            "Check that this is right.",
        )
        for claim in claims[:1]
    ]


def _unknown_word(clauses: dict[str, Place]) -> Iterator[Notice]:
    for clause, place in clauses.items():
        match = _NAMED_IN_PLACE_OF_A_UNIT.search(clause)
        if _OF_SOMETHING_ELSE.search(clause.lower()):
            continue
        if match and not _NO_UNIT.match(word := match[1].rstrip(".")) and not any(mentions(clause)):
            yield Notice(
                "unit",
                f"{place}: {quote(word)} is no known unit, so the values were read in cm-1. If it is a unit, "
                f"convert them to one of {', '.join(UNITS)}.",
            )
            return
