"""What the programs print under other options, in other versions, or for special molecules."""

import re
from itertools import product

import numpy as np
import pytest

from cpmsbii.analysis.caveats import table_cautions
from cpmsbii.formats import ImaginaryModes
from cpmsbii.messages import InputError
from cpmsbii.problem.vpt2 import Vpt2
from tests.formats.helpers import codes, field_of, read
from tests.formats.programs.model_files import cfour_files, checkpoint, gaussian_log, orca_vpt2
from tests.formats.programs.model_molecules import DIATOMIC, LINEAR, LOPSIDED, TOP
from tests.formats.programs.readings import read_set, said
from tests.stored_runs import snapshot

VERBOSE, VPT2, CFOUR = gaussian_log(LOPSIDED, verbose=True), orca_vpt2(LOPSIDED), cfour_files(LOPSIDED)
each_molecule = pytest.mark.parametrize(
    "molecule", [LOPSIDED, TOP, LINEAR, DIATOMIC], ids=["lopsided", "top", "linear", "diatomic"]
)


def without_resonances(log):
    return re.sub(r"(?s) Fermi resonances\n.*?over  1\n", "", log)


def with_bands(log, rows):
    table = "\n".join([" Vibrational Energies at Anharmonic Level", *rows, " Overtones", ""])
    return log.replace(" Anharmonic Transition Moments", table + " Anharmonic Transition Moments")


@each_molecule
@pytest.mark.parametrize("version", [9, 16])
def test_a_table_of_derivatives_gives_the_dipole_to_third_order(molecule, version):
    reading = read(gaussian_log(molecule, version, verbose=True))
    molecule.check(reading.problem.force_field, dipole_order=3)
    assert "properties" not in codes(reading)


@each_molecule
def test_the_table_needs_no_archive(molecule):
    whole, bare = (field_of(gaussian_log(molecule, verbose=True, archive=each)) for each in (True, False))
    assert bare.dipoles.terms.keys() == whole.dipoles.terms.keys()
    for key, vector in whole.dipoles.terms.items():
        assert np.linalg.norm(bare.dipoles.terms[key]) == pytest.approx(np.linalg.norm(vector), abs=1e-8)


def test_the_table_may_count_degenerate_components_one_by_one():
    numbers = {"1": "1", "2a": "2", "2b": "3", "3a": "4", "3b": "5", "4": "6"}
    log = re.sub(
        r"(P\d \|)([^|]*)(?=\| *-?\d)",
        lambda row: f"{row[1]} {' '.join(map(numbers.get, row[2].split()))} ",
        gaussian_log(TOP, verbose=True),
    )
    TOP.check(field_of(log), dipole_order=3)


def test_a_row_of_zeros_is_no_estimate():
    LOPSIDED.check(field_of(VERBOSE.replace(" P0 ", " P3 | 1 2 1 | 0.0 0.0 0.0\n P0 ")), dipole_order=3)


@pytest.mark.parametrize(
    ("pattern", "damage", "cause"),
    [
        ("Debye", "C.m", "the unit “C.m” is unknown"),
        ("Debye", "a.u.", "not those of the archive"),
        (r"( P2 \| 2 1 \|).*", r"\1 0.5 0.5 0.5", "do not give the log's transition moments"),
        (r"( P3 \| 2 2 1 \|).*", r"\1 0.5 0.5", r"line \d+: expected the order"),
        (r" P3 \| 2 2 1 ", " P3 | 7 2 1 ", "mode “7” is unknown"),
        (r" P[123] .*\n", "", "no derivatives follow"),
    ],
)
def test_a_doubtful_table_gives_way_to_the_totals_of_the_moments(pattern, damage, cause):
    reading = read(re.sub(pattern, damage, VERBOSE))
    LOPSIDED.check(reading.problem.force_field, dipole_order=2)
    assert re.search(cause, said(reading))


