"""Rotation, dipoles, geometry and species from each program's files of a model molecule."""

import re

import numpy as np
import pytest

from cpmsbii.formats import CompanionsNeeded, ImaginaryModes
from cpmsbii.messages import InputError
from tests.formats.helpers import codes, field_of, read
from tests.formats.miniatures import GAUSSIAN, TABLE
from tests.formats.programs.model_files import cfour_files, checkpoint, gaussian_log, orca_vpt2
from tests.formats.programs.model_molecules import LINEAR, LOPSIDED, TOP, ModelMolecule
from tests.formats.programs.readings import read_set, said

each_molecule = pytest.mark.parametrize(
    "molecule", [LOPSIDED, TOP, LINEAR], ids=["lopsided", "top", "linear"]
)
LOG, VPT2, CFOUR = gaussian_log(LOPSIDED), orca_vpt2(LOPSIDED), cfour_files(LOPSIDED)


def held(reading):
    force_field = reading.problem.force_field
    order = force_field.dipoles and force_field.dipoles.order
    return bool(force_field.rotation), bool(force_field.geometry), order


def negated(text, pattern):
    """The first number that follows the pattern, with the other sign."""
    changed = re.sub(rf"({pattern} *)(-?)", lambda found: found[1] + "-" * (not found[2]), text, count=1)
    assert changed != text
    return changed


@each_molecule
@pytest.mark.parametrize("version", [9, 16])
def test_a_gaussian_log(molecule, version):
    reading = read(gaussian_log(molecule, version))
    molecule.check(reading.problem.force_field, dipole_order=2 if molecule is LOPSIDED else 1)
    assert ("one component of a degenerate mode" in said(reading)) == (molecule is not LOPSIDED)
    assert "include the Coriolis terms by default" in said(reading, "coriolis")


@pytest.mark.parametrize(
    "log",
    [
        gaussian_log(LOPSIDED, high_precision=True),
        gaussian_log(LOPSIDED, 9, zeta_sign=-1),
        LOG.replace("\\", "|").replace("\n", "\r\n"),
    ],
    ids=["HPModes", "early revision", "Windows"],
)
def test_other_forms_of_a_log(log):
    LOPSIDED.check(field_of(log), dipole_order=2)


@each_molecule
def test_without_its_archive_only_gaussian_16_gives_the_rotation(molecule):
    reading = read(gaussian_log(molecule, 16, archive=False))
    molecule.check_rotation(reading.problem.force_field.rotation)
    assert held(reading) == (True, False, None)
    reading = read(gaussian_log(molecule, 9, archive=False))
    assert held(reading) == (False, False, None)
    assert "need not be principal" in said(reading)
    assert "No Coriolis constants were read" in said(reading, "coriolis")


def test_a_log_without_transition_moments_gives_first_derivatives():
    reading = read(LOG.replace("Anharmonic Transition Moments", ""))
    LOPSIDED.check(reading.problem.force_field, dipole_order=1)
    assert "properties" not in codes(reading)


