"""Isotopologues and hybrids, against fields that were derived on their own from the same surface."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation as Turn

import cpmsbii
from cpmsbii import InputError
from cpmsbii.building.build import build
from cpmsbii.building.recipe import Recipe
from cpmsbii.model.intensities import harmonic_intensities
from cpmsbii.model.transfer import harmonic_part, hybrid, isotopologue
from cpmsbii.molecule.isotopes import common_mass, substituted
from cpmsbii.problem.vpt2 import Vpt2
from cpmsbii.runs.store.job import job_text, parse_job
from tests.model.test_curvilinear import field, spectrum
from tests.triatomic import Triatomic, bond_dipoles, morse_and_bend

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def centres(force_field):
    return sorted(band.centre for band in spectrum(force_field).fundamentals)


@pytest.mark.parametrize(
    ("parent", "isotopes", "own", "within"),
    [("h2o", "H=D", "d2o", 0.05), ("d2o", "h = 1H", "h2o", 0.05), ("h2cs", "H=D", "d2cs", 1.5)],
)
def test_an_isotopologue_has_the_bands_of_its_own_field(parent, isotopes, own, within):
    changed, notice = isotopologue(field(parent), isotopes)
    assert notice.code == "isotopes" and centres(changed) == pytest.approx(centres(field(own)), abs=within)


def triatomic(masses, rest, depths=(42000, 60000)):
    surface = morse_and_bend(depths, (2.1, 2.2), 20000, rest)
    return Triatomic(("H", "C", "N"), masses, surface, rest, bond_dipoles((1.2, -0.7), 0.7)).force_field


@pytest.mark.parametrize("rest", [(1.0, 1.3, 105), (1.07, 1.16, 180)], ids=["bent", "linear"])
def test_one_heavier_atom_lowers_the_symmetry_and_turns_the_axes(rest):
    light, heavy = (triatomic((mass, 12.0, 14.0), rest) for mass in (1.0, common_mass("D")))
    changed = isotopologue(light, "1=D")[0]
    assert sorted(Vpt2(changed, True).fundamentals) == pytest.approx(
        sorted(Vpt2(heavy, True).fundamentals), abs=0.05
    )
    assert sorted(changed.rotation.constants) == pytest.approx(sorted(heavy.rotation.constants), rel=1e-5)


@pytest.mark.parametrize(
    ("parent", "isotopes", "own"), [("C#N", "H=D", "[2H]C#N"), ("[OH3+]", "2=D", "[2H][OH2+]")]
)
def test_an_isotopologues_intensities_follow_the_permanent_dipole_and_the_charge(
    parent, isotopes, own, tmp_path
):
    pytest.importorskip("tblite")
    cpmsbii.write_field(cpmsbii.load(smiles=parent), tmp_path / "parent.csv")
    stored = parse_job(job_text(cpmsbii.load(tmp_path / "parent.csv").job()), "job.toml").problem.force_field
    changed, direct = isotopologue(stored, isotopes)[0], cpmsbii.load(smiles=own).problem.force_field
    assert sorted(harmonic_intensities(changed)) == pytest.approx(
        sorted(harmonic_intensities(direct)), rel=0.01
    )


def test_a_log_gives_the_permanent_dipole(samples):
    log = samples / "gaussian" / "h2o_g09.log"
    printed = float(re.findall(r"Tot= +(\S+)", log.read_text())[-1]) / 2.541746
    assert np.linalg.norm(cpmsbii.load(log).problem.force_field.dipoles.permanent) == pytest.approx(
        printed, rel=0.01
    )


def scrambled(harmonic):
    """The same field with its atoms reversed in order, in other axes, and mirrored."""
    turn, structure = -Turn.random(random_state=1).as_matrix(), harmonic.structure
    change = np.kron(np.eye(len(structure.elements))[::-1], turn)
    positions = np.array(structure.positions)[::-1] @ turn.T + 3
    structure = replace(
        structure, elements=structure.elements[::-1], masses=structure.masses[::-1], positions=positions
    )
    derivatives = (
        (change @ harmonic.dipole_derivatives @ turn.T).tolist() if harmonic.dipole_derivatives else ()
    )
    return replace(
        harmonic,
        structure=structure,
        hessian=change @ harmonic.hessian @ change.T,
        dipole_derivatives=derivatives,
    )


@pytest.mark.parametrize("own", [field("nh3"), field("h2o2"), triatomic((1.0, 12.0, 14.0), (1.0, 1.3, 105))])
def test_a_hybrid_with_its_own_harmonic_part_is_the_field_itself(own):
    again = hybrid(own, scrambled(harmonic_part(own, "")), keep_names=True)
    assert Vpt2(again, True).fundamentals == pytest.approx(Vpt2(own, True).fundamentals, abs=0.02)
    if own.dipoles:
        theirs, ours = ([line.intensity for line in spectrum(each).lines] for each in (own, again))
        assert ours == pytest.approx(theirs, rel=5e-3)


def test_a_hybrid_takes_the_harmonic_part_of_another_geometry():
    masses = (1.0, 12.0, 14.0)
    cheap, good = triatomic(masses, (1.03, 1.27, 102), (37000, 64000)), triatomic(masses, (1.0, 1.3, 105))
    mixed = hybrid(cheap, scrambled(harmonic_part(good, "")), keep_names=False)
    assert mixed.frequencies == pytest.approx(good.frequencies)
    assert harmonic_intensities(mixed) == pytest.approx(harmonic_intensities(good))
    left, before = (np.abs(np.subtract(centres(each), centres(good))).max() for each in (mixed, cheap))
    assert left < before / 4


def test_gfn2_under_a_good_harmonic_field_is_near_the_whole_field():
    pytest.importorskip("tblite")
    *_, last = build(Recipe(harmonic=harmonic_part(field("hocl"), "MP2")), workers=1)
    assert centres(last.result.force_field) == pytest.approx(centres(field("hocl")), abs=12)


@pytest.mark.parametrize(("own", "other"), [("hcn", "hnc"), ("h2o", "h2s")])
def test_another_molecule_is_refused(own, other):
    with pytest.raises(InputError, match="another molecule"):
        hybrid(field(own), harmonic_part(field(other), ""), keep_names=True)


def test_a_field_that_is_not_whole_is_refused():
    with pytest.raises(InputError, match="geometry"):
        isotopologue(replace(field("h2o"), geometry=None), "H=D")
    with pytest.raises(InputError, match="all 3 modes"):
        isotopologue(field("h2o").without_modes([0]), "H=D")


def test_isotopes_are_named_by_element_or_by_atom():
    masses = substituted(("C", "H", "H"), (12.0, 1.0, 1.0), "H=D, 3=t; 1=13C")
    assert masses == pytest.approx([13.003355, 2.014102, 3.016049], abs=1e-6)
    assert [common_mass(each) for each in ("Cl", "Br")] == pytest.approx([34.968853, 78.918338], abs=1e-5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("D", "not understood"),
        ("4=D", "no atom"),
        ("O=18O", "no atom"),
        ("1=D", "no isotope of C"),
        ("1=99C", "mass number"),
        ("H=Xx", "no element"),
        ("H=2*1", "not understood"),
    ],
)
def test_wrong_isotopes_are_explained(text, cause):
    with pytest.raises(InputError, match=cause):
        substituted(("C", "H", "H"), (12.0, 1.0, 1.0), text)