def test_a_table_that_nothing_checks_is_left_out():
    reading = read(re.sub(" IR Inten.*\n", "", gaussian_log(LOPSIDED, verbose=True, archive=False)))
    assert reading.problem.force_field.dipoles is None and "to check it by" in said(reading)


def test_moments_in_an_unknown_layout_are_warned_of():
    reading = read(gaussian_log(LOPSIDED).replace("Transition Moments\n", "Transition Moments\n Other\n"))
    assert "no transition moments of the dipole could be read" in said(reading)


@pytest.mark.parametrize("model", ["Deperturbed VPT2 (DVPT2)", "VPT2"])
def test_a_molecule_that_can_have_no_resonance_needs_no_list_of_them(model):
    log = without_resonances(gaussian_log(DIATOMIC)).replace("Deperturbed VPT2 (DVPT2)", model)
    DIATOMIC.check(field_of(log), dipole_order=2)


def test_one_that_can_have_a_resonance_needs_the_list():
    reading = read(without_resonances(gaussian_log(LOPSIDED)))
    assert reading.problem.force_field.dipoles.order == 1 and "which resonances" in said(reading)


def test_gaussian_s_bend_is_put_on_our_convention(read_sample):
    reading = read_sample("gaussian/co2_g16C01_excerpt.log")
    ours = Vpt2(reading.problem.force_field, coriolis=True).fundamentals
    assert reading.reference.energies == pytest.approx(sorted(ours), abs=0.002)
    assert "B = 0.391 cm⁻¹ was therefore taken off ν3a, ν3b" in said(reading, "bend-convention")


BANDS = [
    "  1(1,-1)  active  530.397  558.184",
    "  1(1,+1)  active  530.397  558.184",
    "  2(1,+0)  active  1296.201  1273.380",
]


@pytest.mark.parametrize(
    "log",
    [gaussian_log(LINEAR), gaussian_log(LINEAR, 9), gaussian_log(LINEAR).replace("CORIOLIS", "")],
    ids=["16", "09", "B as printed"],
)
def test_only_a_linear_molecule_s_bends_lose_its_rotational_constant(log):
    assert read(with_bands(log, BANDS)).reference.energies == pytest.approx((556.72, 556.72, 1273.38))


def test_without_b_the_bends_are_no_reference():
    reading = read(with_bands(re.sub("CORIOLIS|Be=", "", gaussian_log(LINEAR)), BANDS))
    assert reading.reference.labels == ("ν2",) and "leaves out ν1a, ν1b" in said(reading, "bend-convention")


def test_a_symmetric_top_s_degenerate_modes_stay_as_printed():
    reading = read(with_bands(gaussian_log(TOP), ["  2(1,+1)  active  1673.588  1600.000"]))
    assert reading.reference.energies == (1600.0,) and "bend-convention" not in codes(reading)


@pytest.mark.parametrize(
    ("molecule", "rows", "named"),
    [
        (LOPSIDED, ["  1(1)  passive  577.714  577.714", " H  4(1)  Passive"], "mode 1, 4 as passive"),
        (LOPSIDED, ["  6(1)  inactive  577.714"], "mode 1 as inactive"),
        (LINEAR, [f"  1(1,{sign}1)  passive  530.397  530.397" for sign in "-+"], "mode 1a, 1b as passive"),
        (LOPSIDED, [" The 2 Passive Modes are:", "    2    5"], "mode 2, 5 as passive"),
    ],
)
def test_passive_modes_are_named(molecule, rows, named):
    reading = read(with_bands(gaussian_log(molecule), rows))
    assert named in said(reading, "passive")
    assert said(reading, "passive") in table_cautions(snapshot(), True, reading.warnings)


@pytest.mark.parametrize(("count", "named"), [(0, ""), (1, "Gaussian treated mode 3 as passive")])
def test_passive_modes_that_are_only_counted_are_told_by_their_constants(count, named):
    log = with_bands(gaussian_log(LOPSIDED), [f" Number of passive modes: {count}"])
    log = log.replace("  3 3 3 3 ", "  1 2 3 4 ", count)
    assert said(read(log), "passive").partition(",")[0] == named