@pytest.mark.parametrize(
    ("clean", "damaged", "left", "cause"),
    [
        (LOG, negated(LOG, "x 1 2"), (False, False, None), r"line \d+: these Coriolis constants are not"),
        (LOG, re.sub("  x 1 2 .*\n", "", LOG), (False, False, None), r"should have \d+ rows"),
        (LOG, LOG.replace("2.01410", "1.00783"), (True, False, None), "Hessian has no mode at"),
        (LOG, LOG[:-300], (True, False, None), "archive entry is cut off"),
        (LOG, LOG.replace("Ae= ", "Ae= 1"), (False, True, 2), "does not fit its geometry"),
        (LOG, LOG.replace("Inten    -- ", "Inten    -- 1"), (True, True, None), "harmonic intensity"),
        (LOG, LOG.replace("over  1", "over  2"), (True, True, 1), "which resonances"),
        (LOG, re.sub(r"  2\(2\).*\n", "", LOG), (True, True, 1), "lacks the transition moments"),
        (VPT2, negated(VPT2, "Angs\n 0\n"), (False, False, None), "along mode 1 does not fit"),
        (VPT2, orca_vpt2(LOPSIDED, step=0.03), (True, True, 2), "no second differences"),
        (VPT2, VPT2.replace("[xyz]\n6 12 3", "[xyz]\n6 12 2"), (True, True, 1), "has dimensions"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 60 else "",
)
def test_what_fails_its_check_is_left_out_and_the_potential_stays(clean, damaged, left, cause):
    reading = read(damaged)
    assert (reading.problem.force_field, held(reading)) == (field_of(clean), left)
    assert re.search(cause, said(reading))


@pytest.mark.parametrize("high_precision", [False, True])
def test_species_are_taken_where_they_are_sound(high_precision):
    def species(molecule, labels):
        return field_of(gaussian_log(molecule, species=labels.split(), high_precision=high_precision)).species

    assert species(LINEAR, "PI PI SG SG") == ("Π", "Π", "Σ+", "Σ+")
    assert species(LINEAR, "PI PI ?A SG") == species(LOPSIDED, "A A A A A A") == ()
    assert species(LOPSIDED, "A1 B1 B2 A1 A1 B2") == ()


def test_frozen_modes_drop_out_and_the_rotational_constants_stay():
    whole, frozen = field_of(LOG), field_of(LOG, freeze=["2", "5"])
    expected = whole.without_modes({1, 4})
    assert (frozen.rotation, frozen.dipoles) == (expected.rotation, expected.dipoles)
    assert (frozen.geometry, frozen.rotation.constants) == (expected.geometry, whole.rotation.constants)


@each_molecule
def test_a_checkpoint_file(molecule):
    reading = read(checkpoint(molecule))
    molecule.check(reading.problem.force_field, dipole_order=3)
    assert (reading.format, codes(reading)) == ("gaussian-fchk", {"coriolis", "semi-quartic"})


def test_gaussian_09_steps_along_its_printed_modes():
    text = checkpoint(LOPSIDED, Anharmonicdisplacements=None, VibModes=LOPSIDED.flat)
    LOPSIDED.check(field_of(text), dipole_order=3)


def test_a_checkpoint_file_beside_its_log_is_passed_over():
    reading = read_set({"model.fchk": checkpoint(TOP), "model.log": GAUSSIAN})
    assert (reading.format, reading.problem.force_field) == ("gaussian", field_of(GAUSSIAN))


def test_a_saddle_s_checkpoint_file_can_be_frozen():
    weighted = LOPSIDED.flat[0] * np.repeat(LOPSIDED.masses, 3) / LOPSIDED.scales[0, 0]
    hessian = LOPSIDED.at_rest[0] - 2 * (LOPSIDED.frequencies[0] / 5140.48714) ** 2 * np.outer(
        *[weighted] * 2
    )
    frequencies = LOPSIDED.frequencies * [-1, 1, 1, 1, 1, 1]
    text = checkpoint(
        LOPSIDED,
        CartesianForceConstants=hessian[np.tril_indices(12)],
        VibE=[*[frequencies] * 3, LOPSIDED.intensities],
    )
    with pytest.raises(ImaginaryModes, match="mode 1 has an imaginary frequency"):
        read(text)
    frozen, minimum = field_of(text, freeze=["1"]), field_of(checkpoint(LOPSIDED), freeze=["1"])
    assert (frozen, frozen.rotation, frozen.dipoles) == (minimum, minimum.rotation, minimum.dipoles)


def test_a_checkpoint_file_warns_of_a_gradient_and_may_lack_dipoles():
    reading = read(checkpoint(LOPSIDED, CartesianGradient=LOPSIDED.flat[5], DipoleDerivatives=np.zeros(36)))
    assert ("gradient" in codes(reading), held(reading)) == (True, (True, True, None))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (checkpoint(LOPSIDED, Cartesianrdthderivatives=None), "checkpoint file of a harmonic frequency job"),
        (checkpoint(LOPSIDED, Anharmonicdisplacements=None), r"line \d+: .* contradict each other"),
        (checkpoint(LOPSIDED, Anharmonicdisplacements=LOPSIDED.flat[::-1]), "the Hessian gives"),
        (checkpoint(LOPSIDED, VibAtMass=[14, 1, 1, 19]), "not orthogonal"),
        (checkpoint(LOPSIDED, VibAtMass=None), "no array “Vib-AtMass”"),
        (checkpoint(LOPSIDED).rsplit("\n", 3)[0], "may be cut off"),
        (checkpoint(LOPSIDED).replace("1.40030700E+01", "NaN"), r"line \d+: “NaN” is not a number"),
        (checkpoint(LOPSIDED) + checkpoint(TOP), "a second checkpoint file"),
    ],
    ids=lambda value: value if len(value) < 60 else "",
)
def test_a_bad_checkpoint_file_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@each_molecule
@pytest.mark.parametrize("step", [0.05, 0.02, np.inf], ids=["AnharmDisp", "PropDisp", "whole difference"])
def test_orca(molecule, step):
    reading = read(orca_vpt2(molecule, step))
    molecule.check(reading.problem.force_field, dipole_order=3)
    assert "properties" not in codes(reading)


