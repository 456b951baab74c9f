"""The molecule that the user works on: one stored thing, which every page reads."""

import secrets
from dataclasses import replace

import pytest

from cpmsbii.formats import SourceFile
from cpmsbii.runs.store.records import KeptFile, Overlay
from cpmsbii.ui.common.visitor import COOKIE
from tests.formats.miniatures import MLCP
from tests.ui.test_molecule_page import control
from tests.ui.test_spectrum_page import TRIATOMIC, shown_run, table
from tests.ui.test_workbench_pages import open_page, press, rerun, wait_for_runs, words

pytestmark = pytest.mark.usefixtures("one_worker_for_all_tests")
SPECTRUM = "".join(f"{place},{0.9 if place == 1200 else 0.02}\n" for place in range(500, 3500, 50))
OTHER = "i,j,k,value\n1,,,1200\n2,,,1900\n1,1,2,30\n"


@pytest.fixture
def visit():
    """Each call is a reload, in one browser."""
    cookie = secrets.token_hex(16)
    return lambda page, **query: open_page(page, {COOKIE: cookie}, **query)


def drop(app, **files):
    (box,) = (each for each in app.file_uploader if each.key.startswith("molecule_files"))
    box.set_value([(name, text.encode(), "text/plain") for name, text in files.items()])
    return rerun(app)


def go(app, page):
    app.switch_page(f"pages/{page}.py")
    return rerun(app)


def paste_levels(app, text):
    control(app.text_area, "Or paste levels").set_value(text)
    return rerun(app)


def upload(app):
    return app.session_state["molecule_upload"]


def experiment(app):
    return [float(cell) if cell else None for cell in table(app)["Experiment"]]


def test_files_answers_edits_and_levels_survive_a_reload_in_that_browser_alone(visit):
    app = paste_levels(drop(visit("molecule"), mine=TRIATOMIC), "v1 1190\nv2 2440")
    control(app.multiselect, "Frozen modes").select("3")
    control(rerun(app).text_input, "Basis functions").set_value("7")
    upload(app).record = replace(upload(rerun(app)).record, changes=((("1",), 1210.0),))
    control(app.selectbox, "Convention").select("monomial")
    expected = upload(rerun(app)).prepared()
    assert (expected[0].force_field.frequencies, expected[0].basis) == ((1210, 2450), (7, 7))
    reloaded = visit("molecule")
    assert upload(reloaded).prepared() == expected and expected[1].references[0].energies == (1190, 2440)
    assert control(reloaded.multiselect, "Frozen modes").value == ["3"]
    assert [visit(page).header[0].value for page in ("explore", "spectrum")] == ["mine", "mine"]
    assert not upload(open_page("molecule")).files


def test_levels_that_wait_for_an_answer_survive_a_reload(visit):
    paste_levels(drop(visit("molecule"), mine=TRIATOMIC), "4500\n4600")
    assert "Answer or remove them" in words(visit("molecule").warning)


def test_spectrum_takes_the_latest_levels_and_keeps_them_when_a_mode_is_frozen(visit):
    app = go(paste_levels(drop(visit("molecule"), mine=TRIATOMIC), "v1 1190\nv3 3090"), "spectrum")
    assert experiment(wait_for_runs(press(app, "Run"))) == [1190, None, 3090]
    app = go(paste_levels(go(app, "molecule"), "v1 1191\nv3 3091"), "spectrum")
    assert experiment(wait_for_runs(press(app, "Run"))) == [1191, None, 3091]
    control(app.multiselect, "Frozen modes").select("2")
    assert experiment(wait_for_runs(press(rerun(app), "Run"))) == [1191, 3091]


def test_what_is_added_to_a_run_reaches_its_molecule_and_no_other(visit):
    app = wait_for_runs(press(drop(visit("spectrum"), mine=TRIATOMIC), "Run"))
    press(paste_levels(app, "v1 1190"), "Put 1 in the table")
    press(drop(app, gas=SPECTRUM), "Overlay it on mine")
    overlay = Overlay(KeptFile.of("gas", SPECTRUM.encode()))
    assert shown_run(app).folder.context().overlay == overlay
    given = upload(visit("molecule")).given
    assert (given.references[0].energies, given.overlay) == ((1190,), overlay)
    other = shown_run(wait_for_runs(press(drop(app, other=OTHER), "Run"))).folder.context()
    assert (other.references, other.overlay) == ((), None)


def test_an_earlier_molecule_comes_back_whole_after_another_or_after_starting_over(visit):
    app = paste_levels(drop(visit("molecule"), mine=TRIATOMIC), "v1 1190")
    token = upload(app).token
    press(drop(app, other=OTHER), "Start over")
    app = visit("molecule")
    assert not upload(app).files
    control(app.selectbox, "Earlier molecules").set_value(token)
    assert upload(rerun(app)).prepared()[1].references[0].energies == (1190,)


def test_a_preset_that_was_chosen_since_stays_the_start_after_a_reload(visit):
    app = drop(visit("spectrum"), mine=TRIATOMIC)
    control(app.selectbox, "Molecule").set_value("formaldehyde")
    rerun(app)
    assert visit("explore").header[0].value == "Acetonitrile"


@pytest.mark.parametrize("content", ["", "\x89PNG\r\n\x1a\n\0\0\0", SPECTRUM])
def test_a_wrong_file_leaves_the_molecule_alone(visit, content):
    app = drop(drop(visit("molecule"), mine=TRIATOMIC), wrong=content)
    assert "wrong" in words([*app.error, *app.info]) and app.header[0].value == "mine"


def test_one_file_of_another_molecule_is_not_mixed_into_a_whole_one(visit):
    name, text = list(MLCP.items())[1]
    app = drop(drop(visit("molecule"), **MLCP), **{name: text.replace("0", "1")})
    assert [file.name for file in upload(app).files] == [name]


@pytest.mark.parametrize("order", [1, -1])
def test_cfours_files_add_up_in_either_order(visit, samples, order):
    app, folders = visit("spectrum"), [samples / "cfour" / f"h2co_ccsdt_qz{end}" for end in ("", "_extras")]
    for folder in folders[::order]:
        drop(app, **{path.name: path.read_text() for path in folder.iterdir()})
    assert set(upload(app).files) == {
        SourceFile.from_path(path) for each in folders for path in each.iterdir()
    }
    force_field = upload(app).prepared()[0].force_field
    assert force_field.rotation and force_field.dipoles
    assert "Coriolis" not in words([*go(app, "molecule").warning, *go(app, "explore").warning])


def test_the_same_files_with_their_extras_are_still_the_same_molecule(visit, samples):
    main, both = (
        {path.name: path.read_text() for path in samples.glob(f"cfour/h2co_ccsdt_qz{end}/*")}
        for end in ("", "*")
    )
    app = drop(paste_levels(drop(visit("molecule"), **main), "v1 1167"), **both)
    assert (len(upload(app).files), upload(app).given.references[0].energies) == (9, (1167,))


def test_a_full_classroom_says_that_a_reload_will_lose_the_molecule(visit, monkeypatch):
    monkeypatch.setenv("CPMSBII_CLASSROOM", "1")
    monkeypatch.setenv("CPMSBII_STORE_MEGABYTES", "0.00001")
    app = drop(visit("molecule"), mine=TRIATOMIC)
    assert app.header[0].value == "mine" and "a reload will lose it" in words(app.warning)
