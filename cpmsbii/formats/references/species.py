"""The symmetry species that a reference states, kept in its labels as `ν3 (B2)`."""

import re
from collections.abc import Sequence

from cpmsbii.formats.references.labels import GROUND, standard_label
from cpmsbii.problem.symmetry.names import species_in, split_species, with_species

SPECIES_HEADING = re.compile(r"^sym|species|irrep|^γ\w{0,3}$")

_LONGEST = 200


def label_with_species(text: str, beside: Sequence[str] = ()) -> str:
    """The standard label, with the species that it or one of the cells `beside` it states.

    The ground state's says nothing, and is dropped.
    """
    label, species = _separated(text) if len(text) < _LONGEST else (text, ())
    species = species or next(filter(None, map(_alone, beside)), ())
    label = standard_label(label)
    if label == GROUND:
        return label
    # Alone, the text may be a mode's name or a peak's, so it keeps its spelling.
    return with_species(label, species) if label or not text else standard_label(text)


def row_label(labels: Sequence[str]) -> str:
    """Of a row without a header: its assignment, else its first words, with any species in another cell."""
    ranked = sorted(labels, key=lambda label: (label != GROUND and "ν" not in label, bool(_alone(label))))
    return label_with_species(ranked[0], ranked[1:]) if ranked else ""


def _alone(cell: str) -> tuple[str, ...]:
    rest, species = split_species(cell)
    return () if rest else species


def _separated(text: str) -> tuple[str, tuple[str, ...]]:
    """Without brackets, a word is a species only beside an assignment: `ν3 b2` or `b2, ν3`."""
    label, species = split_species(text.strip())
    words = re.split(r"[\s,;]+", label)
    for word, others in ((words[-1], words[:-1]), (words[0], words[1:])) if not species else ():
        rest = standard_label(" ".join(others))
        if (rest == GROUND or re.fullmatch(r"\d*ν\d\w*( \+ \d*ν\d\w*)*", rest)) and species_in(word):
            return rest, species_in(word)
    return label, species
