"""Point groups and the species of modes, against the textbooks' counts."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from cpmsbii.formats import SourceFile, read_force_field
from cpmsbii.molecule.symmetry import Symmetry
from cpmsbii.molecule.symmetry.point_groups import point_groups
from tests.molecule.molecules import AMMONIA, BENZENE, WATER, harmonic_molecule, on_axis, ring

CARBONS = on_axis(C=(-1.3, 1.3))
NAPHTHALENE = CARBONS + [
    atom
    for element, y, z in (("C", 2.35, 2.65), ("C", 4.6, 1.34), ("H", 2.35, 4.7), ("H", 6.4, 2.35))
    for atom in ring(element, 2, y, z) + ring(element, 2, y, -z)
]
MOLECULES = [
    ("C2v", WATER, "2A1 1B2"),
    ("C2v", on_axis(C=0, O=-2.3) + ring("H", 2, 1.8, 1.1), "3A1 1B1 2B2"),
    ("Cs", [*on_axis(C=0, O=-2.3), ("H", 1.8, 0, 1.1), ("D", -1.8, 0, 1.1)], "5A' 1A\""),
    ("C1", [*on_axis(N=0), ("H", 2, 0, 1), ("D", -1, 2, 1), ("F", -1, -2, 1)], "6A"),
    ("C2", ring("O", 2, 1.4) + ring("H", 2, 2.2, 0.9, 0.25), "4A 2B"),
    ("C2h", ring("N", 2, 1.2) + ring("H", 2, 2.4, 0, 0.25), "3Ag 1Au 2Bu"),
    ("D2h", CARBONS + ring("H", 2, 1.7, 2.3) + ring("H", 2, 1.7, -2.3), "3Ag 1Au 2B1u 1B2g 2B2u 2B3g 1B3u"),
    ("D2h", NAPHTHALENE, "9Ag 4Au 3B1g 8B1u 4B2g 8B2u 8B3g 4B3u"),
    ("C3v", AMMONIA, "2A1 4E"),
    ("D3h", on_axis(B=0) + ring("F", 3, 2.5), "1A1' 1A2\" 4E'"),
    ("C3h", on_axis(B=0) + ring("O", 3, 2.6) + ring("H", 3, 3.7, 0, 0.2), "3A' 2A\" 8E' 2E\""),
    ("D3d", CARBONS + ring("H", 3, 1.9, 2.2) + ring("H", 3, 1.9, -2.2, 0.5), "3A1g 1A1u 2A2u 6Eg 6Eu"),
    (
        "D2d",
        on_axis(C=(-2.5, 0, 2.5)) + ring("H", 2, 1.8, 3.5) + ring("H", 2, 1.8, -3.5, 0.5),
        "3A1 1B1 3B2 8E",
    ),
    ("D4h", on_axis(S=0) + ring("F", 4, 3.0), "1A1g 1B1g 1B2g 1A2u 1B2u 4Eu"),
    ("D6h", BENZENE, "2A1g 1A2g 1A2u 2B1u 2B2g 2B2u 2E1g 6E1u 8E2g 4E2u"),
    ("Td", on_axis(C=0) + ring("H", 2, 2**0.5, 1) + ring("H", 2, 2**0.5, -1, 0.5), "1A1 2E 6T2"),
    ("Oh", on_axis(S=0, F=(-3, 3)) + ring("F", 4, 3.0), "1A1g 2Eg 6T1u 3T2g 3T2u"),
    ("C∞v", on_axis(H=-2, C=0, N=2.2), "2Σ⁺ 2Π"),
    ("D∞h", on_axis(H=(-3.1, 3.1), C=(-1.1, 1.1)), "2Σg⁺ 1Σu⁺ 2Πg 2Πu"),
]


@pytest.mark.parametrize(("group", "atoms", "counts"), MOLECULES, ids=[each[0] for each in MOLECULES])
def test_species_follow_from_a_turned_and_rounded_geometry(group, atoms, counts):
    for seed, noise in ((0, 0.0), (1, 1e-4), (2, 3e-4)):
        symmetry = Symmetry.of(harmonic_molecule(atoms, seed, noise))
        assert (symmetry.origin, symmetry.group) == ("geometry", group)
        assert Counter(symmetry.modes) == {each[1:]: int(each[0]) for each in counts.split()}


def test_characters_are_orthogonal_and_complete():
    for group in point_groups().values():
        overlaps = group.characters @ group.characters.T / len(group.operations)
        assert overlaps == pytest.approx(np.diag(np.rint(overlaps.diagonal())), abs=1e-9)
        order = (group.dimensions**2 / overlaps.diagonal()).sum()
        assert group.linear or order == pytest.approx(len(group.operations))


def test_modes_that_break_the_symmetry_get_no_species():
    field = harmonic_molecule(WATER)
    first, second, third = np.array(field.geometry.displacements)
    mixed = replace(field.geometry, displacements=[first, second + third, second - third])
    assert Symmetry.of(replace(field, geometry=mixed)).origin == "force field"


@pytest.mark.parametrize("name", ["h2o_g09.log", "h2co_g16.log", "water_dimer_g16.log"])
def test_the_geometry_agrees_with_gaussian(samples, name):
    field = read_force_field([SourceFile.from_path(samples / "gaussian" / name)]).problem.force_field
    stated, derived = Symmetry.of(field), Symmetry.of(replace(field, species=()))
    assert (stated.origin, derived.origin, stated.modes) == ("file", "geometry", derived.modes)
