"""Geometries and plain frequency jobs."""

import sys

import numpy as np
import pytest

from cpmsbii.formats import AnharmonicityNeeded, SourceFile, read_harmonic_field, read_structure
from cpmsbii.messages import InputError
from cpmsbii.molecule.bonds import bonds
from cpmsbii.molecule.normal_modes import BOHR_PER_ANGSTROM
from cpmsbii.molecule.vibrations import harmonic_force_field
from cpmsbii.problem.properties import KM_PER_MOL
from tests.formats.helpers import FILES, read, source

ROWS = "O 0.0 0.0 0.117\nH 0.0 0.757 -0.469\nH 0.0 -0.757 -0.469\n"
IN_BOHR = "O 0 0 0.2211\nH 0 1.4305 -0.8863\nH 0 -1.4305 -0.8863\n"
WATER = BOHR_PER_ANGSTROM * np.array([[0, 0, 0.117], [0, 0.757, -0.469], [0, -0.757, -0.469]])
METHOXIDE = """

  Sketch            2D

  2  1  0  0  0  0  0  0  0  0999 V2000
    0.0000    0.0000    0.0000 C   0  0  0  0  0  0  0  0  0  0  0  0
    0.8250    0.0000    0.0000 O   0  0  0  0  0  0  0  0  0  0  0  0
  1  2  1  0
M  CHG  1   2  -1
M  END
"""[1:]
HYDROGEN_FLUORIDE = """$orca_hessian_file
$hessian
6
 0 1 2 3
0 0 0 0 0
1 0 0 0 0
2 0 0 0.62 0
3 0 0 0 0
4 0 0 0 0
5 0 0 -0.62 0
 4 5
0 0 0
1 0 0
2 0 -0.62
3 0 0
4 0 0
5 0 0.62
$atoms
2
H 1.008 0 0 0
F 18.998 0 0 1.73
$dipole_derivatives
6
0.6 0 0
0 0.6 0
0 0 0.7
0.4 0 0
0 0.4 0
0 0 0.3
"""


def found(content, name="field.txt"):
    with pytest.raises(AnharmonicityNeeded) as refusal:
        read(content, name)
    assert refusal.value.found == read_structure([source(content, name)])
    return refusal.value.found


@pytest.mark.parametrize(
    "text",
    [
        f"3\nwater\n{ROWS}",
        f"3\n\n{ROWS}\n\n",
        f"3\n{ROWS}",
        f"3\n3\n{ROWS}",
        ROWS,
        f"0 1\n{ROWS}",
        f"3\nin bohr\n{IN_BOHR}",
        f"3\nforces in hartree/bohr\n{ROWS}",
        "3\n\n" + ROWS.replace("O", "8").replace("H", "1"),
        "3\n\n" + ROWS.replace("O", "o1").replace("H", "H2 1.0"),
        "3\n\n" + ROWS.replace(" ", ","),
        "3;;;\n;;;\n" + ROWS.replace(" ", ";").replace(".", ","),
        f"3\nfirst\n{IN_BOHR}3\nlast\n{ROWS}",
        '3\nProperties=species:S:1:tags:I:1:pos:R:3 pbc="F F F"\n'
        + ROWS.replace("O", "O 7").replace("H", "H 7"),
    ],
)
def test_an_xyz_file_is_read_as_people_write_it(text):
    water = found(text)
    assert (water.elements, water.charge, water.unpaired) == (("O", "H", "H"), 0, 0)
    assert np.array(water.positions) == pytest.approx(WATER, abs=1e-4)
    assert water.masses == pytest.approx((15.9949, 1.0078, 1.0078), abs=1e-4)


@pytest.mark.parametrize(
    ("comment", "chosen", "expected"),
    [
        ("charge=1 multiplicity=4", None, (1, 3)),
        ("Charge: -1", None, (-1, 1)),
        ("0 3", None, (0, 2)),
        ("0 3", 1, (1, 1)),
        ("mult=2", 1, (1, 1)),
    ],
)
def test_charge_and_spin_come_from_the_comment_or_the_user(comment, chosen, expected):
    water = read_structure([source(f"3\n{comment}\n{ROWS}".replace("H", "D"))], charge=chosen)
    assert (water.charge, water.unpaired, water.elements[1], round(water.masses[1])) == (*expected, "H", 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1\n\nHe 0 0 0", "single atom"),
        (f"4\n\n{ROWS}", "line 1: the count is 4 atoms, but only 3"),
        (f"2\n\n{ROWS}", "line 1: the count is 2 atoms, but more"),
        (f"3\n\n{ROWS}3\n\nO 0 0 0", "line 6: the count is 3"),
        (f"3\n\n{ROWS}".replace("O", "Xx"), "line 3: “Xx” is not an element"),
        (f"3\n\n{ROWS}".replace("0.757", "nan"), "line 4: “nan” is not a number"),
        (f"3\n\n{ROWS}".replace("-0.757", "0.757"), r"atoms 2 \(H\) and 3 \(H\) are 0 Å apart"),
        (f"3\n\n{ROWS}".replace("-0.757", "-75.7"), "nothing joins them"),
        (f"3\n\n{IN_BOHR}", "look like bohr"),
        ("2\n\nN 0 0 0\nN 0 0 2.07", "look like bohr"),
        (f"3\ncharge=7\n{ROWS}", "cannot have the charge 7"),
        (f"3\ncharge=0.5\n{ROWS}", "whole number"),
        (f"3\nmultiplicity=2\n{ROWS}", "10 electrons .* cannot be 2"),
        (f"3\nProperties=species:S:1:pos:R:9\n{ROWS}", "do not fit"),
        (f"3000000\n\n{ROWS}", "3,000,000 atoms, and the limit"),
        pytest.param(ROWS * 11, "33 atoms, and the limit", id="long"),
        (METHOXIDE.replace("  2  1  0", "200  1  0"), "200 atoms, and the limit"),
        (METHOXIDE.replace(" O ", " Zz"), "elements must be known|no known element"),
        (METHOXIDE[:120], "line 4: this is no whole MOL"),
        (HYDROGEN_FLUORIDE.replace("2 0 -0.62\n", ""), "expected the Hessian's row 2|are 5"),
        (HYDROGEN_FLUORIDE.replace("2 0 -0.62", "2 0 0.62"), "not symmetric"),
        (
            HYDROGEN_FLUORIDE.replace(" 0.62", " -0.620")
            .replace("-0.62\n", "0.62\n")
            .replace("-0.62 ", "0.62 "),
            "not at a minimum",
        ),
        (HYDROGEN_FLUORIDE.partition("$atoms")[0], "no block “.atoms”"),
    ],
)
def test_a_bad_file_gets_its_cause(text, message):
    if "V2000" in text:
        pytest.importorskip("rdkit")
    with pytest.raises(InputError, match=message) as refusal:
        read(text)
    assert not isinstance(refusal.value, AnharmonicityNeeded)


