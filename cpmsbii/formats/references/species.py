"""The symmetry species that a reference states, kept in its labels as `ν3 (B2)`."""

import re
from collections.abc import Sequence

from cpmsbii.formats.references.labels import GROUND, assignments_in, is_assignment, standard_label
from cpmsbii.formats.references.values import are_marks
from cpmsbii.molecule.symmetry.names import species_in, split_species, with_species

SPECIES_HEADING = re.compile(r"^sym|species|irrep|^γ\w{0,3}$")

_LONGEST = 200
_PARTNER = re.compile(r"\b(?:fermi|reson\w+|with|f\.?r)\b", re.IGNORECASE)
_ANOTHER_BAND = re.compile(r"overtone|combination|hot|(?:^|\s)\+|[←→]|ν\w", re.IGNORECASE)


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


def row_label(cells: Sequence[str]) -> str:
    """Of a row's words: its assignment, else its first words, with any species in another cell."""
    labels = [label_with_species(cell) for cell in cells if not are_marks(cell) or _alone(cell)]
    ranked = sorted(
        labels, key=lambda label: (not is_assignment(split_species(label)[0]), bool(_alone(label)))
    )
    # A lone A or B is as likely a rating or a footnote.
    return (
        label_with_species(ranked[0], [label for label in ranked[1:] if label.upper() not in "AB"])
        if ranked
        else ""
    )


def _alone(cell: str) -> tuple[str, ...]:
    rest, species = split_species(cell)
    return () if rest else species


def _separated(text: str) -> tuple[str, tuple[str, ...]]:
    """An assignment is taken out of the words around it, as in `b2, ν3` or `ν3 CH2 stretch`.

    Without brackets, a word is a species only beside an assignment, or with its digit before a description.
    """
    label, species = split_species(text.strip())
    own, *_ = _PARTNER.split(label)
    found = assignments_in(own)
    if len(found) == 1:
        assignment, rest = found[0][0], f"{own[: found[0].start()]} {own[found[0].end() :]}"
        is_fundamental = re.fullmatch(r"ν\w+", standard_label(assignment))
        if not (is_fundamental and _ANOTHER_BAND.search(rest)):
            words = re.findall(r"[^\s,;:()\[\]]+", rest)
            named = (species_in(word) for word in words if len(word) > 1 or words in (["e"], ["E"]))
            return assignment, species or next(filter(None, named), ())
    words = re.split(r"[\s,;]+", label)
    for word, others in ((words[-1], words[:-1]), (words[0], words[1:])) if not species else ():
        rest = standard_label(" ".join(others))
        if species_in(word) and (
            is_assignment(rest) or (rest and re.fullmatch(r"[abet][123][gu]?", word.lower()))
        ):
            return rest, species_in(word)
    return label, species
