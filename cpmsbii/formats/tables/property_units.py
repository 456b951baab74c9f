"""The units in which a table's rows of properties are given, and values that betray another."""

import math
import re
from collections.abc import Iterator
from itertools import combinations

from cpmsbii.formats.lines import Place, quote
from cpmsbii.formats.units import WAVENUMBERS_IN, mentions
from cpmsbii.messages import Notice
from cpmsbii.problem.properties import Geometry, Vector

# CODATA 2018, in e·bohr and in bohr.
_DIPOLE_UNITS = {r"debyes?|(?-i:D)": 0.3934302697, r"e ?[·*.]? ?(?:å|ang\w*)": 1.8897261246} | {
    r"e ?[·*.]? ?(?:bohr|a_?0)|a\.?u\.?|atomic units?": 1.0
}
_LENGTH_UNITS = {r"[aå]ngstr\w+|ang|[åÅ]|(?-i:(?<=in )A|^A$)": 1.8897261246, "pm": 0.018897261246} | {
    "nm": 18.897261246,
    r"bohrs?|a_?0|a\.?u\.?|atomic units?": 1.0,
}
_UNITS = {
    "dipole_term": _DIPOLE_UNITS,
    "permanent_dipole": _DIPOLE_UNITS,
    "atom_position": _LENGTH_UNITS,
    "atom_motion": _LENGTH_UNITS,
}
_TOPICS = {
    "rotational_constants": r"rotation|\brot\b|\ba\W+b\W+(?:and )?c\b|\bb_?[e0]\b",
    "dipole_term": r"dipol|debye",
    "atom_position": r"geometr|position|structure|length|distance|cartesian|xyz|^\W*(?:atom\w* )?coordinates",
    "atom_motion": r"motion|displacement",
}
_NOT_OF_ENERGIES = re.compile(r"[kmg]hz|debye|[aå]ngstr|å|bohr|\b(?-i:D)\b|dipole unit", re.IGNORECASE)
_OF_ENERGIES = re.compile(r"frequenc|energ|force|values|all\b|everything|convention", re.IGNORECASE)

# H2 has the largest rotational constant, 61 cm⁻¹, and the shortest bond, 1.40 bohr. No molecule of four
# atoms has all its constants above 10 cm⁻¹, and no bond without hydrogen is shorter than 2 bohr.
_ABSURD_CONSTANT, _LARGEST_CONSTANT, _LARGEST_OF_FOUR_ATOMS = 100.0, 62.0, 12.0
_SHORTEST_BOND, _SHORTEST_HEAVY_BOND = 1.38, 1.9


def is_about_properties(text: str, *, beside_one: bool) -> bool:
    """Whether a remark's unit is that of a property, and so says nothing of the force constants."""
    named = beside_one or re.search("|".join(_TOPICS.values()), text[:500], re.IGNORECASE)
    return bool(named and _NOT_OF_ENERGIES.search(text[:500]) and not _OF_ENERGIES.search(text[:500]))


def clauses_about(keyword: str, text: str) -> Iterator[str]:
    """Each from the words that name this property to the first of another."""
    topic = _TOPICS.get(keyword)
    others = "|".join(words for words in (*_TOPICS.values(), "frequenc|energ|force") if words != topic)
    if topic and re.search(topic, text := text[:500], re.IGNORECASE):
        text = re.sub(r"(?i)\ba\W+b\W+(?:and )?c\b", "rotation", text)
        for clause in re.split(rf"[;|]|(?:,| and) ?(?=\w* ?(?:{others}|{topic}))", text, flags=re.IGNORECASE):
            if found := re.search(topic, clause, re.IGNORECASE):
                yield clause[found.start() :]


def unit_size(keyword: str, text: str, place: Place) -> float | None:
    """Of the first unit in this text that the property can have: in cm⁻¹, e·bohr or bohr."""
    text = re.sub(r"(?i)\b(?:from|not(?: in)?) \S+", "", text[:500])
    if keyword == "rotational_constants":
        if (mention := next(mentions(text), None)) is None:
            return None
        if mention.unit is None:
            raise place.error(
                f"rotational constants cannot be read in {quote(mention.words)}. Use cm-1 or MHz."
            )
        return WAVENUMBERS_IN[mention.unit]
    found = [
        (match.start(), match.end(), size)
        for spelling, size in _UNITS.get(keyword, {}).items()
        if (match := re.search(rf"(?<![^\W\d_])(?:{spelling})(?![^\W_])", text, re.IGNORECASE))
    ]
    if not found:
        return None
    start, end, size = min(found)
    if re.match(r"(?: ?/ ?| per |[ *·])\(?(?:å|a\b|ang|bohr|amu|sqrt)", text[end:], re.IGNORECASE):
        raise place.error(
            f"{quote(text[start:])} cannot be converted: the coordinates have to be dimensionless."
        )
    return size


def rotation_notices(constants: Vector, modes: int, place: Place) -> Iterator[Notice]:
    """`constants` are in cm⁻¹. Only a nearly linear molecule has one that is large."""
    _, middle, largest = sorted(constants)
    advice = "If they are in MHz or GHz, add that unit as the row's last cell."
    if middle > _ABSURD_CONSTANT:
        raise place.error(
            f"no molecule has rotational constants of {middle:g} and {largest:g} cm⁻¹. {advice}"
        )
    if largest > _LARGEST_CONSTANT or (modes > 4 and min(constants) > _LARGEST_OF_FOUR_ATOMS):
        yield Notice(
            "unit", f"{place}: rotational constants up to {largest:g} cm⁻¹ are unusually large. {advice}"
        )


def geometry_notices(geometry: Geometry, place: Place) -> Iterator[Notice]:
    atoms = list(zip(geometry.masses, geometry.positions, strict=True))[:400]
    for (first_mass, first), (second_mass, second) in combinations(atoms, 2):
        shortest = _SHORTEST_HEAVY_BOND if min(first_mass, second_mass) > 4 else _SHORTEST_BOND
        if (distance := math.dist(first, second)) < shortest:
            yield Notice(
                "unit",
                f"{place}: two atoms are {distance:.3g} bohr apart, closer than in any bond. If the geometry "
                "is in ångström, add the line “# geometry in angstrom”.",
            )
            return
