import json
import os
import re
import shlex
import subprocess
import sys
from dataclasses import replace

from playwright.sync_api import expect

from cpmsbii.messages import Notice
from cpmsbii.runs.store.catalogue import Store
from cpmsbii.runs.store.recording import start_recording
from tests.browser.driving import (
    button,
    choose,
    fresh,
    go_to,
    metric,
    saved,
    status,
    traces,
    type_into,
)
from tests.conftest import ROOT
from tests.stored_runs import JOB, snapshot

AWKWARD_NAME = "=1+1 *a* ![b](c.png) :smile: www.d.test <b>e</b> -> $f$"


def test_one_click_compares_the_schemes_and_the_link_keeps_them(server, page):
    page.goto(f"{server.url}/compare")
    choose(page, "Problem", "Hénon–Heiles")
    button(page, "Paper against adaptive").click()
    expect(page.get_by_text("Settings that differ")).to_be_visible()
    expect(page.get_by_role("progressbar")).to_have_count(0)
    page.reload()
    adaptive, paper = traces(page, "error_by_level")
    assert ("adaptive" in adaptive["name"], "paper scheme" in paper["name"]) == (True, True)
    assert adaptive["x"] == paper["x"] == list(range(15))
    assert max(adaptive["y"]) < 1e-3

    button(page, "Your reference levels").click()
    page.get_by_role("textbox", name="Or paste levels").fill("ZPE 0.9\nv1 1.05")
    page.keyboard.press("Control+Enter")
    page.get_by_text("Relative to the zero-point energy").click()
    expect(page.locator(fresh("compared_levels"))).to_contain_text("Pasted levels")


def test_a_sweep_ends_in_a_job_file_whose_command_runs(server, page, tmp_path):
    page.goto(f"{server.url}/tune")
    type_into(page, "Levels", 6)
    type_into(page, "Values of rank R", "3, 6, 9")
    choose(page, "And", "Solves P")
    type_into(page, "Values of solves P", "4 8")
    expect(page.get_by_text("6 runs, about")).to_be_visible()
    button(page, "Start sweep").click()
    expect(page.get_by_text("6 of 6 runs finished")).to_be_visible()
    cells = traces(page, "heat_map")[0]
    assert (cells["x"], cells["y"]) == (["3", "6", "9"], ["4", "8"])
    best = traces(page, "error_against_cost")[0]
    assert best["x"] == sorted(best["x"]) and best["y"] == sorted(best["y"], reverse=True)

    rank = int(metric(page, "Recommended rank").inner_text())
    assert rank > 9
    saved(page, "job.toml").save_as(tmp_path / "job.toml")
    command = shlex.split(page.get_by_test_id("stCode").inner_text())
    subprocess.run(
        [sys.executable, "-m", *command], cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(ROOT)}, check=True
    )
    result = json.loads((tmp_path / command[-1] / "state.json").read_text())["snapshot"]
    assert (result["status"], result["settings"]["rank"], len(result["levels"])) == ("finished", rank, 6)


def test_import_rename_duplicate_and_delete(server, page):
    page.goto(f"{server.url}/runs")
    button(page, "Import").click()
    page.locator("input[type=file]").set_input_files(ROOT / "tests/runs/version_1/dimer.cpmsbii.json")
    button(page, "Import run").click()
    expect(metric(page, "Zero-point energy")).to_have_text("1250.100")
    run_id = page.url.split("run=")[1]
    row = page.locator(f".st-key-run_{run_id}")

    go_to(page, "Runs")
    button(row, "Rename").click()
    type_into(page, "Name", AWKWARD_NAME)
    expect(row.get_by_text(AWKWARD_NAME, exact=True)).to_be_visible()

    button(row, "Duplicate").click()
    type_into(page, "New value", 3)
    button(page, "Run the copy").click()
    expect(page.get_by_role("heading", name="Müller's dimer")).to_be_visible()
    expect(status(page, "Finished")).to_have_count(1)
    expect(page.get_by_role("spinbutton", name="Rank R")).to_have_value("3")

    go_to(page, "Runs")
    button(row, "Delete").click()
    button(page, "Delete run").click()
    expect(row).to_have_count(0)
    page.goto(f"{server.url}/?run={run_id}")
    expect(page.get_by_text("There is no such run here")).to_be_visible()


def test_a_users_name_stays_text_where_markdown_is_rendered(server, page, tmp_path, monkeypatch):
    monkeypatch.setenv("CPMSBII_DATA", str(server.data))
    job = replace(JOB, problem=replace(JOB.problem, name=AWKWARD_NAME))
    with start_recording(tmp_path / "named", job) as recording:
        recording.write(snapshot(warnings=(Notice("basis", AWKWARD_NAME),)))
    page.goto(f"{server.url}/?run={Store(server.data).link(recording.folder).id}")
    for shown in (
        page.get_by_role("heading", level=2),
        page.get_by_test_id("stAlertContentWarning").locator("p"),
    ):
        expect(shown).to_contain_text("=1+1")
        assert shown.inner_text().replace("\u2060", "").strip() == AWKWARD_NAME
        assert shown.locator("a, img, em, b").count() == 0


def test_in_a_classroom_a_link_gives_others_only_a_view(start_server, page, new_page):
    room = start_server(CPMSBII_CLASSROOM="1", CPMSBII_RUN_SECONDS="100000", CPMSBII_RUN_MEGABYTES="8000")
    page.goto(room.url)
    # A classroom's workers yield to every other process, so nothing here waits for them to compute.
    expect(page.get_by_text("The harmonic levels leave")).to_be_visible()
    type_into(page, "Rank R", 600)
    type_into(page, "Blocks B", 30)
    expect(page.get_by_text(re.compile(r"A run takes about [\d.]+ (min|h)"))).to_be_visible()
    button(page, "Run").click()
    expect(page).to_have_url(re.compile("run="))
    other = new_page()
    other.goto(page.url)
    expect(status(other, "Read-only")).to_be_visible()
    expect(status(other, re.compile("Queued|Running"))).to_be_visible()
    assert button(other, "Cancel").count() == 0
    go_to(other, "Runs")
    expect(other.get_by_text("There are no runs yet")).to_be_visible()

    page.goto(f"{room.url}/runs")  # a new session, known by its cookie
    button(page, "Cancel").click()
    expect(status(page, "Cancelled")).to_be_visible()
