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
    settle,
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
    page.get_by_role("textbox", name="Or paste levels").fill("1.05\n2.1")
    page.keyboard.press("Control+Enter")
    expect(page.get_by_text("Your reference levels are not in use yet")).to_be_attached()
    page.get_by_text("Relative to the zero-point energy").click()
    expect(page.locator(fresh("compared_levels"))).to_contain_text("Pasted levels")
    expect(page.get_by_text("one of these 2 transition energies, paired by nearness")).to_be_visible()

    page.keyboard.press("Escape")
    listed = page.locator(fresh("chosen_runs")).get_by_test_id("stText")
    button(page.locator(fresh("chosen_runs")), "Remove").first.click()
    expect(listed).to_have_text([re.compile("paper scheme")])
    choose(page, "Add a run", "henon-heiles, adaptive")
    expect(listed).to_have_text([re.compile("paper scheme"), re.compile("adaptive")])


def test_a_sweep_ends_in_a_job_file_whose_command_runs(server, page, tmp_path):
    page.goto(f"{server.url}/tune")
    type_into(page, "Levels", 6)
    type_into(page, "Values of rank R", "3, 6, 9")
    choose(page, "And", "Solves P")
    type_into(page, "Values of solves P", "4 8")
    expect(page.get_by_text("6 runs, about")).to_be_visible()
    button(page, "Start sweep").click()
    expect(page.get_by_text("6 of 6 runs finished")).to_be_visible()
    sweep = re.search(r"sweep=(\w+)", page.url)[1]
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

    button(page, "Run it here").click()
    expect(page.locator(fresh("trial"))).to_contain_text(f"The run at rank {rank}")
    expect(page.locator(fresh("trial"))).to_contain_text(re.compile(r"\d, (within|below|above) the range"))
    expect(page.locator(fresh("error_against_rank"))).to_contain_text("achieved")

    settle(page)
    last_cell = page.locator(fresh("heat_map")).locator(".scatterlayer .point").last
    last_cell.scroll_into_view_if_needed()
    last_cell.hover(force=True)
    expect(page.locator(fresh("heat_map"))).to_contain_text("Click to open")
    last_cell.click(force=True)
    expect(page).to_have_title("Explore · cpmsbii")
    expect(page.get_by_role("spinbutton", name="Rank R")).to_have_value("9")
    expect(page.get_by_role("spinbutton", name="Solves P")).to_have_value("8")

    go_to(page, "Runs")
    button(page.locator(f'tr[data-id="sweep-{sweep}"]'), "Tune").click()
    expect(page.locator(fresh("error_against_rank"))).to_contain_text("recommended")
    settle(page)
    star = page.locator(fresh("error_against_cost")).locator(".scatterlayer .point").first
    star.hover(force=True)
    expect(page.locator(fresh("error_against_cost"))).to_contain_text("Click to open")
    star.click(force=True)
    expect(page).to_have_url(re.compile("run="))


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
    expect(page.locator("td.status")).to_have_text("Cancelled")
