"""MidasCpp's operator file, where it is a polynomial in frequency-scaled normal coordinates."""

import re

from cpmsbii.formats.choices import Choices
from cpmsbii.formats.constants import Constants, check_order
from cpmsbii.formats.lines import Place, Text, quote
from cpmsbii.messages import InputError

_OPENING = re.compile(r"^[ \t]*#0 *MIDAS(MOPINPUT|OPERATOR)", re.MULTILINE | re.IGNORECASE)
_FACTOR = re.compile(r"(?:Q|\(Q\))(?:\^(\d{1,3}))?\((\w+)\)", re.IGNORECASE | re.ASCII)

_Section = list[tuple[Place, list[str]]]


def recognises(text: Text) -> bool:
    return bool(_OPENING.search(text.head))


def read(text: Text, choices: Choices) -> Constants:
    constants = Constants(choices.stated(text.name, unit="hartree", convention="monomial"))
    sections = _sections(text)
    for needed in ("MODENAMES", "SCALEFACTORS", "OPERATORTERMS"):
        if not sections.get(needed):
            raise InputError(
                f"{text.name} has no #1 {needed} section. Only polynomials in frequency-scaled normal "
                "coordinates can be read."
            )
    keys = [word for _, words in sections["MODENAMES"] for word in words]
    factors = [(place, word) for place, words in sections["SCALEFACTORS"] for word in words]
    if not len(set(keys)) == len(keys) == len(factors):
        raise factors[0][0].error(f"there are {len(factors)} scale factors for {len(set(keys))} mode names.")
    for mode, (key, (place, word)) in enumerate(zip(keys, factors, strict=True), start=1):
        root = place.number(word)
        constants.add_mode(key, str(mode), root * abs(root), place)
    for place, (value, *words) in sections["OPERATORTERMS"]:
        constants.add_term(_modes(words, place), place.number(value), place)
    constants.remove_harmonic_part()
    return constants


def _sections(text: Text) -> dict[str, _Section]:
    sections: dict[str, _Section] = {}
    current: _Section = []
    for place, line in text.lines():
        words = line.partition("//")[0].split()
        if not words or not words[0].startswith("#"):
            current += [(place, words)] if words else []
            continue
        tag = "".join(words).upper()
        if tag.startswith("#0") and tag.endswith("END"):
            return sections
        if tag.startswith("#1"):
            current = sections.setdefault(tag[2:], [])
    raise text.last_place().error("the file is cut off: its closing #0MIDASMOPINPUTEND is missing.")


def _modes(factors: list[str], place: Place) -> list[str]:
    keys: list[str] = []
    for factor in factors:
        if not (match := _FACTOR.fullmatch(factor)):
            raise place.error(f"{quote(factor)} is not a power of a coordinate, such as Q^2(Q0).")
        keys += [match[2]] * int(match[1] or 1)
        check_order(len(keys), place)
    return keys
