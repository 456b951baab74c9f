"""References that state species, from the file to the pairs."""

import pytest

from cpmsbii.analysis.matching import excites, match_levels
from cpmsbii.engine.results import Level
from cpmsbii.formats import SourceFile
from cpmsbii.formats.references.numbering import quanta_in, renumbered
from cpmsbii.formats.references.reading import read_reference, reference_reading
from cpmsbii.problem.definition import Reference

WATER = [(0, "ground", "A1"), (1595, "ν2", "A1"), (3700, "ν1", "A1"), (3750, "ν3", "B2")]


def paired(entries, rows=WATER, **options):
    levels = [Level(at, e, e, None, label, symmetry=species) for at, (e, label, species) in enumerate(rows)]
    reference = Reference("measured", *zip(*entries, strict=True), relative=True, **options)
    return {pair.label: pair.level.index for pair in match_levels(levels, 0.0, reference).pairs}


def test_nearness_stays_within_the_species():
    assert paired([(3705, "peak")]) == {"peak": 2}
    assert paired([(3705, "b2"), (3745, "OH stretch (A1)")]) == {"b2": 3, "OH stretch (A1)": 2}
    assert paired([(3705, "B1"), (3745, "A'")]) == {}


def test_a_label_of_another_species_is_not_paired():
    assert paired([(3600, "ν3 (b2)"), (3700, "ν1 (B2)")]) == {"ν3 (b2)": 3}
    assert paired([(0, ""), (1595, "B2"), (3700, "A1")], complete=True) == {"A1": 2}


def test_the_species_picks_a_component():
    rows = [(0, "ground", "A1"), (720, "2ν8a", "A1+E"), (740, "ν8a + ν8b", "E")]
    assert paired([(739, "2ν8 (A1)")], rows) == {"2ν8 (A1)": 1}
    assert paired([(721, "E")], rows) == {"E": 1}


@pytest.mark.parametrize("species", [None, "Γ1", "A"])
def test_levels_without_a_species_suit_every_entry(species):
    rows = [(energy, label, species) for energy, label, _ in WATER]
    assert paired([(3705, "B2"), (1500, "ν2 (A1)")], rows) == {"B2": 2, "ν2 (A1)": 1}


def test_marks_and_mode_names_are_no_species():
    assert paired([(1590, "A"), (3701, "B")]) == {"A": 1, "B": 2}
    assert paired([(900, "B2")], [(0, "ground", "A1"), (1000, "νB2", "A1")]) == {"B2": 1}


@pytest.mark.parametrize(
    "text",
    [
        "symmetry,label,energy\nA1,ground,0\na1,v2,1595\nb₂,nu3,3756",
        "mode;Γ;energy\nground;;0\n2;A1;1595\n3;B2;3756",
        "label species energy\nground A1 0\nv2 A1 1595\nv3 B2 3756",
        "ground (a1) 0\nv2(a1) 1595\nν3 [b2] 3756\nν1 (a1)",
        "0 ground\na1 1595 v2\nb2 v3 3756",
    ],
)
def test_species_are_read_into_the_labels(text):
    reference = reference_reading(SourceFile("levels.txt", text.encode()), relative=True).reference
    assert reference.labels == ("ground", "ν2 (A1)", "ν3 (B2)")


def test_a_symmetry_column_alone_is_the_label():
    file = SourceFile("levels.csv", "transition,sym\n667,pi_u\n1388,Σg+\n1400,?".encode())
    assert read_reference(file).labels == ("Πu", "Σg⁺", "")


def test_the_species_is_no_part_of_a_mode():
    assert quanta_in("ν1 + 2ν3 (A1+E)") == {"1": 1, "3": 2}
    assert excites("ν3 (B2)", ["3"])
    assert renumbered(Reference("measured", (3756.0,), ("ν3 (B2)",)), {"3": "1"}).labels == ("ν1 (B2)",)
