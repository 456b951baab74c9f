"""One spelling for each species (A1, B2u, A', E", Σg⁺, Πu), and its place in a label: `ν3 (B2)`."""

import re

ALTERNATIVES = "+"
"""Joins the species between which a level's label cannot decide."""

_PLAIN = str.maketrans("₁₂₃₄₅′’″”⁺⁻−ᵍᵤ", "12345''\"\"+--gu", " _^{}$\\")
_MULLIKEN = re.compile(r"([abetf])([1-5]?)([gu'\"]?)")
_SIGMA = re.compile(r"(?:σ|sigma|sg)([gu]?)([+-]?)([gu]?)")
_ANGULAR = re.compile(r"(π|pi|δ|delta|dlta|dlt|φ|phi)([gu]?)")
_GREEK = {"pi": "π", "delta": "δ", "dlta": "δ", "dlt": "δ", "phi": "φ"}
_LONGEST = 40  # characters, in a list of species
_BRACKETED = re.compile(r"(.*)[(\[]([^()\[\]]+)[)\]]")


def species_name(text: str) -> str | None:
    """Our spelling of a species as programs and papers write it; None if it is none."""
    plain = text.translate(_PLAIN).lower().replace("''", '"')
    if found := _MULLIKEN.fullmatch(plain):
        return found[1].upper().replace("F", "T") + found[2] + found[3]
    if (found := _SIGMA.fullmatch(plain)) and not (found[1] and found[3]):
        return f"Σ{found[1]}{found[3]}{'⁻' if found[2] == '-' else '⁺'}"
    if found := _ANGULAR.fullmatch(plain):
        return _GREEK.get(found[1], found[1]).upper() + found[2]
    return None


def species_in(text: str) -> tuple[str, ...]:
    """The species of `b2` or `A1+E`; none for any other text."""
    if len(text) > _LONGEST:
        return ()
    if name := species_name(text):
        return (name,)
    names = [species_name(part) for part in re.split(r"\+(?!\+|$)", text)]
    return tuple(filter(None, names)) if all(names) else ()


def split_species(label: str) -> tuple[str, tuple[str, ...]]:
    """A label without the species that it is or ends with, and those species."""
    if species := species_in(label):
        return "", species
    if (found := _BRACKETED.fullmatch(label)) and (species := species_in(found[2])):
        return found[1].strip(), species
    return label, ()


def with_species(label: str, species: tuple[str, ...]) -> str:
    stated = ALTERNATIVES.join(species)
    return f"{label} ({stated})" if label and stated else label or stated
