"""Units, wherever a file or its user can state them."""

import pytest
from scipy import constants

from cpmsbii.formats import UNITS, read_force_field, reference_reading
from cpmsbii.messages import InputError
from tests.formats.helpers import codes, field_of, read, read_file, source, workbook
from tests.formats.miniatures import CFOUR, MLCP, VHCI, orca_diatomic

JOULES = {
    "cm-1": 100 * constants.h * constants.c,
    "hartree": constants.value("Hartree energy"),
    "millihartree": constants.value("Hartree energy") / 1000,
    "rydberg": constants.value("Hartree energy") / 2,
    "eV": constants.e,
    "meV": constants.e / 1000,
    "kJ/mol": 1000 / constants.N_A,
    "kcal/mol": 1000 * constants.calorie / constants.N_A,
    "aJ": 1e-18,
    "THz": 1e12 * constants.h,
    "GHz": 1e9 * constants.h,
    "MHz": 1e6 * constants.h,
    "kelvin": constants.k,
}
BODY = "1,,,{omega}\n1,1,1,{phi}\n"
TABLE = "i,j,k,value\n" + BODY
TABLES = {
    "statement": "# unit: {unit}\n" + TABLE,
    "comment": "# all values in {unit}\n" + TABLE,
    "title": "Quartic force field ({unit}),,,\n" + TABLE,
    "sentence": "# Frequencies and force constants are given in units of {unit}.\n" + TABLE,
    "footnote": TABLE + "# Energies in {unit}\n",
    "terminal colours": "# \x1b[1;32mvalues in {unit}\x1b[0m\n" + TABLE,
    "correction": "# values not in cm-1 but in {unit}\n" + TABLE,
    "adjective": "# in {unit} units\n" + TABLE,
    "bare comment": "# {unit}\n" + BODY,
    "after the header": "i,j,k,value  # in {unit}\n" + BODY,
    "after a row": "i,j,k,value\n1,,,{omega} # {unit}\n1,1,1,{phi}\n",
    "brackets": "i,j,k,value [{unit}]\n" + BODY,
    "slash": "i,j,k,value/{unit}\n" + BODY,
    "underscore": "i,j,k,value_{unit}\n" + BODY,
    "spaces": "i j k value ({unit})\n1 {omega}\n1 1 1 {phi}\n",
    "second header": "i,j,k,value\n,,,{unit}\n" + BODY,
    "column": "i,j,k,value,Units\n1,,,{omega},{unit}\n1,1,1,{phi},{unit}\n",
    "VHCI": "Comment: values in {unit}\nModes: 1\n0 {omega} 5\nForce_constants: 1\n3 0 0 0 {phi}\n",
}
LEVELS = {
    "comment": "# all values in {unit}\nv1 {omega}\n",
    "title": "Observed bands ({unit})\nv1 {omega}\n",
    "heading": "label,energy ({unit}),error (cm-1)\nv1,{omega},2\n",
    "column": "label,unit,energy\nv1,{unit},{omega}\n",
    "after the number": "v1 {omega} {unit}\n",
    "before the label": "{omega} {unit} v1\n",
    "after a heading": "label energy\nv1 {omega} {unit}\n",
}


def filled(template, unit, spelling=None):
    """With a frequency of 1500 cm⁻¹, and a cubic derivative of −60."""
    size = JOULES["cm-1"] / JOULES[unit]
    return template.format(unit=spelling or unit, omega=f"{1500 * size:.12e}", phi=f"{-60 * size:.12e}")


def assert_as_filled(reading):
    force_field = reading.problem.force_field
    assert (*force_field.frequencies, force_field.terms[0, 0, 0]) == pytest.approx((1500, -10), rel=1e-8)


@pytest.mark.parametrize("unit", [unit for unit in UNITS if unit != "dimensionless"])
def test_every_unit_can_be_chosen_or_stated(unit):
    assert_as_filled(read(filled(TABLE, unit), unit=unit))
    assert_as_filled(read(filled(TABLES["comment"], unit)))


@pytest.mark.parametrize("unit", ["meV", "THz", "kJ/mol", "kcal/mol", "hartree"])
@pytest.mark.parametrize("place", TABLES)
def test_a_unit_is_found_wherever_it_stands(place, unit):
    reading = read(filled(TABLES[place], unit))
    assert_as_filled(reading)
    assert reading.warnings == ()


@pytest.mark.parametrize("unit", ["meV", "THz", "kJ/mol", "kcal/mol", "hartree"])
@pytest.mark.parametrize("place", LEVELS)
def test_reference_levels_take_the_same_units(place, unit):
    reading = reference_reading(source(filled(LEVELS[place], unit)), relative=True)
    assert (reading.reference.labels, reading.warnings) == (("ν1",), ())
    assert reading.reference.energies == pytest.approx([1500], rel=1e-8)


@pytest.mark.parametrize(
    ("spelling", "unit"),
    [
        ("kJ mol-1", "kJ/mol"),
        ("kJ·mol⁻¹", "kJ/mol"),
        ("kcal per mole", "kcal/mol"),
        ("KCAL/MOL", "kcal/mol"),
        ("a.u.", "hartree"),
        ("mEh", "millihartree"),
        ("terahertz", "THz"),
        ("K", "kelvin"),
        ("cm^{-1}", "cm-1"),
        ("1/cm", "cm-1"),
    ],
)
@pytest.mark.parametrize("place", ["statement", "comment", "brackets"])
def test_spellings(place, spelling, unit):
    assert_as_filled(read(filled(TABLES[place], unit, spelling)))


