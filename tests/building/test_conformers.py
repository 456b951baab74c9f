"""Names and SMILES strings."""

import sys
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from cpmsbii.building import names
from cpmsbii.building.conformers import _structures, structures_of
from cpmsbii.building.drawing import drawing_svg
from cpmsbii.messages import InputError
from cpmsbii.molecule.bonds import bonds
from cpmsbii.molecule.normal_modes import BOHR_PER_ANGSTROM

Chem = pytest.importorskip("rdkit.Chem")


def test_every_listed_molecule_has_its_bonds_in_space_and_a_drawing():
    assert len(names.NAMES) >= 100
    assert len(names._KNOWN) == sum(len(row) - 1 for row in names._ROWS)
    for name, smiles in names.NAMES.items():
        molecule = Chem.AddHs(Chem.MolFromSmiles(smiles))
        pairs = sorted(sorted((b.GetBeginAtomIdx(), b.GetEndAtomIdx())) for b in molecule.GetBonds())
        for structure in structures_of(name):
            assert (structure.name, bonds(structure).tolist()) == (name, pairs)
        assert ElementTree.fromstring(drawing_svg(structure)).tag.endswith("svg")


@pytest.mark.parametrize(
    ("text", "options", "name", "charge", "unpaired"),
    [
        (" Ethyl-Alcohol\n", {}, "ethanol", 0, 0),
        ("h₂o", {}, "water", 0, 0),
        ("Sulphur dioxide", {}, "sulfur dioxide", 0, 0),
        ("OCC", {}, "ethanol", 0, 0),
        ("CO", {}, "carbon monoxide", 0, 0),
        ("CO", {"smiles_only": True}, "methanol", 0, 0),
        ("NO", {}, "nitric oxide", 0, 1),
        ("OCO", {}, "CH4O2 (SMILES OCO)", 0, 0),
        ("OH−", {}, "hydroxide", -1, 0),
        ("O2", {}, "oxygen", 0, 2),
        ("C[O]", {}, "CH3O (SMILES C[O])", 0, 1),
        ("water", {"charge": 1}, "water with charge +1", 1, 1),
    ],
)
def test_the_name_says_what_was_understood(text, options, name, charge, unpaired):
    found = structures_of(text, **options)[0]
    assert (found.name, found.charge, found.unpaired) == (name, charge, unpaired)
    assert drawing_svg(replace(found, smiles=""))


def test_isotopes_are_honoured():
    assert structures_of("[2H][13C]#N")[0].masses == pytest.approx((2.0141, 13.0034, 14.0031), abs=1e-4)


def test_conformers_are_distinct_and_repeat():
    anti, gauche = structures_of("butane")
    spans = [np.linalg.norm(np.subtract(each.positions[0], each.positions[3])) for each in (anti, gauche)]
    assert spans == pytest.approx([7.35, 5.9], abs=0.2)
    _structures.cache_clear()
    assert structures_of("butane") == (anti, gauche)


@pytest.mark.parametrize(
    ("name", "distances"), [("N2", [1.1]), ("SF6", [1.56] * 6 + [2.21] * 12 + [3.12] * 3)]
)
def test_an_inorganic_molecule_starts_near_its_shape(name, distances):
    (structure,) = structures_of(name)
    assert sorted(pdist(structure.positions) / BOHR_PER_ANGSTROM) == pytest.approx(distances, rel=0.2)


def test_fragments_make_a_complex():
    positions = structures_of("O.O")[0].positions
    assert np.linalg.norm(np.subtract(*positions[:2])) == pytest.approx(5.3, abs=0.3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" ", "Give a molecule"),
        ("etanol", "Did you mean ethanol"),
        ("aspirin", "neither a listed name nor a valid SMILES string. Give a name"),
        ("C3H8O", "A formula does not say"),
        ("cco", "capitals"),
        ("CC O", "no “ ” here"),
        ("CCö", "no “ö” here"),
        ("CC(C", "brackets do not pair"),
        ("C1CC", "Ring 1 is never closed"),
        ("C[Xx]", "Check the elements"),
        ("*C", "atom 1 is no known element"),
        ("C(C)(C)(C)(C)C", r"atom 1 \(C\) has too many bonds"),
        ("c1cccc1", "alternating bonds"),
        ("[CH999]", "too many|limit"),
        ("[99CH4]", "no isotope"),
        ("[He]", "single atom"),
        ("[H+].[H+]", "cannot have the charge 2"),
        ("[C@H]12CC[C@@H](C1)C2", "no shape"),
        ("C" * 10, "32 atoms, and the limit .* is 30"),
        pytest.param("C" * 10**6, "1,000,000 characters", id="huge"),
    ],
)
def test_bad_text_gets_its_cause_and_nothing_is_printed(text, message, capfd):
    with pytest.raises(InputError, match=message):
        structures_of(text)
    assert capfd.readouterr() == ("", "")


def test_without_rdkit_there_is_a_way_out(monkeypatch):
    (water,) = structures_of("water")
    monkeypatch.setitem(sys.modules, "rdkit", None)
    assert drawing_svg(water) is None
    with pytest.raises(InputError, match=r"pip install rdkit.*XYZ"):
        structures_of("CCCCl")
