"""One spelling for each species: A1, B2u, A', E", Σg⁺, Πu, and Γ2 for a parity class."""

import re

ALTERNATIVES = "+"
"""Joins the species between which a level's label cannot decide."""

_PLAIN = str.maketrans("₁₂₃₄₅′’″”⁺⁻−ᵍᵤ", "12345''\"\"+--gu", " _^{}")
_MULLIKEN = re.compile(r"([abetf])([1-5]?)([gu'\"]?)")
_SIGMA = re.compile(r"(?:σ|sigma|sg)([gu]?)([+-]?)([gu]?)")
_ANGULAR = re.compile(r"(π|pi|δ|delta|dlta|dlt|φ|phi)([gu]?)")
_CLASS = re.compile(r"(?:γ|gamma)([1-9][0-9]?)")
_GREEK = {"pi": "π", "delta": "δ", "dlta": "δ", "dlt": "δ", "phi": "φ"}


def species_name(text: str) -> str | None:
    """Our spelling of a species as programs and papers write it; None if it is none."""
    plain = text.translate(_PLAIN).lower().replace("''", '"')
    if found := _MULLIKEN.fullmatch(plain):
        return found[1].upper().replace("F", "T") + found[2] + found[3]
    if (found := _SIGMA.fullmatch(plain)) and not (found[1] and found[3]):
        return f"Σ{found[1]}{found[3]}{'⁻' if found[2] == '-' else '⁺'}"
    if found := _ANGULAR.fullmatch(plain):
        return _GREEK.get(found[1], found[1]).upper() + found[2]
    if found := _CLASS.fullmatch(plain):
        return f"Γ{found[1]}"
    return None