def test_orca_s_bends_cannot_be_oriented_without_the_dipole_s_second_derivatives():
    reading = read(orca_vpt2(LINEAR).replace("2nd Dipole", "Other"))
    assert (held(reading), "tells the sign of mode 1" in said(reading)) == ((False, False, None), True)


@each_molecule
def test_cfour(molecule):
    reading = read_set(cfour_files(molecule))
    molecule.check(reading.problem.force_field, dipole_order=3)
    assert "properties" not in codes(reading)


@pytest.mark.parametrize(
    ("changed", "left", "cause"),
    [
        ({"coriolis": None}, (True, True, 3), "^$"),
        ({"dipolex": ""}, (True, True, None), "dipolex is empty, although"),
        ({"dipolex": None}, (True, True, None), "Give CFOUR's “dipolex” too"),
        (
            {"dipolez": CFOUR["dipolez"] + "13 0 0 0.5"},
            (True, True, None),
            "dipolez, line .* “13” is unknown",
        ),
        ({"QUADRATURE": None}, (False, False, 3), "give CFOUR's file “QUADRATURE”"),
        ({"QUADRATURE": CFOUR["QUADRATURE"][:-50]}, (False, False, 3), "may be cut off"),
        ({"QUADRATURE": cfour_files(TOP)["QUADRATURE"]}, (False, False, 3), "not those of the force field"),
        ({"coriolis": negated(CFOUR["coriolis"], "2   8   7")}, (False, False, 3), "coriolis, line 3: "),
    ],
)
def test_cfour_s_companions_are_optional_and_checked(changed, left, cause):
    reading = read_set(CFOUR | changed)
    assert held(reading) == left
    assert re.search(cause, said(reading))


def test_a_planar_triatomic_has_an_empty_dipole_file():
    positions = np.array([(0, 1.4, 1.1), (0, 0, 0), (0, -1.5, 1.2)])
    flat = ModelMolecule(("H", "O", "F"), np.array([1.00783, 15.99491, 18.9984]), positions)
    flat.check(read_set(cfour_files(flat) | {"dipolex": "\n"}).problem.force_field, dipole_order=3)


def test_cfour_s_companions_need_its_force_constants():
    with pytest.raises(CompanionsNeeded, match="Give CFOUR's “quadratic”"):
        read_set({"QUADRATURE": CFOUR["QUADRATURE"]})
    with pytest.raises(InputError, match="coriolis: this can be read only together with"):
        read_set({"coriolis": CFOUR["coriolis"], "table.csv": TABLE})
