"""Tune's sweeps: opened afresh, continued, and kept to their own molecule."""

from dataclasses import replace

import pytest

from cpmsbii.runs.store.catalogue import Store, data_folder
from cpmsbii.runs.store.records import RunState
from tests.stored_runs import JOB
from tests.ui.test_workbench_pages import (
    metrics,
    open_page,
    press,
    rerun,
    wait_for_runs,
    with_molecule,
    words,
)

pytestmark = pytest.mark.usefixtures("one_worker_for_all_tests")

FERMI = {"form_problem": "fermi-resonance", "form_levels": 5, "form_seed": "3", "sweep_values_rank": "2, 4"}


def swept(state):
    return wait_for_runs(press(open_page("tune", state), "Start sweep"))


def runs_of(app):
    runs = Store(data_folder()).runs()
    return [run for run in runs if run.entry.point and run.entry.point.sweep == app.query_params["sweep"]]


def jobs_of(app):
    return {run.entry.point.values: run.folder.job() for run in runs_of(app)}


def wanted_field(app):
    (field,) = (field for field in app.number_input if field.label.startswith("Wanted"))
    return field


@pytest.mark.parametrize(
    "state",
    [
        FERMI
        | {
            "sweep_second": "inverses",
            "sweep_values_inverses": "3",
            "form_problem_fermi-resonance_stretch": 1300.0,
        },
        with_molecule(JOB.problem)
        | {"form_rank": 3, "form_from": 0.0}
        | {"form_to": 1200.0, "sweep_first": "window", "sweep_values_window": "1200.125, 1700"},
        {"form_problem": "henon-heiles", "form_scheme": "paper", "form_levels": 3, "form_rank": 2}
        | {"form_shifts": 8, "form_later_shifts": 5, "sweep_first": "shifts", "sweep_values_shifts": "7, 9"},
    ],
    ids=["an adjusted preset", "an upload's window", "the paper's shifts"],
)
def test_a_sweeps_link_shows_and_starts_that_very_sweep(state):
    first = swept(state)
    second = open_page("tune", sweep=first.query_params["sweep"])
    assert words(second.header) == words(first.header)
    wait_for_runs(press(second, "Start sweep"))
    assert second.query_params["sweep"] != first.query_params["sweep"]
    assert jobs_of(second) == jobs_of(first)


def test_the_recommendation_states_its_settings_and_the_link_keeps_the_wanted_error():
    first = swept(FERMI | {"form_inverses": 7})
    wanted_field(first).set_value(0.0123)
    rerun(first)
    second = open_page("tune", **first.query_params)
    assert wanted_field(second).value == 0.0123
    assert metrics(second) == metrics(first)
    assert metrics(second)["Solves P"] == "7"
    assert all(setting in words(second.caption) for setting in ("Levels: 5", "Seed: 3", "Shifts S: 11"))


@pytest.mark.parametrize("typed", ["0", "-1", "abc", "nan"])
def test_a_wanted_error_that_is_none_gives_the_reason_and_no_button(typed):
    app = open_page("tune", sweep=swept(FERMI).query_params["sweep"], wanted=typed)
    assert f"above zero, not {typed}" in words(app.error)
    assert "Run it here" not in [button.label for button in app.button]


def test_another_sweep_brings_its_own_molecule_and_wanted_error():
    other = swept({"form_problem": "henon-heiles", "sweep_values_rank": "2, 3"})
    app = swept(FERMI)
    wanted_field(app).set_value(0.0123)
    rerun(app).selectbox(key="sweep_choice").set_value(other.query_params["sweep"])
    assert words(rerun(app).header) == "Tune: Hénon–Heiles"
    assert wanted_field(app).value == wanted_field(other).value


def test_a_stopped_sweep_goes_on_as_a_whole_and_keeps_what_was_finished():
    first = swept(FERMI | {"sweep_values_rank": "2, 3, 4"})
    jobs, (last, kept, lowest) = jobs_of(first), runs_of(first)
    last.folder.write_state(RunState("cancelled"))
    lowest.folder.write_state(RunState("interrupted"))
    Store(data_folder()).put(replace(last.entry, name="mine"), last.id)
    app = open_page("tune", sweep=first.query_params["sweep"])
    assert "1 of 3 runs finished" in words(app.subheader)
    wait_for_runs(press(app, "Continue sweep"))
    assert "3 of 3 runs finished" in words(app.subheader)
    assert list(app.dataframe[0].value["Rank R"]) == [2, 3, 4]
    assert (jobs_of(app), len(runs_of(app))) == (jobs, 3)
    assert kept.id in [run.id for run in runs_of(app)]
    assert "mine" in [run.entry.name for run in runs_of(app)]


def test_a_link_to_no_sweep_says_so():
    assert "no such sweep" in words(open_page("tune", sweep="0123").error)
