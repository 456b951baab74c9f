"""The Spectrum page, and spectra on the other pages, without a browser."""

from dataclasses import replace

import pytest

from cpmsbii.engine.settings import Settings
from cpmsbii.engine.snapshot import Remedy
from cpmsbii.problem.definition import Reference
from cpmsbii.runs.serving.workbench import RunRequest, Workbench
from cpmsbii.runs.store.catalogue import Store, data_folder
from cpmsbii.runs.store.job import Job
from cpmsbii.runs.store.records import Context, KeptFile, Overlay
from cpmsbii.ui.common.server_state import workbench
from cpmsbii.ui.common.upload import Upload
from cpmsbii.ui.common.visitor import COOKIE
from tests.formats.helpers import source
from tests.stored_runs import snapshot
from tests.stored_spectra import MEASURED, SPECTRUM_JOB, spectrum_snapshot
from tests.ui.test_molecule_page import control
from tests.ui.test_workbench_pages import open_page, press, recorded, rerun, wait_for_runs, words

TRIATOMIC = "i,j,k,l,value\n1,,,,1200\n2,,,,2450\n3,,,,3100\n1,1,2,,-90\n1,1,1,1,20\n"


pytestmark = pytest.mark.usefixtures("one_worker_for_all_tests")


def stored_spectrum(path, last=None, references=(MEASURED,)):
    return recorded(path, last or spectrum_snapshot(), job=SPECTRUM_JOB, context=Context(references))


def table(app):
    return next(frame.value for frame in app.dataframe if "Mode" in frame.value)


def shown_run(app):
    run_id = app.query_params["run"]
    return Store(data_folder()).get(run_id if isinstance(run_id, str) else run_id[0])


def dropped(text=TRIATOMIC):
    return open_page("spectrum", {"molecule_upload": Upload((source(text),))})


def test_a_dropped_file_is_one_click_from_its_spectrum_which_can_be_refined():
    app = dropped()
    assert list(table(app)["Harmonic"]) == ["1200.0", "2450.0", "3100.0"] and "Computed" not in table(app)
    assert "no dipole moment" in words(app.caption)
    app = wait_for_runs(press(app, "Run"))
    first = shown_run(app)
    assert "2ν1 at 23" in table(app)["Remarks"][1]
    assert "completed surface, without Coriolis terms" in words(app.markdown)
    assert "sidebar has changed" not in words(app.caption)
    app = wait_for_runs(press(app, "Continue"))
    assert shown_run(app).state().snapshot.settings.rank == 2 * first.state().snapshot.settings.rank
    assert "sidebar has changed" not in words(app.caption)
    assert "address_run" not in app.session_state


def test_named_states_are_asked_for_and_a_wrong_one_is_refused():
    app = dropped()
    control(app.text_input, "Also compute").set_value("v9")
    assert "not understood" in words(press(rerun(app), "Run").error) and "run" not in app.query_params
    control(app.text_input, "Also compute").set_value("2v3; v1 + v3")
    labels = {
        level.label for level in shown_run(wait_for_runs(press(rerun(app), "Run"))).state().snapshot.levels
    }
    assert {"2ν3", "ν1 + ν3"} <= labels


@pytest.mark.parametrize(
    ("model", "shown"),
    [
        ({"surface": "completed"}, ("best: completed", "auto")),
        ({"complete": "yes"}, ("completed, not averaged", "none")),
        ({}, ("as given, unless it has a hole", "none")),
        ({"complete": "no", "set_aside": ("1",)}, ("as given", "chosen")),
    ],
)
def test_an_opened_run_fills_the_form_with_its_own_model(tmp_path, monkeypatch, model, shown):
    job, asked = replace(SPECTRUM_JOB, settings=Settings("bands", "quick", **model)), []
    run = recorded(tmp_path, spectrum_snapshot(), job=job)
    monkeypatch.setattr(Workbench, "start", lambda self, who, requests: asked.extend(requests) or [run])
    app = open_page("spectrum", run=run.id)
    surface = control(app.selectbox, "Surface")
    assert (surface.options[surface.index], app.session_state["spectrum_form_set_aside"]) == shown
    assert "curvilinear" not in surface.options and "no geometry" in words(app.caption)
    press(app, "Run")
    assert asked[0].job.settings == job.settings


def test_a_question_about_the_file_is_asked_here_too():
    app = press(dropped("i,j,k,value\n1,,,-300\n2,,,1500\n3,,,2000\n"), "Freeze mode 1 and go on")
    assert list(table(app)["Mode"]) == ["ν2", "ν3"]


def test_a_link_opens_a_run_on_its_own_page_whichever_it_names(tmp_path):
    spectrum, levels = stored_spectrum(tmp_path / "spectrum"), recorded(tmp_path / "levels", snapshot())
    assert list(table(open_page("explore", run=spectrum.id))["Difference"]) == ["+2.0", "-5", ""]
    assert "Zero-point energy" in [metric.label for metric in open_page("spectrum", run=levels.id).metric]
    assert "no such run" in words(open_page("spectrum", run="0" * 32).error)


def test_a_link_wins_over_files_dropped_earlier(tmp_path):
    run = stored_spectrum(tmp_path / "run")
    app = open_page("spectrum", {"molecule_upload": Upload((source(TRIATOMIC),))}, run=run.id)
    assert "Computed" in table(app) and shown_run(app).id == run.id


