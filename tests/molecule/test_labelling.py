"""The species of levels, and the parity classes."""

from dataclasses import replace

import numpy as np
import pytest

from cpmsbii.energy_units import DIMENSIONLESS
from cpmsbii.molecule.symmetry import Symmetry
from cpmsbii.molecule.symmetry.names import species_in
from cpmsbii.problem.force_field import ForceField
from cpmsbii.problem.presets import load_preset
from tests.molecule.molecules import AMMONIA, BENZENE, harmonic_molecule

BENT = ForceField((3800, 1600, 3900), {(0, 0, 0): -300, (0, 1, 1): 40, (0, 2, 2): -900, (1, 1, 1): -45})
TOP = ForceField(
    (2000, 990, 990),
    {(0, 0, 0): 9, (0, 1, 1): 20, (0, 2, 2): 20, (1, 1, 1): 5, (1, 2, 2): -15},
    species=("a1", "e", "e"),
)


def label(field, *parts):
    """Of one level, given as product states and their weights in turn."""
    quanta, weights = np.array(parts[::2], dtype=np.uint8), np.array(parts[1::2], dtype=float)
    return Symmetry.of(field).of_levels(quanta, weights[:, None])[0]


def test_classes_come_from_the_terms_and_ignore_noise():
    assert Symmetry.of(BENT).modes == ("Γ1", "Γ1", "Γ2")
    assert [label(BENT, state, 1) for state in [(0, 0, 0), (1, 2, 1), (0, 1, 2)]] == ["Γ1", "Γ2", "Γ1"]
    noisy = replace(BENT, terms={**BENT.terms, (0, 1, 2): 0.04})
    assert Symmetry.of(noisy).modes == ("Γ1", "Γ1", "Γ2")
    assert Symmetry.of(replace(noisy, unit=DIMENSIONLESS)).modes == ("Γ1",) * 3
    assert set(Symmetry.of(load_preset("oscillators-64").problem.force_field).modes) == {"Γ2"}


def test_uncoupled_modes_have_no_classes():
    assert Symmetry.of(ForceField(tuple(range(1000, 1070)))).modes == (None,) * 70


def test_species_multiply_and_survive_freezing():
    field = ForceField((1200, 1250, 1700), species=("B1", "B2", "A1"))
    assert [label(field, state, 1) for state in [(1, 1, 0), (2, 1, 3), (0, 0, 0)]] == ["A2", "B2", "A1"]
    assert Symmetry.of(field.without_modes([0])).modes == ("B2", "A1")


@pytest.mark.parametrize("species", [("B2", "A1", "A1"), ("A1", "?A", "B2"), ("A1", "E", "E")])
def test_species_that_do_not_fit_give_way_to_classes(species):
    assert Symmetry.of(replace(BENT, species=species)).modes == ("Γ1", "Γ1", "Γ2")


def test_a_mixed_level_has_no_species():
    assert label(BENT, (1, 0, 0), 0.6, (0, 0, 1), 0.4) is None
    assert label(BENT, (1, 0, 0), 0.95, (0, 0, 1), 0.05) == "Γ1"


def test_parities_and_admixtures_decide_a_degenerate_overtone_where_they_can():
    even = ((0, 2, 0), 0.45, (0, 0, 2), 0.45)
    assert label(TOP, (0, 0, 1), 1) == label(TOP, (0, 1, 1), 1) == "E"
    assert label(TOP, *even) == label(TOP, *even, (1, 0, 0), 1e-4) == "A1+E"
    assert label(TOP, *even, (1, 0, 0), 0.05) == "A1"
    assert label(TOP, *even, (0, 1, 0), 0.05) == "E"
    assert label(TOP, (0, 0, 3), 1) == "A2+E"


def test_coincident_levels_of_two_species_do_not_pass_for_a_degenerate_one():
    assert label(TOP, (0, 1, 2), 0.7, (0, 3, 0), 0.24, (0, 2, 1), 0.04, (0, 0, 3), 0.02) == "A1+E"
    assert label(TOP, (0, 1, 2), 0.45, (0, 3, 0), 0.15, (0, 2, 1), 0.3, (0, 0, 3), 0.1) == "A1+A2+E"


@pytest.mark.parametrize(("cross", "expected"), [(4.0, "A1"), (7.0, "A1+E")])
def test_admixtures_decide_nothing_where_the_constants_break_the_degeneracy(cross, expected):
    field = replace(TOP, terms={**TOP.terms, (1, 1, 1, 1): 2, (2, 2, 2, 2): 2, (1, 1, 2, 2): cross})
    assert label(field, (0, 2, 0), 0.45, (0, 0, 2), 0.45, (1, 0, 0), 0.05) == expected


def test_a_linear_molecule_has_angular_momenta():
    terms = {(0, 0, 0): -40, (0, 1, 1): -250, (0, 2, 2): 70, (0, 3, 3): 70}
    field = ForceField((1350, 2400, 670, 670), terms, species=("SGG", "SGU", "PIU", "PIU"))
    states = [(0, 0, 2, 0), (0, 0, 1, 1), (0, 1, 1, 0), (0, 0, 3, 0), (0, 0, 14, 0)]
    assert [label(field, state, 1) for state in states] == ["Σg⁺+Δg", "Δg", "Πg", "Πu+Φu", None]


def test_a_geometry_gives_its_own_products():
    field = harmonic_molecule(BENZENE)
    quanta = 2 * np.eye(30, dtype=int)[Symmetry.of(field).modes.index("E1u")]
    assert label(field, quanta, 1) == "A1g+E2g"


def test_freezing_half_of_a_pair_ends_the_group():
    field = harmonic_molecule(AMMONIA)
    modes = Symmetry.of(field).modes
    assert Symmetry.of(field.without_modes([modes.index("A1")])).group == "C3v"
    assert Symmetry.of(field.without_modes([modes.index("E")])).origin == "force field"


def test_spellings():
    texts = ["b₂ᵤ", "a″", "A''", "F2", "Σ_u^+", "DLTG", "Σg++Δg", "a1 + e", "Γ2", "bend"]
    expected = ["B2u", 'A"', 'A"', "T2", "Σu⁺", "Δg", "Σg⁺ Δg", "A1 E", "", ""]
    assert [" ".join(species_in(text)) for text in texts] == expected
