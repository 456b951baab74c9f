"""A short use of every library. `make lowest` runs it on the lowest versions that requirements.txt allows."""

import json
import re
import subprocess
import sys
from dataclasses import replace

import pytest
import streamlit as st
from openpyxl import Workbook
from streamlit.testing.v1 import AppTest

from cpmsbii.building.conformers import structures_of
from cpmsbii.building.drawing import drawing_svg
from cpmsbii.exports.latex import latex_text
from cpmsbii.formats import SourceFile, read_structure
from cpmsbii.runs.store.catalogue import Store, data_folder
from tests.conftest import ROOT


def cpmsbii(*arguments):
    done = subprocess.run(
        [sys.executable, "-m", "cpmsbii", *map(str, arguments)], cwd=ROOT, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_every_requirement_is_imported():
    source = "\n".join(path.read_text(encoding="utf-8") for path in (ROOT / "cpmsbii").rglob("*.py"))
    imported = set(re.findall(r"^ *(?:from|import) (\w+)", source, re.MULTILINE))
    required = re.findall(r"^[\w-]+", (ROOT / "requirements.txt").read_text(), re.MULTILINE)
    assert {name.replace("-", "_") for name in required} <= imported


def test_a_name_and_an_extended_xyz_file_give_structures():
    pytest.importorskip("rdkit")
    (water,) = structures_of("heavy water")
    assert sum(water.masses) == pytest.approx(20.023, abs=1e-3)
    assert drawing_svg(replace(water, smiles="")).startswith("<svg")
    text = b"2\nProperties=pos:R:3:species:S:1\n0 0 0 H\n0 0 0.92 F\n"
    assert read_structure([SourceFile("a.xyz", text)]).elements == ("H", "F")


def test_the_help_is_shown():
    assert "--resume" in cpmsbii("run", "--help")


def test_another_script_is_transliterated():
    assert latex_text("Метанол 水") == "Metanol Shui"


def test_a_workbook_and_a_legacy_code_page_are_read(tmp_path):
    book = Workbook()
    for row in (("i", "j", "k", "l", "value"), (1, None, None, None, 1200.5)):
        book.active.append(row)
    book.save(tmp_path / "field.xlsx")
    (tmp_path / "field.csv").write_text(
        "# Müller, Göttingen\ni,j,k,l,value\n1,,,,1200.5\n", encoding="cp1252"
    )
    for name in ("field.xlsx", "field.csv"):
        assert json.loads(cpmsbii("inspect", tmp_path / name, "--json"))["frequencies"] == [1200.5]


@pytest.mark.parametrize("options", ["--scheme=paper", "--complete=yes"])
def test_the_other_scheme_and_the_completed_surface_give_levels(options):
    result = json.loads(cpmsbii("run", "fermi-resonance", "--levels=3", "--json", options))
    assert (result["status"], len(result["levels"])) == ("finished", 3)


def test_a_run_from_the_command_line_is_shown_and_every_page_opens(tmp_path):
    result = json.loads(cpmsbii("run", "henon-heiles", "--json", "--output", tmp_path / "run"))
    assert result["levels"][0]["energy"] == pytest.approx(0.9986, abs=1e-4)
    (run,) = Store(data_folder()).runs()
    app = AppTest.from_file(ROOT / "app.py", default_timeout=300)
    app.query_params["run"] = run.id
    try:
        assert not app.run().exception
        assert app.get("bidi_component")
        for page in sorted((ROOT / "pages").glob("*.py")):
            assert not app.switch_page(f"pages/{page.name}").run().exception, page.name
    finally:
        st.cache_resource.clear()
