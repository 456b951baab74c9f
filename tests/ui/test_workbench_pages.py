"""The pages' refusals and unusual states, without a browser."""

import hashlib
import time
from dataclasses import replace
from datetime import UTC

import pytest
from streamlit.testing.v1 import AppTest

from cpmsbii.engine.snapshot import ModelRecord, Remedy
from cpmsbii.formats import SourceFile
from cpmsbii.messages import Notice
from cpmsbii.problem.definition import Problem, Reference
from cpmsbii.problem.presets import load_preset
from cpmsbii.runs.store.catalogue import Store, data_folder
from cpmsbii.runs.store.job import job_text
from cpmsbii.runs.store.recording import start_recording
from cpmsbii.runs.store.records import Context, RunEntry, RunState
from cpmsbii.ui.common.molecule_choice import OF_A_RUN, Choice
from cpmsbii.ui.common.upload import Upload
from cpmsbii.ui.common.visitor import COOKIE
from cpmsbii.ui.runs.rows import table_rows
from tests.conftest import ROOT
from tests.stored_runs import ABSOLUTE, JOB, snapshot

pytestmark = pytest.mark.usefixtures("one_worker_for_all_tests")


def open_page(name, state=None, **query):
    app = AppTest.from_file(ROOT / "app.py", default_timeout=120)
    if name != "explore":
        app.switch_page(f"pages/{name}.py")
    app.query_params.update(query)
    for key, value in (state or {}).items():
        app.session_state[key] = value
    return rerun(app)


def rerun(app):
    assert not app.run().exception
    return app


def press(app, label):
    (button,) = (button for button in app.button if button.label == label)
    button.click()
    return rerun(app)


def wait_for_runs(app):
    deadline = time.monotonic() + 120
    while any(run.state().active for run in Store(data_folder()).runs()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return rerun(app)


def words(elements):
    return " ".join(element.value for element in elements).replace("\\", "").replace("\u2060", "")


def metrics(app):
    return {metric.label: words([metric]) for metric in app.metric}


def with_molecule(problem, *references):
    kept = {("form_problem", OF_A_RUN): Choice(problem, Context(references))}
    return {"kept_choices": kept, "form_problem": OF_A_RUN}


def recorded(path, last, job=JOB, context=None):
    with start_recording(path, job, context) as recording:
        recording.write(last)
    return Store(data_folder()).link(recording.folder)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"low": 100.0, "high": 200.0}, "window is empty"),
        ({"low": 100.0}, "both ends"),
        ({"scheme": "paper", "shifts": 10}, "S1 = 10 is too small"),
        (
            {"scheme": "paper", "rank": 2000, "blocks": 50, "shifts": 2000, "later_shifts": 2000},
            "GB of memory",
        ),
        ({"basis": "5, 6"}, "lists 2 sizes"),
        ({"seed": "x"}, "seed must be a whole number"),
    ],
)
def test_impossible_settings_are_explained_before_the_start(fields, cause):
    app = open_page("explore", {f"form_{name}": value for name, value in fields.items()})
    assert cause in words(app.error)
    assert "run" not in press(app, "Run").query_params


def test_the_papers_values_are_one_click_away():
    app = press(open_page("explore", {"form_problem": "oscillators-64"}), "Paper's values")
    names = ("rank", "inverses", "blocks", "shifts", "later_shifts", "low", "high")
    assert [app.number_input(f"form_{name}").value for name in names] == [10, 10, 2, 100, 52, 121.6, 124.6]
    assert press(app, "Reset").number_input("form_rank").value is None


def test_a_link_restores_an_adjusted_preset():
    state = {"form_problem": "oscillators-64", "form_problem_oscillators-64_modes": 3, "form_levels": 4}
    first = wait_for_runs(press(open_page("explore", state), "Run"))
    second = open_page("explore", run=first.query_params["run"])
    assert second.number_input("form_problem_oscillators-64_modes").value == 3
    assert metrics(second) == metrics(first) and float(metrics(second)["Mean error"]) < 1e-5
    assert "sidebar has changed" not in words(second.caption)
    second.number_input("form_rank").set_value(3)
    assert "sidebar has changed" in words(rerun(second).caption)


