"""Explore's form, messages and buttons, without a browser."""

from dataclasses import replace

import pytest

from cpmsbii.engine.snapshot import Remedy
from cpmsbii.messages import Notice
from cpmsbii.runs.store.catalogue import Store, data_folder
from cpmsbii.runs.store.folder import RunFolder
from cpmsbii.runs.store.job import Job
from cpmsbii.runs.store.recording import start_recording
from cpmsbii.runs.store.records import RunState
from cpmsbii.ui.common.server_state import preset
from tests.stored_runs import JOB, snapshot
from tests.ui.test_molecule_page import control
from tests.ui.test_workbench_pages import (
    open_page,
    press,
    recorded,
    rerun,
    wait_for_runs,
    words,
)

pytestmark = pytest.mark.usefixtures("one_worker_for_all_tests")


def labels(app):
    return [button.label.replace("\\", "") for button in app.button]


@pytest.mark.parametrize("readings", range(1, 9))
def test_cancel_goes_whenever_a_run_fails_while_the_page_is_drawn(tmp_path, monkeypatch, readings):
    run = recorded(tmp_path, snapshot("failed", levels=(), stop_reason="It fell."))
    live, stored = [RunState("running")] * readings, RunFolder.state
    monkeypatch.setattr(
        RunFolder, "state", lambda folder: live.pop() if live and folder == run.folder else stored(folder)
    )
    app = open_page("explore", run=run.id)
    assert ("Cancel" in labels(app)) != ("It fell." in words(app.error))


def test_only_warnings_about_the_model_show_before_a_run_has_ended(tmp_path):
    warnings = (Notice("missing-levels", "Raise S1."), Notice("large-amplitude", "A torsion."))
    with start_recording(tmp_path, JOB) as recording:
        recording.write(snapshot("running", warnings=warnings))
        app = open_page("explore", run=Store(data_folder()).link(recording.folder).id)
        assert words(app.warning) == "A torsion."
        recording.write(snapshot(warnings=warnings))
    assert words(rerun(app).warning) == "Raise S1. A torsion."


def test_a_window_from_the_ground_state_reaches_the_job_and_returns_with_the_run():
    state = {"form_problem": "fermi-resonance", "form_from": 1000.0, "form_to": 1500.0}
    first = wait_for_runs(press(open_page("explore", state), "Run"))
    last = Store(data_folder()).get(first.query_params["run"]).state().snapshot
    exact = preset("fermi-resonance").reference.energies
    wanted = [energy for energy in exact if 1000 <= energy - exact[0] <= 1500]
    assert wanted and [level.energy for level in last.levels] == pytest.approx(wanted, abs=0.01)
    second = open_page("explore", run=first.query_params["run"])
    assert [second.session_state[f"form_{name}"] for name in ("from", "to", "low")] == [1000, 1500, None]
    second.number_input("form_low").set_value(2000.0)
    assert [rerun(second).session_state[f"form_{name}"] for name in ("from", "low")] == [None, 2000]


def test_numbers_show_their_change_only_within_one_problem():
    def changes(app):
        return {metric.label: metric.delta.replace("\\", "") for metric in app.metric if metric.delta}

    app = wait_for_runs(press(open_page("explore", {"form_problem": "henon-heiles", "form_rank": 2}), "Run"))
    (error,) = (words([metric]) for metric in app.metric if metric.label == "Mean error")
    assert changes(app) == {}
    app.number_input("form_rank").set_value(6)
    assert changes(wait_for_runs(press(app, "Run")))["Mean error"].replace("\u2060", "") == f"was {error}"
    control(app.selectbox, "Problem").set_value("fermi-resonance")
    assert changes(wait_for_runs(press(rerun(app), "Run"))) == {}


def test_a_remedy_that_takes_long_says_so(tmp_path):
    remedies = (Remedy("Fewer", levels=2), Remedy("More", levels=200))
    job = Job(preset("acetonitrile").problem, replace(JOB.settings, rank=60))
    offered = labels(open_page("explore", run=recorded(tmp_path, snapshot(remedies=remedies), job).id))
    assert [label.split(" (about ")[0] for label in offered if "(about" in label] == ["More"]
    assert "Fewer" in offered


def test_a_tolerance_reaches_the_run_returns_with_it_and_gives_way_to_refine():
    state = {"form_problem": "fermi-resonance", "form_tolerance": 0.5, "form_time_limit": 30.0}
    first = wait_for_runs(press(open_page("explore", state), "Run"))
    assert "Every error bar is within" in words(first.caption)
    second = open_page("explore", run=first.query_params["run"])
    assert [second.session_state[f"form_{name}"] for name in ("tolerance", "time_limit")] == [0.5, 30]
    refined = wait_for_runs(press(second, "Continue"))
    earlier, later = (
        Store(data_folder()).get(app.query_params["run"]).state().snapshot.settings
        for app in (first, refined)
    )
    assert (later.tolerance, later.rank) == (None, 2 * earlier.rank)


def test_a_missed_tolerance_is_a_warning():
    state = {"form_problem": "acetonitrile", "form_levels": 4, "form_tolerance": 1e-4, "form_rank": 12}
    app = wait_for_runs(press(open_page("explore", state), "Run"))
    assert "the rank is at its limit, 12" in words(app.warning)
