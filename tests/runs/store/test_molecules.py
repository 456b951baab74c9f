"""Stored molecules and overlays. The files under version_4/ stand for what users have stored."""

import os
from pathlib import Path

import pytest

from cpmsbii.messages import InputError
from cpmsbii.problem.definition import Reference
from cpmsbii.runs.store.archive import read_archive
from cpmsbii.runs.store.molecules import MOST_KEPT, MoleculeRecord, Shelf
from cpmsbii.runs.store.records import Context, KeptFile, Overlay

VERSION_4 = Path(__file__).parents[1] / "version_4"
FILES = [("../pair.csv", b"i,j,value\r\n1,,1000\r\n2,,1700\r\n")]
OVERLAY = Overlay(KeptFile.of("gas.csv", b"900,0\n1000,1\n1100,0\n"), scale="absorbance")
GIVEN = Context((Reference("seen", (990.0,), ("ν1",), relative=True),), overlay=OVERLAY)


def test_a_stored_molecule_opens():
    shelf = Shelf(VERSION_4 / "molecules")
    record = shelf.record(*shelf.tokens())
    assert (record.frozen, record.changes, record.given) == (("2",), ((("1",), 1010.0),), GIVEN)
    assert shelf.contents("pair", record) == FILES


def test_an_export_holds_the_overlay_and_a_damaged_one_is_refused():
    content = (VERSION_4 / "overlaid.cpmsbii.json").read_bytes()
    assert read_archive(content, "file")[2] == GIVEN
    with pytest.raises(InputError, match=r"damaged at context\.overlay\.file"):
        read_archive(content.replace(b'"base64":"', b'"base64":"!'), "file")


def test_the_oldest_molecules_go_first(tmp_path):
    shelf = Shelf(tmp_path)
    for number in range(MOST_KEPT + 1):
        shelf.put(str(number), MoleculeRecord(), FILES)
        os.utime(tmp_path / str(number) / "molecule.json", (number, number))
    assert shelf.tokens() == [str(number) for number in range(MOST_KEPT, 0, -1)]
    shelf.remove_older_than(MOST_KEPT)
    assert shelf.tokens() == [str(MOST_KEPT)]


def test_a_record_cannot_name_a_file_elsewhere():
    with pytest.raises(InputError, match="digest"):
        MoleculeRecord(files=(("name", "../other"),))
