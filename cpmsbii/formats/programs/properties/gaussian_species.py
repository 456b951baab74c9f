"""The symmetry species that a Gaussian log gives its modes, where they are sound."""

import re
from collections.abc import Sequence

from cpmsbii.formats.constants import Constants
from cpmsbii.formats.lines import Text
from cpmsbii.formats.programs.properties.gaussian_sections import PrintedMode
from cpmsbii.problem.force_field import Monomial

_LINEAR = {"SG": "Σ+", "SGG": "Σg+", "SGU": "Σu+", "PI": "Π", "PIG": "Πg", "PIU": "Πu"}
_MULLIKEN = re.compile(r"[ABETGH]\d?(?:[GU]|'|\")?")
_TOTALLY_SYMMETRIC = re.compile(r"A1?[g']?|Σg?\+")
_NOISE = 1.0
"""In cm⁻¹: what a cubic constant may be although symmetry forbids it."""

# Gaussian 09 heads its lists "For representation", and they are often wrong.
_REPRESENTATION = re.compile(r"^[ \t]*Representation ([^\s:]+)", re.MULTILINE)
_FREQUENCIES = re.compile(r"Vibrations with frequencies:([-\d.\s]+)")


def species_of(
    text: Text, start: int, constants: Constants, harmonic: Sequence[PrintedMode]
) -> tuple[str, ...]:
    labelled = harmonic or _representations(text, start)
    species = []
    for mode in constants.modes:
        labels = {each.species for each in labelled if abs(each.frequency - mode.frequency) < 0.006}
        if len(labels) != 1 or not (name := _spelled(labels.pop())):
            return ()
        species.append(name)
    cubic = constants.values_of_order(3)
    # All modes are A where Gaussian was told to use no symmetry, or just missed it.
    if set(species) == {"A"} or any(_is_forbidden(key, species) for key in cubic if abs(cubic[key]) > _NOISE):
        return ()
    return tuple(species)


def _representations(text: Text, start: int) -> list[PrintedMode]:
    parts = _REPRESENTATION.split(text.content[:start])
    return [
        PrintedMode(float(word), label, None)
        for label, part in zip(parts[1::2], parts[2::2], strict=True)
        if (listed := _FREQUENCIES.search(part))
        for word in re.findall(r"-?\d{1,6}\.\d+", listed[1])
    ]


def _spelled(label: str) -> str | None:
    if _MULLIKEN.fullmatch(label):
        return label[0] + label[1:].lower().replace('"', "''")
    return _LINEAR.get(label)


def _is_forbidden(monomial: Monomial, species: Sequence[str]) -> bool:
    """Gaussian labels an isotopologue by its parent's group. Then some φ_iik has an unsymmetric k."""
    low, middle, high = monomial
    if middle not in (low, high) or species[middle][0] not in "ABΣ":
        return False
    return not _TOTALLY_SYMMETRIC.fullmatch(species[high if middle == low else low])
