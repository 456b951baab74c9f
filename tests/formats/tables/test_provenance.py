"""Our table keeps the notices that say how its field was made."""

import csv
import io

import pytest

from cpmsbii.formats import write_table
from cpmsbii.messages import InputError, Notice
from tests.formats.helpers import FILES, read, read_file, workbook

NOTES = (
    Notice("built", 'By "GFN2-xTB", all values in meV; unit: hartree # 0.15, dipoles in debye, 3 cm⁻¹'),
    Notice("hybrid", "=SUM(1,2); @home;-3; 'quoted' monomial"),
)


@pytest.fixture(scope="module")
def problem():
    return read_file("version_2.csv").problem


def test_version_2_is_read_and_still_written(problem):
    assert write_table(problem, [Notice("noisy", "Not kept.")]) == (FILES / "version_2.csv").read_text()


def test_notices_read_back_and_change_nothing_else(problem):
    text = write_table(problem, NOTES)
    assert text.startswith("# cpmsbii force field version 3\n")
    for content in (text, workbook(csv.reader(io.StringIO(text)))):
        again = read(content)
        assert again.warnings == NOTES
        assert write_table(again.problem, again.warnings) == text


def test_no_text_becomes_a_formula_or_a_row(problem):
    text = write_table(problem, [*NOTES, Notice("isotopes", "a\n1,1,1,,5\r\t=1")])
    cells = [cell for mark in ",;" for row in csv.reader(io.StringIO(text), delimiter=mark) for cell in row]
    assert not [cell for cell in cells if cell.strip().startswith(("=", "@"))]
    assert read(text).problem.force_field == problem.force_field


def test_another_code_is_refused(problem):
    with pytest.raises(InputError, match="holds one of built"):
        read(write_table(problem) + "provenance_note,frozen,mode 1\n")
