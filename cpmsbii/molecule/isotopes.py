"""The masses of isotopes, and a user's choice of them, such as "H=D" or "3=D,1=13C"."""

import re
from collections.abc import Sequence
from typing import Any

from cpmsbii.messages import InputError
from cpmsbii.molecule.bonds import symbols_of

_HYDROGENS = {"D": "2H", "T": "3H"}
_EXAMPLE = "Write H=D for every hydrogen, or 3=D,1=13C for atoms by their numbers."


def common_mass(element: str) -> float:
    """In u, of the most abundant isotope."""
    if element in _HYDROGENS:
        return _isotope(element)[1]
    found = _element(element)
    commonest = max(found, key=lambda isotope: (isotope.abundance, -abs(isotope.mass - found.mass)))
    return float(commonest.mass)


def substituted(elements: Sequence[str], masses: Sequence[float], text: str) -> list[float]:
    """The atoms' masses after each substitution in turn."""
    symbols, changed = symbols_of(elements), list(masses)
    for entry in re.split("[,;]", text):
        place, equals, isotope = (part.strip() for part in entry.partition("="))
        if not (place and equals and isotope):
            raise InputError(f"The isotopes {entry.strip()[:40]!r} are not understood. {_EXAMPLE}")
        symbol, mass = _isotope(isotope)
        numbered = {str(number): [number - 1] for number in range(1, len(symbols) + 1)}
        atoms = numbered.get(place) or [at for at, each in enumerate(symbols) if each == place.capitalize()]
        if not atoms:
            listed = ", ".join(f"{number} {each}" for number, each in enumerate(symbols, start=1))
            raise InputError(f"There is no atom or element {place[:40]!r}. The atoms are {listed}.")
        if symbols[atoms[0]] != symbol:
            raise InputError(f"{isotope} is no isotope of {symbols[atoms[0]]}, which {place} stands for.")
        for atom in atoms:
            changed[atom] = mass
    return changed


def _isotope(name: str) -> tuple[str, float]:
    """From 13C, C13, C-13 or D; a bare element means its commonest isotope."""
    found = re.fullmatch(r"(\d{0,3})([A-Za-z]{1,2})-?(\d{0,3})", _HYDROGENS.get(name.upper(), name))
    if not found or (found[1] and found[3]):
        raise InputError(f"The isotope {name[:40]!r} is not understood. {_EXAMPLE}")
    element, number = _element(found[2].capitalize()), found[1] or found[3]
    if number and int(number) not in element.isotopes:
        raise InputError(f"{element.symbol} has no isotope of mass number {number}.")
    return element.symbol, float(element[int(number)].mass) if number else common_mass(element.symbol)


def _element(symbol: str) -> Any:
    import periodictable  # slow to import

    found = next((each for each in periodictable.elements if each.symbol == symbol and each.number), None)
    if found is None:
        raise InputError(f"There is no element {symbol[:20]!r}.")
    return found
