"""Our own table carries a molecule's rotation, dipoles, geometry and species."""

import csv
from dataclasses import replace

import numpy as np
import pytest

from cpmsbii.formats import read_force_field, write_table
from cpmsbii.formats.tables.editing import with_changes
from cpmsbii.messages import InputError
from cpmsbii.problem.definition import Problem
from cpmsbii.problem.properties import Dipoles, Geometry, Rotation
from tests.formats.helpers import field_of, read, source, workbook
from tests.formats.miniatures import TABLE
from tests.formats.programs.model_files import checkpoint
from tests.formats.programs.model_molecules import LOPSIDED

ROWS = """\
mode_species,1,A''
mode_species,2,A'
rotational_constants,9.5,1.25,0
coriolis_zeta,y,2,1,0.75
dipole_term,1,0.5,0,0
dipole_term,2,1,1,0,0,-0.25
atom_position,1,H,1.5,0,0,-1.5
atom_position,2,Cl,35,0,0,0.5
atom_motion,1,1,0.25,0,0
atom_motion,1,2,0,0,0
atom_motion,2,1,0,0,0.5
atom_motion,2,2,0,0,-0.0625
"""
WHOLE = TABLE + ROWS
EXPECTED = (
    Rotation((9.5, 1.25, 0), {(1, 0, 1): -0.75}),
    Dipoles({(0,): (0.5, 0, 0), (0, 0, 1): (0, 0, -0.125)}),
    Geometry(
        ("H", "Cl"),
        (1.5, 35),
        ((0, 0, -1.5), (0, 0, 0.5)),
        (((0.25, 0, 0), (0, 0, 0)), ((0, 0, 0.5), (0, 0, -0.0625))),
    ),
    ("A''", "A'"),
)


def properties(force_field):
    return force_field.rotation, force_field.dipoles, force_field.geometry, force_field.species


def cells(text):
    return list(csv.reader(text.splitlines()))


@pytest.mark.parametrize(
    "files",
    [
        [WHOLE],
        [ROWS + TABLE],
        [WHOLE.replace(",", ";").replace(".", ",")],
        [WHOLE.replace(",", " ").upper()],
        [TABLE, ROWS],
        [ROWS.replace(",", " "), TABLE.partition("\n")[2]],
        [workbook(cells(WHOLE))],
        [workbook(cells(ROWS), cells(TABLE))],
    ],
    ids=["plain", "first", "semicolons", "spaces", "two files", "no header", "workbook", "two sheets"],
)
def test_the_rows_are_read_however_they_were_saved(files):
    reading = read_force_field([source(content, f"part{number}") for number, content in enumerate(files)])
    force_field = reading.problem.force_field
    assert (force_field, properties(force_field), reading.warnings) == (field_of(TABLE), EXPECTED, ())


def test_the_table_s_unit_and_convention_hold_for_the_rows():
    force_field = field_of(WHOLE, unit="GHz", convention="monomial")
    assert force_field.rotation.constants[0] == pytest.approx(9.5 / 29.9792458)
    assert force_field.dipoles.terms[0, 0, 1] == (0, 0, -0.25)


def test_a_written_table_reads_back_with_its_properties():
    species = ('A"', "A'", "Σg⁺", "B2u", "=E", "Γ1")
    original = replace(field_of(checkpoint(LOPSIDED)), species=species).without_modes({2})
    text = write_table(Problem(original))
    again = read(text)
    rotation, dipoles, geometry, species = properties(again.problem.force_field)
    assert (rotation, geometry, species) == (original.rotation, original.geometry, original.species)
    assert list(dipoles.terms) == list(original.dipoles.terms)
    np.testing.assert_allclose(
        list(dipoles.terms.values()), list(original.dipoles.terms.values()), rtol=1e-15
    )
    assert (text.partition("\n")[0], again.warnings) == ("# cpmsbii force field version 2", ())


def test_a_table_without_properties_stays_at_version_1():
    text = write_table(Problem(field_of(TABLE)))
    assert text.startswith("# cpmsbii force field version 1\n")
    assert properties(field_of(text)) == (None, None, None, ())


def test_a_dipole_that_vanishes_is_still_known():
    text = write_table(Problem(replace(field_of(TABLE), dipoles=Dipoles({}))))
    assert field_of(text).dipoles == Dipoles({(0,): (0, 0, 0)})


def test_editing_constants_keeps_the_properties():
    edited = with_changes(field_of(WHOLE), {("1",): 990.0, ("1", "1", "2"): -80.0})
    assert (edited.frequencies[0], properties(edited)) == (990.0, EXPECTED)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("9.5,1.25,0", "9.5,1.25", "line 11: a row “rotational_constants” holds"),
        ("9.5,1.25,0", "9.5,-1.25,0", "line 11: .* negative"),
        ("rotational_constants,9.5,1.25,0\n", "", "line 11: Coriolis constants need"),
        ("y,2,1,0.75", "y,2,1,1.75", "line 12: .* from −1 to 1"),
        ("y,2,1,0.75", "y,3,1,0.75", "line 12: mode “3” is unknown"),
        ("y,2,1,0.75", "y,2,1,0.75\ncoriolis_zeta,y,1,2,0.75", "line 13: an earlier row"),
        ("1,0.5,0,0", "1,0.5,zero,0", "line 13: “zero” is not a number"),
        ("H,1.5", "H,0", "line 15: .* positive mass"),
        ("atom_motion,1,2,0,0,0\n", "", "line 19: no row “atom_motion” moves atom 2 in mode 1"),
        ("atom_motion,1,2", "atom_motion,1,3", "line 18: atom 3 has no row"),
        ("mode_species,2,A'\n", "", "line 9: mode 2 has no species"),
        (TABLE, "", "holds no frequencies"),
    ],
)
def test_a_bad_row_is_refused_with_its_line(old, new, message):
    with pytest.raises(InputError, match=message):
        read(WHOLE.replace(old, new))


