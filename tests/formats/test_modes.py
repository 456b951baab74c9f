"""Which modes a force field has: inactive ones, a linear molecule's bends, and names in words."""

import pytest

from cpmsbii.analysis.matching import match_levels
from cpmsbii.engine.settings import Settings
from cpmsbii.formats import read_reference, write_table
from cpmsbii.formats.references.numbering import numbering_notice
from cpmsbii.formats.tables.editing import changes, constant_rows
from cpmsbii.jobs.solving import solve
from cpmsbii.messages import InputError
from cpmsbii.problem.definition import Problem
from cpmsbii.problem.force_field import ForceField
from cpmsbii.runs.store.job import Job, job_text, parse_job
from tests.formats.helpers import FILES, codes, field_of, read, read_file, source
from tests.formats.miniatures import GAUSSIAN, HARTREE

SINDO, MIDAS, LINEAR = (
    (FILES / name).read_text()
    for name in ("sindo_active_modes.mop", "midas_frequencies.mop", "linear_with_3n-6.vpt2")
)
CARBON_DIOXIDE = (669.44, 1304.46, 2497.57, 669.44)


def in_hartree(force_field):
    return {monomial: value / HARTREE for monomial, value in force_field.terms.items()}


def notice(reading, code):
    (message,) = (each.message for each in reading.warnings if each.code == code)
    return message


def test_sindo_leaves_out_a_mode_without_a_potential():
    reading = read(SINDO)
    force_field = reading.problem.force_field
    assert (force_field.mode_names, codes(reading)) == (("2", "3"), {"inactive"})
    assert force_field.frequencies == pytest.approx((1536.3, 3731.1), abs=0.05)
    assert in_hartree(force_field) == pytest.approx({(0, 0, 1): 2e-4, (1, 1, 1): -1e-3, (1, 1, 1, 1): 1e-4})
    assert "for mode 1." in notice(reading, "inactive")


def test_an_inactive_mode_may_be_imaginary_last_or_frozen_too():
    assert field_of(SINDO.replace("\n1.0e-03\n", "\n-1.0e-03\n")) == field_of(SINDO)
    assert field_of(SINDO.replace("=3", "=4").replace("DALTON", "2.0e-02\nDALTON")) == field_of(SINDO)
    assert field_of(SINDO, freeze=["1", "3"]).mode_names == ("2",)


def test_a_mode_with_terms_but_no_curvature_is_refused():
    with pytest.raises(InputError, match="mode 1 has no q² term"):
        read(SINDO + "1.0e-04 1 1 2\n")


def test_midas_frequencies_serve_for_scale_factors():
    reading = read(MIDAS)
    assert reading.problem.force_field.frequencies == pytest.approx((1536.3, 3731.1), abs=0.05)
    assert in_hartree(reading.problem.force_field) == pytest.approx({(0, 0, 1): 2e-4, (1, 1, 1, 1): 1e-4})
    assert reading.warnings == ()


def test_midas_leaves_out_an_inactive_mode():
    reading = read(MIDAS.replace("Q0 Q1", "Q0 Q1 Q2").replace("1.7E-02", "1.7E-02 2.0E-02"))
    assert (reading.problem.force_field, codes(reading)) == (field_of(MIDAS), {"inactive"})


def test_midas_coordinates_that_the_frequencies_do_not_scale_are_refused():
    with pytest.raises(InputError, match=r"line 7: the Q\^2 terms are far from half these frequencies"):
        read(MIDAS.replace("3.5E-03", "2.45E-05").replace("8.5E-03", "1.445E-04"))


@pytest.mark.parametrize("kink", [0.0, 0.03])
def test_orca_restores_a_linear_molecule_s_lost_bend(kink):
    reading = read(LINEAR.replace("C 6 12.0 0.0", f"C 6 12.0 {kink}"))
    force_field = reading.problem.force_field
    assert force_field.frequencies == pytest.approx(CARBON_DIOXIDE, abs=0.01)
    assert force_field.terms == pytest.approx(
        {(1, 1, 1): -50 / 6} | {(mode,) * 4: 20 / 24 for mode in range(3)}
    )
    assert "bend at 669.4 cm⁻¹, is restored from the Hessian as mode 4" in notice(reading, "linear")