def test_a_mode_that_is_in_no_table_is_named_and_active_ones_are_not():
    reading = read(with_bands(gaussian_log(LINEAR), [*BANDS, "  4(1)  inactive  99.000  99.000"]))
    assert "Mode 4 was not active" in said(reading, "inactive") and "passive" not in codes(reading)


@pytest.mark.parametrize("in_quadrature", ["{}i", "{} I", "-{}"])
@pytest.mark.parametrize("in_quadratic", ["-{}", "{}i", "{}"])
def test_cfour_s_imaginary_mode_keeps_the_properties(in_quadrature, in_quadratic):
    lowest = f"{LOPSIDED.frequencies[0]:.10f}"
    files = CFOUR | {
        name: CFOUR[name].replace(lowest, form.format(lowest))
        for name, form in (("QUADRATURE", in_quadrature), ("quadratic", in_quadratic))
    }
    with pytest.raises(ImaginaryModes, match="mode 1 has an imaginary frequency"):
        read_set(files)
    saddle, minimum = (read_set(each, freeze=["1"]).problem.force_field for each in (files, CFOUR))
    assert saddle.rotation and (saddle.rotation, saddle.geometry) == (minimum.rotation, minimum.geometry)


@pytest.mark.parametrize(("value", "warned"), [(12.5, False), (0.0, True)])
def test_constants_in_four_modes_are_missed_only_where_there_are_none(value, warned):
    reading = read_set(CFOUR | {"quartic": CFOUR["quartic"] + f"10 9 8 7 {value}\n"})
    assert reading.problem.force_field.terms.get((0, 1, 2, 3), 0.0) == value
    assert ("semi-quartic" in codes(reading)) == warned


@pytest.mark.parametrize("title", ["Quartic[i][j][k][l]", "Semiquartic[i][j][k][k]", " SEMI-QUARTIC"])
def test_orca_s_quartic_block_has_several_titles(title):
    assert field_of(VPT2.replace("Semi-quartic[i][j][k][k]", title)) == field_of(VPT2)


@pytest.mark.parametrize("every_order", [True, False])
def test_orca_s_quartic_block_may_have_four_indices(every_order):
    constants = LOPSIDED.force_constants | {(0, 1, 2, 3): 12.5}
    rows = (
        f"{' '.join(map(str, key))} {constants.get(tuple(sorted(key)) if every_order else key, 0.0)}"
        for key in product(range(6), repeat=4)
    )
    head = VPT2.partition("# Semi")[0] + "# Quartic[i][j][k][l] force field in 1/cm\n6 6 6 6\n"
    reading = read(head + "\n".join(rows))
    LOPSIDED.check(reading.problem.force_field, dipole_order=3)
    assert reading.problem.force_field.terms[0, 1, 2, 3] == 12.5 and "semi-quartic" not in codes(reading)


@pytest.mark.parametrize(
    ("title", "rest", "called"),
    [
        ("Jobname.Temp", "", "Q-Chem's checkpoint file"),
        ("water", "Dipole_Data   R   N=  3\n 0.0 0.0 1.0\n", "Q-Chem's checkpoint file"),
        ("Generated by Psi4", "", "Psi4's checkpoint file"),
        ("as in Q-Chem", "Info1-9   I   N=  1\n 0\n", "a Gaussian checkpoint file"),
        ("water", "", "a file in the Gaussian checkpoint format, which other programs write too"),
    ],
)
def test_a_checkpoint_file_is_called_its_writer_s(title, rest, called):
    with pytest.raises(InputError, match=f"^field.txt is {called}"):
        read(f"{title}\nFREQ  R  STO-3G\nNumber of atoms   I   3\n{rest}")


def test_a_title_does_not_make_gaussian_s_checkpoint_file_another_s():
    assert field_of(checkpoint(TOP).replace("model", "Q-Chem's geometry")) == field_of(checkpoint(TOP))