def test_a_users_reference_comes_before_the_exact_levels_and_leftovers_are_listed():
    seen = Reference("seen", (990.0, 5000.0), ("ν1", "ν7"), relative=True)
    state = with_molecule(JOB.problem, seen) | {"form_levels": 3}
    app = wait_for_runs(press(open_page("explore", state), "Run"))
    assert app.selectbox("view_reference").options == ["seen", "exact (dense diagonalisation)"]
    assert "match no computed level (1): 5000 ν7" in words(app.caption)
    assert float(metrics(app)["Mean error"].split()[0]) > 5


def test_a_failed_run_says_why_once_and_shows_no_levels(tmp_path):
    hole = Notice("hole", "It fell into a hole.")
    run = recorded(tmp_path, snapshot("failed", levels=(), warnings=(hole,), stop_reason=hole.message))
    app = open_page("explore", run=run.id)
    assert (words(app.error), len(app.warning), len(app.metric)) == (hole.message, 0, 0)


@pytest.mark.parametrize("name", ["state.json", "job.toml", "context.json"])
def test_a_damaged_run_is_explained_on_every_page(tmp_path, name):
    run, sound = (recorded(tmp_path / folder, snapshot()) for folder in ("damaged", "sound"))
    (run.folder.path / name).write_text("{")
    assert name in words(open_page("explore", run=run.id).error)
    compared = open_page("compare", runs=f"{run.id},{sound.id}")
    assert name in words(compared.warning) and compared.dataframe[0].value["Run"][0].startswith("sound")
    assert [row.cells["name"].text for row in table_rows([run, sound], UTC)] == [
        run.entry.name,
        sound.entry.name,
    ]
    assert not open_page("runs").error


def test_compare_never_measures_a_run_against_another_problems_reference(tmp_path):
    other = replace(JOB, problem=Problem(replace(JOB.problem.force_field, terms={})))
    runs = [
        recorded(tmp_path / "first", snapshot(), JOB, Context((ABSOLUTE,))),
        recorded(tmp_path / "same", snapshot("cancelled")),
        recorded(tmp_path / "other", snapshot(), other),
        recorded(tmp_path / "unit", snapshot(unit="dimensionless")),
    ]
    app = open_page("compare", runs=",".join(run.id for run in runs))
    assert list(app.dataframe[0].value["Against"]) == ["exact", "exact", "its own error bars"]
    assert "partial results" in words(app.warning) and "its unit is dimensionless" in words(app.warning)


def test_a_paper_sweep_without_a_reference_measures_against_a_yardstick():
    preset = load_preset("acetonitrile")
    state = with_molecule(preset.problem) | {"form_scheme": "paper"}
    state |= {"form_levels": 3, "form_blocks": 1, "sweep_values_rank": "2, 4"}
    app = wait_for_runs(press(open_page("tune", state), "Start sweep"))
    assert "against a precise adaptive run" in words(app.caption)
    last = Store(data_folder()).runs()[0].state().snapshot
    exact = [preset.reference.zero_point_energy + energy for energy in preset.reference.energies]
    true_error = sum(level.energy - exact[level.index] for level in last.levels) / 3
    assert app.dataframe[0].value["Mean error (cm⁻¹)"].iloc[-1] == pytest.approx(true_error, abs=0.02)


@pytest.mark.parametrize("parameter", ["inverses", "blocks", "shifts", "window"])
def test_each_setting_can_be_swept_with_its_suggested_values(parameter):
    app = open_page("tune", {"form_problem": "fermi-resonance", "form_rank": 4, "sweep_first": parameter})
    table = wait_for_runs(press(app, "Start sweep")).dataframe[0].value
    assert len(table) >= 2 and table["Mean error (cm⁻¹)"].between(0, 5).all()


def test_a_sweep_with_an_impossible_point_names_it_and_cannot_start():
    app = open_page("tune", {"sweep_first": "shifts", "sweep_values_shifts": "5, 80"})
    assert words(app.error).startswith("S = 5: ")
    assert "Start sweep" not in [button.label for button in app.button]


def latest_run():
    return Store(data_folder()).runs()[0]


