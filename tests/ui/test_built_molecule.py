"""A molecule that is typed, or dropped without its anharmonic part, without a browser."""

import pytest

from cpmsbii.engine.settings import Settings
from cpmsbii.formats import SourceFile
from cpmsbii.messages import InputError
from cpmsbii.runs.store.molecules import FieldOrder, MoleculeRecord, Shelf
from cpmsbii.ui.common.derivation import origin_of
from cpmsbii.ui.common.server_state import workbench
from cpmsbii.ui.common.visitor import COOKIE
from tests.conftest import ROOT
from tests.runs.serving.test_workbench import wait_until
from tests.ui.test_molecule_page import control
from tests.ui.test_spectrum_page import shown_run, table
from tests.ui.test_workbench_pages import metrics, open_page, press, rerun, wait_for_runs, words

pytest.importorskip("tblite")
pytest.importorskip("rdkit")
pytestmark = pytest.mark.usefixtures("one_worker_for_all_tests")

STORED = Shelf(ROOT / "tests/runs/molecule_version_2")


def typed(app, label, text):
    control(app.text_input, label).set_value(text)
    return rerun(app)


def test_a_wrong_entry_keeps_the_molecule_and_what_was_typed():
    app = typed(open_page("spectrum"), "Your molecule", "[OH-]")
    assert list(metrics(app).values())[:3] == ["HO", "-1", "1"]
    for label, text, cause in (("Your molecule", "C1CC", "never closed"), ("Isotopes", "C=13C", "no atom")):
        app = press(typed(app, label, text), "Run")
        assert cause in words(app.error) and control(app.text_input, label).value == text
        assert metrics(app)["Formula"] == "HO" and not workbench().queue.folders()
    explore = open_page("explore", {COOKIE: app.session_state[COOKIE]})
    assert "Build its force field" in [button.label for button in explore.button]


def test_an_open_order_is_carried_out_by_a_new_server_and_isotopes_need_no_other():
    app = typed(open_page("molecule"), "Name, SMILES or files", "water")
    upload, again = app.session_state["molecule_upload"], {COOKIE: app.session_state[COOKIE]}
    (folder,) = workbench().store.root.glob(f"molecules/*/{upload.token}")
    shelf = Shelf(folder.parent)
    shelf.put_order(upload.token, STORED.order("water"))
    app = open_page("spectrum", again)
    wait_until(lambda: not workbench().builds.awaited(f"{shelf.path.name}/{upload.token}"))
    app = wait_for_runs(app)
    assert shown_run(app).folder.job().settings.quality == "quick"
    assert "qualitative" in words(app.warning) and "sidebar has changed" not in words(app.caption)
    light = float(table(app)["Harmonic"][2])
    assert float(table(typed(app, "Isotopes", "H=D"))["Harmonic"][2]) < 0.75 * light


def test_a_stored_molecule_keeps_its_better_harmonic_field_which_fits_no_other():
    record = STORED.record("water")
    assert STORED.order("water") == FieldOrder(Settings("bands", "quick"))
    assert origin_of((), record).title == "water (2=D), hybrid"
    other = SourceFile("hf.xyz", b"2\n\nH 0 0 0\nF 0 0 0.92\n")
    with pytest.raises(InputError, match="another molecule"):
        origin_of([other], MoleculeRecord(harmonic=record.harmonic))