WATER = "i,j,k,l,value\n1,,,,1600\n2,,,,3800\n3,,,,3900\n1,1,2,,-90\n"


@pytest.mark.parametrize(
    ("row", "term", "vector"),
    [
        ("2,3,0.01,,0.02", (1, 2), (0.01, 0, 0.02)),
        ("2,3,0.01,0.02,", (1, 2), (0.01, 0.02, 0)),
        ("2,3,,,0.02", (1, 2), (0, 0, 0.02)),
        ("1,2,3,0.01,,", (0, 1, 2), (0.01, 0, 0)),
        ("2,,0.07,", (1,), (0, 0.07, 0)),
        ("2,0.07,,,,,", (1,), (0.07, 0, 0)),
        ("2,,,0,0.07,0", (1,), (0, 0.07, 0)),
        ("2,1,0,0,,", (1,), (1, 0, 0)),
    ],
)
def test_an_empty_component_is_zero(row, term, vector):
    text = f"{WATER}dipole_term,{row}\n"
    assert not read(text).warnings
    assert field_of(text).dipoles.terms == field_of(workbook(cells(text))).dipoles.terms == {term: vector}


def test_a_row_that_may_have_lost_a_cell_is_warned_of():
    assert "“3” was read as the x" in read(f"{WATER}dipole_term,2,3,0.01,0.02\n").warnings[0].message


def test_an_atoms_empty_coordinate_is_zero():
    assert properties(field_of(WHOLE.replace("1.5,0,0,", "1.5,,,").replace("0.25,0,0", "0.25,,"))) == EXPECTED


@pytest.mark.parametrize(
    "rows",
    [
        "# rotational constants in MHz\nrotational_constants,835840,435351,278138",
        "# A, B and C (GHz)\nrotational_constants,835.840,435.351,278.138",
        "# unit: MHz\nrotational_constants,835840,435351,278138",
        "rotational_constants,835840,435351,278138,MHz",
        "rotational_constants,835840,435351,278138 # MHz",
        "rotational_constants (GHz),835.840,435.351,278.138",
        "rotational_constants,835.84 GHz,435.351 GHz,278.138 GHz",
        "rotational_constants,835840,435351,278138\n# frequencies in cm-1, rotational constants in MHz",
        "# rotational constants converted from MHz\nrotational_constants,27.8806,14.52175,9.27769",
    ],
)
def test_rotational_constants_have_a_unit_of_their_own(rows):
    reading = read(WATER + rows)
    assert (reading.problem.force_field, reading.warnings) == (field_of(WATER), ())
    assert reading.problem.force_field.rotation.constants == pytest.approx((27.8806, 14.52175, 9.27769), 1e-5)


@pytest.mark.parametrize(
    "text",
    [
        WATER + "# dipoles in debye\ndipole_term,1,0,2.541746,0",
        "# dipole unit: D\n" + WATER + "dipole_term,1,0,2.541746,0",
        "# dipole derivatives in Debye\n" + WATER + "dipole_term,1,0,2.541746,0",
        "# units: cm-1, debye\n" + WATER + "dipole_term,1,0,2.541746,0",
        WATER + "dipole_term,1,0,2.541746,0,D",
        WATER + "# dipoles converted from debye to a.u.\ndipole_term,1,0,1,0",
    ],
)
def test_dipoles_in_debye_are_converted(text):
    assert field_of(text).dipoles.terms[0,] == pytest.approx((0, 1, 0))
    assert not read(text).warnings


def test_a_geometry_in_angstrom_is_converted():
    geometry = field_of("# geometry in Å, dipoles in a.u.\n" + WHOLE).geometry
    assert geometry.positions[1][2] == pytest.approx(0.5 / 0.529177211)
    assert geometry.displacements[0][0][0] == pytest.approx(0.25 / 0.529177211)


def test_values_in_an_unstated_unit_are_refused_or_warned_of():
    with pytest.raises(InputError, match=r"line 6: no molecule has .* MHz or GHz"):
        read(WATER + "rotational_constants,835840,435351,278138")
    with pytest.raises(InputError, match="line 7: “D/Å” cannot be converted"):
        read(WATER + "# dipole derivatives in D/Å\ndipole_term,1,0,1.5,0")
    assert "MHz or GHz" in read(WATER + "rotational_constants,282,38.8,34").warnings[0].message
    assert "ångström" in read(WHOLE.replace("0,0,-1.5", "0,0,-0.77")).warnings[0].message


def test_a_further_column_of_text_may_cut_through_a_long_row():
    text = WATER.replace("value", "value,remarks") + "dipole_term,2,3,0.01,,checked,0.02"
    assert field_of(text).dipoles.terms == {(1, 2): (0.01, 0, 0.02)}


@pytest.mark.parametrize("entry", ["checked", "17", "0.5"])
@pytest.mark.parametrize("place", ["first", "last", "aligned"])
def test_a_further_column_leaves_the_rows_readable(entry, place):
    rows = [row for row in cells(WHOLE) if not row[0].startswith("#")]
    padded = [row + [""] * (7 - len(row)) * (place == "aligned") for row in rows]
    extras = ["source", *[entry] * len(rows)]
    lines = [
        [extra, *row] if place == "first" else [*row, extra]
        for row, extra in zip(padded, extras, strict=False)
    ]
    assert properties(field_of("\n".join(map(",".join, lines)))) == EXPECTED