def test_the_choice_of_surface_reaches_the_job_and_returns_with_the_run():
    state = {"form_problem": "fermi-resonance", "form_surface": "yes", "form_levels": 3}
    first = wait_for_runs(press(open_page("explore", state), "Run"))
    assert 'complete = "yes"' in job_text(latest_run().folder.job())
    second = open_page("explore", run=first.query_params["run"])
    assert second.session_state["form_surface"] == "yes"
    assert "**Surface: completed.** As asked" in words(second.caption) and len(second.warning) == 1
    assert "do not measure the solver" in words(second.warning)
    assert " transition transition_uncertainty model_uncertainty " in " ".join(second.dataframe[0].value)
    assert press(second, "Reset").session_state["form_surface"] == "usual"


def test_a_stored_runs_remedy_starts_the_changed_job_and_fills_the_form(tmp_path):
    remedy = Remedy("Freeze *2a*", complete="no", freeze=("2a",))
    run = recorded(tmp_path, snapshot(remedies=(remedy,)), context=Context((ABSOLUTE,)))
    app = wait_for_runs(press(open_page("explore", run=run.id), r"Freeze \*2a\*"))
    assert latest_run().id != run.id and latest_run().state().snapshot.levels[1].label == "ν1"
    assert app.session_state["kept_choices"]["form_problem", OF_A_RUN].problem.force_field.mode_names == (
        "1",
    )
    assert app.session_state["form_surface"] == "no"
    assert "Frozen at q = 0: mode 2a" in words(app.warning)
    assert "sidebar has changed" not in words(app.caption)


def test_a_remedy_that_cannot_run_is_explained(tmp_path):
    run = recorded(tmp_path, snapshot(remedies=(Remedy("More", levels=99),)))
    assert "holds only 30 levels" in words(press(open_page("explore", run=run.id), "More").error)


@pytest.mark.parametrize(
    ("code", "badge", "warnings"),
    [("wide-bars", "Not converged", 1), ("withheld", "Incomplete", 1), ("fundamentals-above", "Finished", 0)],
)
def test_only_a_sound_run_looks_like_a_success(tmp_path, code, badge, warnings):
    app = open_page("explore", run=recorded(tmp_path, snapshot(warnings=(Notice(code, "…"),))).id)
    (shown,) = (text.value for text in app.markdown if "-badge[" in text.value)
    assert badge in shown and shown.startswith(":orange" if warnings else ":green")
    assert len(app.warning) == warnings


def test_compare_tells_the_surfaces_apart(tmp_path):
    runs = [
        recorded(tmp_path / surface, snapshot(model=ModelRecord(surface)), context=Context((ABSOLUTE,)))
        for surface in ("given", "completed")
    ]
    app = open_page("compare", runs=",".join(run.id for run in runs))
    assert [list(table.value["Surface"]) for table in app.dataframe] == [["given", "completed"]] * 2
    assert "do not measure the solver" in words(app.warning) and "differ at any rank" in words(app.warning)


def test_a_sweep_on_a_completed_surface_is_not_measured_against_the_presets_levels():
    state = {"form_problem": "fermi-resonance", "form_surface": "yes", "sweep_values_rank": "2, 4"}
    app = wait_for_runs(press(open_page("tune", state), "Start sweep"))
    table = app.dataframe[0].value
    assert "Mean error bar (cm⁻¹)" in table and list(table["Surface"]) == ["completed"] * 2


def test_a_classroom_offers_remedies_only_to_the_runs_owner(monkeypatch):
    monkeypatch.setenv("CPMSBII_CLASSROOM", "1")
    state = RunState("finished", snapshot(remedies=(Remedy("Fewer", levels=2),)))
    owner = open_page("explore")
    name = hashlib.sha256(owner.session_state[COOKIE].encode()).hexdigest()
    store = Store(data_folder() / "classroom")
    folder = store.new_folder()
    folder.create(JOB, Context())
    folder.write_state(state)
    run = store.put(RunEntry("theirs", time.time(), store.address(folder), name))
    for known, disabled in (({COOKIE: owner.session_state[COOKIE]}, False), ({}, True)):
        app = open_page("explore", known, run=run.id)
        assert [button.disabled for button in app.button if button.label == "Fewer"] == [disabled]


def test_the_molecule_page_names_a_large_amplitude_mode():
    torsion = SourceFile("torsion.csv", b"i,j,k,l,value\n1,,,,3000\n2,,,,200\n2,2,2,2,4000\n")
    app = open_page("molecule", {"molecule_upload": Upload((torsion,))})
    assert "Large-amplitude motion: mode 2 (200 cm⁻¹)" in words(app.info)
    assert "--" not in words(app.caption)
