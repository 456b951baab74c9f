"""MidasCpp's operator file, where it is a polynomial in frequency-scaled normal coordinates."""

import re
from statistics import median

from cpmsbii.formats.choices import Choices
from cpmsbii.formats.constants import Constants, check_order
from cpmsbii.formats.lines import Place, Text, quote
from cpmsbii.messages import InputError

_OPENING = re.compile(r"^[ \t]*#0 *MIDAS(MOPINPUT|OPERATOR)(?! *END)", re.MULTILINE | re.IGNORECASE)
_FACTOR = re.compile(r"(?:Q|\(Q\))(?:\^(\d{1,3}))?\((\w+)\)", re.IGNORECASE | re.ASCII)

_Section = list[tuple[Place, list[str]]]


def recognises(text: Text) -> bool:
    return bool(_OPENING.search(text.head))


def job_starts(text: Text) -> list[int]:
    return [opening.start() for opening in _OPENING.finditer(text.content)]


def read(text: Text, choices: Choices) -> Constants:
    constants = Constants(choices.stated(text.name, unit="hartree", convention="monomial"))
    sections = _sections(text)
    by_frequencies = bool(sections.get("FREQUENCIES")) and not sections.get("SCALEFACTORS")
    scaling = "FREQUENCIES" if by_frequencies else "SCALEFACTORS"
    for needed in ("MODENAMES", scaling, "OPERATORTERMS"):
        if not sections.get(needed):
            raise InputError(
                f"{text.name} has no #1 {needed} section. Only polynomials in frequency-scaled normal "
                "coordinates can be read."
            )
    keys = [word for _, words in sections["MODENAMES"] for word in words]
    factors = [(place, word) for place, words in sections[scaling] for word in words]
    if not len(set(keys)) == len(keys) == len(factors):
        kind = "frequencies" if by_frequencies else "scale factors"
        raise factors[0][0].error(f"there are {len(factors)} {kind} for {len(set(keys))} mode names.")
    for mode, (key, (place, word)) in enumerate(zip(keys, factors, strict=True), start=1):
        factor = place.number(word)
        constants.add_mode(key, str(mode), factor if by_frequencies else factor * abs(factor), place)
    for place, (value, *words) in sections["OPERATORTERMS"]:
        constants.add_term(_modes(words, place), place.number(value), place)
    if by_frequencies:
        _check_scaling(constants)
    constants.leave_out_inactive_modes()
    constants.remove_harmonic_part()
    return constants


def _check_scaling(constants: Constants) -> None:
    """Frequencies alone do not say that they scale the coordinates; q² terms near ω/2 do."""
    ratios = [
        abs(2 * curvature / mode.frequency)
        for position, mode in enumerate(constants.modes)
        if mode.frequency and (curvature := constants.curvature(position))
    ]
    if ratios and not 0.5 < median(ratios) < 2:
        raise constants.modes[0].place.error(
            "the Q^2 terms are far from half these frequencies. Only polynomials in frequency-scaled normal "
            "coordinates can be read, with all values in hartree."
        )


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