def test_orca_adds_nothing_to_a_bent_molecule():
    reading = read(LINEAR.replace("C 6 12.0 0.0", "C 6 12.0 0.6"))
    assert (reading.problem.force_field.modes, codes(reading)) == (3, {"coriolis"})


def gaussian_triatomic(kink, geometry_row):
    rows = (geometry_row.format(x=x, z=z) for x, z in ((0, -1.16), (kink, 0), (0, 1.16)))
    geometry = "\n".join(
        [" Standard orientation:", " ---", " Center Atomic", " Number", " ---", *rows, " ---"]
    )
    log = (FILES / "two_jobs.log").read_text().partition(" Normal termination")[0]
    return log.replace(" made-up molecule", geometry)


@pytest.mark.parametrize("row", ["  1  8  0  {x:.6f}  0.000000  {z:.6f}", "  O  {x:.6f}  -0.000000  {z:.6f}"])
def test_gaussian_names_the_bend_that_a_linear_molecule_lacks(row):
    message = notice(read(gaussian_triatomic(0.002, row)), "linear")
    assert ("has 4 modes, but the log has 3" in message, "mode 2 (1650.2 cm⁻¹)" in message) == (True, True)
    assert "linear" not in codes(read(gaussian_triatomic(0.6, row)))


def test_gaussian_names_half_a_degenerate_pair():
    assert "no mode 1b" in notice(read(GAUSSIAN.replace("  1 ", " 1a ")), "linear")


def test_gaussian_keeps_both_components_of_a_bend_too_soft_for_its_table():
    bands = "".join(f"   3(1,{momentum})   active   18.000   19.500\n" for momentum in ("-1", "+1"))
    force_field = field_of(GAUSSIAN.replace(" Overtones", f"{bands} Overtones"))
    assert (force_field.mode_names[2:], force_field.frequencies[2:]) == (("3a", "3b"), (18, 18))


@pytest.fixture(scope="module")
def named():
    return read_file("mode_name_space.csv").problem


def test_a_name_with_a_space_is_read_and_frozen(named):
    assert named.force_field == ForceField((1650, 3830), {(0, 0, 1): 150}, mode_names=("bend", "OH stretch"))
    for spelling in ("OH stretch", "νOH stretch", " OH  stretch"):
        assert read_file("mode_name_space.csv", freeze=[spelling]).problem.force_field.mode_names == ("bend",)


def test_between_spaces_such_a_name_is_quoted(named):
    text = 'i j k value mode_name\n1 - - 1650 bend\n2 - - 3830 "OH stretch"\n1 1 2 300 -\n'
    assert field_of(text) == named.force_field


def test_such_a_name_survives_our_table_and_a_job_file(named):
    assert field_of(write_table(named)) == named.force_field
    assert parse_job(job_text(Job(named, Settings())), "job.toml").problem == named


@pytest.mark.parametrize(
    "typed", ["bend  bend  OH stretch", "OH stretch bend bend", "bend, OH stretch, bend"]
)
def test_such_a_name_can_be_typed_in_the_editor(named, typed):
    rows = [("bend", 1650), ("OH stretch", 3830), (typed, 200)]
    changed = changes(named.force_field, constant_rows(named.force_field), rows)
    assert changed == {("bend", "bend", "OH stretch"): 200}


def test_such_a_name_is_matched_by_label(named):
    *_, last = solve(Problem(named.force_field, (6,)), Settings(levels=6))
    # No energy is near its level, except that of the remark.
    text = "label,transition\nOH stretch,3000\nνbend + νOH stretch,3300\nνbend band,1640\n"
    pairs = match_levels(last.levels, last.zero_point_energy, read_reference(source(text))).pairs
    assert {pair.level.label: pair.expected for pair in pairs} == {
        "νbend": 1640,
        "νOH stretch": 3000,
        "νbend + νOH stretch": 3300,
    }


def test_such_a_label_far_from_its_energy_is_noticed(named):
    reference = read_reference(source("νbend + νOH stretch 3300"), relative=True)
    assert "harmonic energy is 5480" in numbering_notice(reference, named.force_field).message