def test_an_xyz_file_needs_no_rdkit(monkeypatch):
    monkeypatch.setitem(sys.modules, "rdkit", None)
    assert found("2\n\nAr 0 0 0\nAr 0 0 3.76").elements == ("Ar", "Ar")
    with pytest.raises(InputError, match="needs RDKit"):
        read(METHOXIDE)


@pytest.mark.parametrize("text", [METHOXIDE, METHOXIDE.strip(), f"{METHOXIDE}$$$$\n" * 2])
def test_a_flat_drawing_gets_a_shape_and_its_hydrogens(text):
    pytest.importorskip("rdkit")
    ion = found(text)
    assert ("".join(ion.elements), ion.charge, len(bonds(ion))) == ("COHHH", -1, 4)
    assert ("first of 2" in ion.name) == ("$$$$" in text)


@pytest.mark.parametrize("long_form", [False, True])
def test_a_molfile_in_space_keeps_its_positions_and_its_radical(long_form):
    chem = pytest.importorskip("rdkit.Chem")
    block = METHOXIDE.replace("2D", "3D").replace("0.8250    0.0000    0.0000", "1.0000    0.0000    1.0000")
    molecule = chem.MolFromMolBlock(block.replace("CHG  1   2  -1", "RAD  1   2   2"))
    radical = found(chem.MolToMolBlock(molecule, forceV3000=long_form))
    assert (len(radical.elements), radical.charge, radical.unpaired) == (5, 0, 1)
    assert radical.positions[1] == pytest.approx((BOHR_PER_ANGSTROM, 0, BOHR_PER_ANGSTROM))


def test_a_hessians_charge_comes_from_its_dipole_derivatives():
    job = found(HYDROGEN_FLUORIDE)
    assert (job.structure.charge, job.structure.unpaired) == (1, 1)
    with pytest.raises(InputError, match="with the charge 1, not 0"):
        read_structure([source(HYDROGEN_FLUORIDE)], charge=0)


def test_a_jobs_files_may_come_together_but_not_two_molecules():
    job, geometry = source(HYDROGEN_FLUORIDE, "hf.hess"), source(ROWS, "hf.xyz")
    assert read_harmonic_field([geometry, job, source("* O   R   C   A *", "hf.out")]).hessian
    with pytest.raises(InputError, match="one at a time"):
        read_structure([job, source(ROWS, "water.xyz")])
    with pytest.raises(InputError, match="without a harmonic field"):
        read_harmonic_field([geometry])


@pytest.mark.parametrize(
    ("name", "modes", "ends", "method"),
    [
        ("harmonic/h2o_orca4.hess", 3, (1567.6, 3651.5), "ORCA"),
        ("harmonic/ch3cl_orca3.hess", 9, (670.9, 3091.2), "ORCA"),
        ("harmonic/co2_orca4.hess", 4, (666.3, 2517.1), "ORCA"),
        ("harmonic/divinylbenzene_g16.log", 54, (53.2, 3548.3), "B3LYP/STO-3G"),
        ("gaussian/nh3_harmonic_g16.fchk", 6, (1058.5, 3508.7), "PW91PW91/6-311G(d,p)"),
    ],
)
def test_a_plain_job_gives_its_programs_frequencies(samples, name, modes, ends, method):
    job = found((samples / name).read_bytes())
    frequencies = harmonic_force_field(job).frequencies
    assert (len(frequencies), job.structure.charge) == (modes, 0)
    assert (frequencies[0], frequencies[-1]) == pytest.approx(ends, abs=0.1)
    assert method in job.method


@pytest.mark.parametrize("pattern", ["gaussian/h2co_g16.log", "gaussian/h2co_g16.fchk", "orca/h2o.vpt2"])
def test_an_anharmonic_job_gives_its_harmonic_part(samples, read_sample, pattern):
    def bands(field):
        slopes = [field.dipoles.terms.get((mode,), 0) for mode in range(field.modes)]
        pairs = zip(field.frequencies, slopes, strict=True)
        return np.array(
            sorted((omega, KM_PER_MOL * omega * np.sum(np.square(mu)) / 2) for omega, mu in pairs)
        )

    part = harmonic_force_field(read_harmonic_field([SourceFile.from_path(samples / pattern)]))
    assert bands(part) == pytest.approx(bands(read_sample(pattern).problem.force_field), abs=0.05)


def test_a_force_field_without_a_geometry_has_no_harmonic_field():
    with pytest.raises(InputError, match="has no geometry"):
        read_harmonic_field([SourceFile.from_path(FILES / "unit_in_comment.csv")])