def test_a_comment_in_millielectronvolts():
    frequencies = read_file("unit_in_comment.csv").problem.force_field.frequencies
    assert frequencies == pytest.approx((1650.2, 3800.5), abs=0.05)


def test_a_workbook_may_state_its_unit_on_a_sheet_of_notes():
    book = workbook([["All values in THz"]], [["i", "value"], [1, 30]])
    assert field_of(book).frequencies == pytest.approx([1000.692286])


def test_companion_files_may_state_their_unit():
    def read_set(files, **options):
        stating = [source(f"# in meV\n{text}", name) for name, text in files.items()]
        return read_force_field(stating, **options)

    mlcp = read_set(MLCP, convention="derivative")
    assert mlcp.problem.force_field.frequencies[0] == pytest.approx(500 * 8.065543937)
    assert "unit" in codes(read_set(CFOUR))


@pytest.mark.parametrize(
    "remark",
    [
        "converted from hartree",
        "converted from eV to cm-1",
        "1 hartree = 219474.63 cm-1",
        "the barrier is 5.1 kcal/mol",
        "barrier heights in kcal/mol",
        "geometry in a.u., rotational constants in MHz",
        "frequencies in cm-1; total energy in hartree",
        "force constants in dimensionless normal coordinates",
        "Au cluster at 296 K, after Ha et al.",
        "temperature in K",
        "force constants (derivatives)",
        "force field (CCSD(T)/cc-pVTZ)",
        "a THz study, in cm-1",
        "originally in meV",
    ],
)
def test_words_on_other_things_change_nothing(remark):
    reading = read(f"# {remark}\n" + filled(TABLE, "cm-1"))
    assert_as_filled(reading)
    assert reading.warnings == ()


@pytest.mark.parametrize(
    "unit", ["Hz", "kcal", "J/mol", "µeV", "nm", "10^-3 eV", "1000 cm-1", "hartree/bohr^3", "aJ/Å^3", "ps-1"]
)
@pytest.mark.parametrize("place", ["statement", "comment", "brackets", "column", "VHCI"])
def test_a_unit_that_cannot_be_converted_is_refused(place, unit):
    with pytest.raises(InputError, match=r"line \d: the unit “.*” is unknown"):
        read(filled(TABLES[place], "cm-1", unit))


@pytest.mark.parametrize("place", ["comment", "brackets", "slash", "sentence", "adjective", "VHCI"])
def test_an_unknown_word_in_a_unit_s_place_is_warned_of(place):
    (notice,) = read(filled(TABLES[place], "cm-1", "BTU")).warnings
    assert (notice.code, "“btu” is no known unit" in notice.message.lower()) == ("unit", True)


@pytest.mark.parametrize("place", LEVELS)
def test_reference_levels_in_an_unknown_unit_are_refused_or_warned_of(place):
    try:
        said = (
            reference_reading(source(filled(LEVELS[place], "cm-1", "nm")), relative=True).warnings[0].message
        )
    except InputError as error:
        said = str(error)
    assert "“nm”" in said


@pytest.mark.parametrize(
    ("remark", "options", "unit"),
    [
        ("water in meV", {}, "meV"),
        ("an meV study", {}, "cm-1"),
        ("energies in hartree", {}, "cm-1"),
        ("values in meV", {"unit": "THz"}, "THz"),
    ],
)
def test_a_doubtful_remark_brings_a_notice(remark, options, unit):
    reading = read(f"# {remark}\n" + filled(TABLE, unit), **options)
    assert_as_filled(reading)
    assert codes(reading) == {"unit"}


def test_two_units_are_refused_until_one_is_stated():
    text = "# frequencies in cm-1, cubic constants in hartree\n" + filled(TABLE, "cm-1")
    with pytest.raises(InputError, match="line 1: the unit here is hartree, but cm-1"):
        read(text)
    assert_as_filled(read("# unit: cm-1\n" + text))


@pytest.mark.parametrize(
    "text",
    [
        "THz spectrum of water\n55.7\n",
        "label,energy,method\nv1,55.7,THz\n",
        "energy,T (K),wavelength (µm)\n55.7,296,179.5\n",
        "55.7 THz spectroscopy\n",
    ],
)
def test_other_units_around_reference_levels_change_nothing(text):
    assert reference_reading(source(text), relative=True).reference.energies == (55.7,)


def test_a_symmetry_species_is_no_unit():
    reference = reference_reading(source("1023 Au\n949 B3u\n"), relative=True).reference
    assert (reference.energies, reference.labels) == ((949, 1023), ("B3u", "Au"))


def test_a_program_s_file_in_another_unit():
    assert field_of(VHCI, unit="meV").frequencies[0] == pytest.approx(8065.543937)
    with pytest.raises(InputError, match="is in “Eh”"):
        read(orca_diatomic(0.06).replace("in 1/cm", "in Eh"))
