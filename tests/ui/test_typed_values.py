"""A run uses what was typed, or does not start."""

from dataclasses import replace

import pytest

from cpmsbii.engine.settings import Settings
from cpmsbii.runs.store.catalogue import Store, data_folder
from cpmsbii.ui.runs.duplicate import _changed
from tests.stored_runs import JOB
from tests.ui.test_workbench_pages import open_page, press, rerun, wait_for_runs, words

pytestmark = pytest.mark.usefixtures("one_worker_for_all_tests")
SMALL = {"form_problem": "henon-heiles", "form_rank": 2}


def stored():
    return Store(data_folder()).runs()


def changes(app):
    return [metric.label for metric in app.metric if metric.delta]


@pytest.mark.parametrize(
    ("page", "field", "value", "reason"),
    [
        ("explore", "form_rank", 0, "Rank R must be a whole number from 1 to 2000, not 0."),
        ("explore", "form_rank", 2.5, "not 2.5."),
        ("explore", "form_inverses", 300, "Solves P must be a whole number from 1 to 200, not 300."),
        ("explore", "form_shifts", 0, "Shifts S must be"),
        ("explore", "form_time_limit", 5, "A time limit belongs to a tolerance"),
        ("explore", "form_problem_henon-heiles_coupling", 7, "must be a number from"),
        ("spectrum", "spectrum_form_rank", -1, "not -1."),
    ],
)
def test_a_wrong_number_is_explained_and_starts_nothing(page, field, value, reason):
    app, before = open_page(page, SMALL), stored()
    assert not app.number_input(field).proto.has_min or app.number_input(field).min < value
    app.number_input(field).set_value(value)
    press(rerun(app), "Run")
    assert reason in words(app.error) and stored() == before


@pytest.mark.parametrize("rank", [2, 4.5, 9000])
def test_refine_refuses_a_rank_that_it_cannot_go_on_to(rank):
    app = wait_for_runs(press(open_page("explore", SMALL), "Run"))
    before = stored()
    app.number_input(f"higher_rank_{app.query_params['run']}").set_value(rank)
    assert f"from 3 to 2000, not {rank}" in words(press(app, "Continue").error) and stored() == before


def test_a_double_click_starts_one_run_which_is_not_its_own_predecessor(monkeypatch):
    monkeypatch.setattr("cpmsbii.ui.common.server_state._DOUBLE_CLICK_SECONDS", 600)
    before = len(stored())
    app = wait_for_runs(press(press(open_page("explore", SMALL), "Run"), "Run"))
    assert (len(stored()), changes(app)) == (before + 1, [])


@pytest.mark.parametrize(
    ("field", "value"), [("form_levels", 4), ("form_problem_henon-heiles_coupling", 0.05)]
)
def test_no_earlier_error_is_quoted_from_other_levels_or_another_problem(field, value):
    app = wait_for_runs(press(open_page("explore", SMALL), "Run"))
    app.number_input(field).set_value(value)
    assert changes(wait_for_runs(press(rerun(app), "Run"))) == []


def test_a_window_typed_after_the_papers_values_replaces_their_levels():
    app = press(open_page("explore", {"form_problem": "oscillators-64"}), "Paper's values")
    app.number_input("form_high").set_value(app.session_state["form_high"] + 0.1)
    assert rerun(app).session_state["form_levels"] == 52
    app.number_input("form_from").set_value(1.0)
    assert [rerun(app).session_state[f"form_{name}"] for name in ("levels", "high")] == [None, None]


def test_a_duplicate_with_a_rank_drops_the_tolerance_that_would_overrule_it():
    job = replace(JOB, settings=Settings(levels=3, tolerance=0.5, time_limit=9))
    assert _changed(job, "rank", 40.0) == Settings(levels=3, rank=40)
