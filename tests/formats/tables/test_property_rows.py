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