def test_a_list_of_measured_values_is_stored_and_goes_on_to_the_next_run(tmp_path):
    run = stored_spectrum(tmp_path / "run", references=())
    app = open_page("spectrum", run=run.id)
    control(app.text_area, "Or paste levels").set_value("relative\nv1 985\n2v1 1950\n1985")
    press(rerun(app), "Put 2 in the table")
    reloaded = open_page("spectrum", run=run.id)
    assert list(table(reloaded)["Experiment"][:2]) == ["985", "1985"] and "2ν1 1950" in words(
        reloaded.caption
    )
    again = shown_run(wait_for_runs(press(reloaded, "Run")))
    assert again.id != run.id and again.folder.context().references == run.folder.context().references


def test_a_complete_list_of_levels_never_enters_a_spectrums_context(tmp_path):
    levels = Reference("all", (0.0, 990.0), relative=True, complete=True)
    app = open_page("spectrum", run=stored_spectrum(tmp_path / "run", references=(levels,)).id)
    assert (table(app)["Experiment"] == "").all()
    assert shown_run(wait_for_runs(press(app, "Run"))).folder.context().references == ()


def test_a_failed_spectrum_keeps_the_harmonic_one_and_offers_its_remedy(tmp_path):
    failed = spectrum_snapshot().updated(
        status="failed",
        levels=(),
        stop_reason="It fell into a hole.",
        remedies=(Remedy("Freeze mode 3", freeze=("3",)),),
    )
    app = open_page("spectrum", run=stored_spectrum(tmp_path / "run", failed).id)
    assert "fell into a hole" in words(app.error) and "Computed" not in table(app)
    assert list(table(wait_for_runs(press(app, "Freeze mode 3")))["Mode"]) == ["ν1", "ν2"]


def test_a_cancelled_spectrum_says_so_and_resumes(tmp_path):
    run = stored_spectrum(tmp_path / "run", replace(spectrum_snapshot(), status="cancelled"))
    app = wait_for_runs(press(open_page("spectrum", run=run.id), "Resume"))
    assert shown_run(app).id != run.id and shown_run(app).state().status == "finished"


@pytest.mark.parametrize("name", ["job.toml", "context.json", "state.json"])
def test_a_damaged_spectrum_is_explained(tmp_path, name):
    run = stored_spectrum(tmp_path / "run")
    (run.folder.path / name).write_text("?")
    assert name in words(open_page("spectrum", run=run.id).error)


def test_a_measured_spectrum_is_read_as_detected_or_as_chosen(tmp_path):
    rows = "".join(f"{place},{40 if place == 1000 else 98}\n" for place in range(500, 3500, 50))
    overlay, run = Overlay(KeptFile.of("*gas*.csv", rows.encode())), stored_spectrum(tmp_path / "run")
    app = open_page("spectrum", {"overlay_new": overlay}, run=run.id)
    assert "Read as transmittance in per cent" in words(app.caption)
    control(app.selectbox, "Values").select("absorbance")
    assert "Read as absorbance" in words(rerun(app).caption)
    assert "measured, scaled" in app.get("plotly_chart")[0].proto.spec
    assert run.folder.context().overlay == replace(overlay, scale="absorbance")
    app.session_state["overlay_new"] = Overlay(KeptFile.of("notes.txt", b"no numbers"))
    assert "notes.txt" in words(rerun(app).error)


def test_compare_sets_spectra_side_by_side_and_apart_from_levels(tmp_path):
    first, second = stored_spectrum(tmp_path / "a"), stored_spectrum(tmp_path / "b", spectrum_snapshot(1.5))
    app = open_page("compare", runs=f"{first.id},{recorded(tmp_path / 'c', snapshot()).id},{second.id}")
    assert list(table(app)["2 minus 1"]) == ["+1.50", "+1.5", ""]
    assert len(next(frame.value for frame in app.dataframe if "Against" in frame.value)) == 1


def test_tune_and_runs_are_unmoved_by_a_spectrum(tmp_path):
    run = stored_spectrum(tmp_path / "run")
    assert not open_page("tune", run=run.id, trial=run.id).error
    app = open_page("runs", {"runs_dialog": ("duplicate", [run])})
    assert "Run the copy" in [button.label for button in app.button]


def test_a_classroom_limits_spectra_and_shows_others_theirs_read_only(monkeypatch):
    monkeypatch.setenv("CPMSBII_CLASSROOM", "1")

    job = Job(SPECTRUM_JOB.problem, Settings("bands", "quick"))
    (run,) = workbench().start("someone else", [RunRequest(job, Context())])
    app = open_page("spectrum", {COOKIE: "a" * 32}, run=run.id)
    assert "Read-only" in words(app.markdown) and "Cancel" not in [button.label for button in app.button]
    monkeypatch.setenv("CPMSBII_RUN_MEGABYTES", "1")
    app = dropped()
    assert "this server allows" in words(press(app, "Run").error) and "run" not in app.query_params


def test_a_newcomer_sees_intensities_and_cited_measurements():
    app = open_page("spectrum")
    assert app.header[0].value == "Formaldehyde" and (table(app)["Experiment"] != "").all()
    assert "Intensity (km" in app.get("plotly_chart")[0].proto.spec
    assert "Source of the measured values" in words(app.caption)
