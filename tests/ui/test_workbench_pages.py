"""The pages' refusals and unusual states, without a browser."""

import time
from dataclasses import replace

import pytest
import streamlit as st
from streamlit.testing.v1 import AppTest

from cpmsbii.messages import Notice
from cpmsbii.problem.definition import Problem, Reference
from cpmsbii.problem.presets import load_preset
from cpmsbii.runs.recording import start_recording
from cpmsbii.runs.records import Context
from cpmsbii.runs.store import Store, data_folder
from cpmsbii.ui.molecule_choice import Molecule
from cpmsbii.ui.problem_choice import OWN
from tests.conftest import ROOT
from tests.stored_runs import ABSOLUTE, JOB, snapshot


@pytest.fixture(scope="module")
def one_data_folder(tmp_path_factory):
    yield tmp_path_factory.mktemp("data")
    st.cache_resource.clear()  # which stops the worker


@pytest.fixture(autouse=True)
def one_worker_for_all_tests(private_data_folder, one_data_folder, monkeypatch):
    monkeypatch.setenv("CPMSBII_DATA", str(one_data_folder))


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
    assert [button.disabled for button in app.button if button.label == "Run"] == [True]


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
    state = {"own_molecule": Molecule(JOB.problem, (seen,)), "form_problem": OWN, "form_levels": 3}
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
    assert sound.entry.name in words(open_page("runs").text)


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
    state = {"own_molecule": Molecule(preset.problem), "form_problem": OWN, "form_scheme": "paper"}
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
