import csv
import io
import time

import pytest
from playwright.sync_api import expect

from cpmsbii.problem.presets import load_preset
from cpmsbii.runs.store.catalogue import Store
from cpmsbii.runs.store.recording import start_recording
from tests.browser.driving import (
    button,
    choose,
    fresh,
    go_to,
    metric,
    plot,
    saved,
    start_long_run,
    status,
    traces,
)
from tests.stored_runs import JOB, snapshot


def rungs_drawn(page, more_than):
    mean = f"{plot('convergence')}?.data?.find(trace => trace.name == 'mean error')"
    return page.wait_for_function(f"({mean}?.x.length ?? 0) > {more_than} && {mean}.x.length").json_value()


@pytest.fixture(autouse=True)
def no_run_outlives_its_test(request):
    yield
    if "server" in request.fixturenames:
        for run in Store(request.node.funcargs["server"].data).runs():
            if run.state().active:
                run.folder.request_cancel()


def test_plots_move_during_a_run_which_outlives_reloads_until_it_is_cancelled(server, page, new_page):
    page.goto(server.url)
    start_long_run(page)
    rungs_drawn(page, more_than=rungs_drawn(page, more_than=0))
    expect(status(page, "Running")).to_be_visible()

    address = page.url
    go_to(page, "Runs")
    go_to(page, "Explore")
    expect(page).to_have_url(address)
    page.reload()
    expect(status(page, "Running")).to_be_visible()
    expect(page.get_by_role("spinbutton", name="Rank R")).to_have_value("600")

    second = new_page()
    second.goto(address)
    expect(status(second, "Running")).to_be_visible()
    button(page, "Cancel").click()
    for viewer in (page, second):
        expect(status(viewer, "Cancelled")).to_be_visible()
        expect(viewer.get_by_text("partial results")).to_be_visible()
        expect(metric(viewer, "Levels")).to_have_text("51")


def test_a_finished_run_can_be_inspected_exported_and_refined(server, page):
    page.goto(server.url)
    choose(page, "Problem", "Fermi resonance")
    expect(page.get_by_role("heading", name="Fermi resonance")).to_be_visible()
    button(page, "Run").click()
    expect(status(page, "Finished")).to_be_visible()

    ground = (
        page.locator(fresh("level_diagram")).locator(".scatterlayer .trace").nth(2).locator(".point").nth(2)
    )
    expect(ground).to_be_attached()
    ground.hover(force=True)
    expect(page.locator(".hovertext")).to_contain_text("Level 0")
    ground.click(force=True)
    expect(page.get_by_text("Level 0:")).to_be_visible()
    assert traces(page, "configurations")[0]["y"][0] == "ground"

    button(page, "Export").click()
    rows = csv.DictReader(io.StringIO(saved(page, "Levels (CSV)").path().read_text(encoding="utf-8-sig")))
    exact = load_preset("fermi-resonance").reference.energies[:12]
    assert [float(row["energy"]) for row in rows] == pytest.approx(exact, abs=0.01)
    report = saved(page, "Report (HTML)").path().read_text(encoding="utf-8")
    for choice, signature in (("SVG", b"<svg"), ("PNG", b"\x89PNG")):
        page.get_by_role("radio", name=choice).click()
        page.wait_for_function(
            f"{plot('errors')}?._context?.toImageButtonOptions.format == '{choice.lower()}'"
        )
        with page.expect_download() as download:
            page.locator(fresh("errors")).locator('[aria-label^="Download plot"]').dispatch_event("click")
        assert download.value.path().read_bytes().startswith(signature)
        if choice == "SVG":
            button(page, "Export").click()  # the download closed the menu

    button(page, "Refine").click()
    higher = page.get_by_role("spinbutton", name="Higher rank").input_value()
    button(page, "Continue").click()
    expect(page.get_by_text(f"standard, R = {higher}")).to_be_visible()
    expect(status(page, "Finished")).to_be_visible()

    page.context.set_offline(True)
    page.goto("about:blank")
    page.set_content(report)
    expect(page.locator(".js-plotly-plot .scatterlayer")).to_have_count(5)  # the shift figure has two panels


def test_a_command_line_run_shows_live_and_the_display_can_be_paused(server, page, tmp_path, monkeypatch):
    monkeypatch.setenv("CPMSBII_DATA", str(server.data))
    with start_recording(tmp_path / "production", JOB) as recording:
        recording.write(snapshot("running", levels=snapshot().levels[:2]))
        page.goto(f"{server.url}/runs")
        page.locator('[class*="st-key-run_"]').filter(has_text="production").get_by_role("link").click()
        expect(metric(page, "Levels")).to_have_text("2")
        page.get_by_text("Pause display").click()
        expect(page.get_by_text("The display is paused")).to_be_visible()
        recording.write(snapshot())
    expect(status(page, "Finished")).to_be_visible()
    expect(metric(page, "Levels")).to_have_text("2")
    page.get_by_text("Pause display").click()
    expect(metric(page, "Levels")).to_have_text("3")


def test_after_a_crash_deep_links_work_on_the_cold_server_and_the_run_is_interrupted(start_server, page):
    first = start_server()
    page.goto(f"{first.url}/tune")
    expect(page.get_by_text("No sweep yet")).to_be_visible()
    go_to(page, "Explore")
    start_long_run(page)
    expect(page.get_by_role("radio", checked=True)).to_have_text(["adaptive", "standard", "auto"])
    query = page.url.removeprefix(first.url)
    (worker,) = first.process.children()
    first.process.kill()
    first.process.wait()
    deadline = time.monotonic() + 60
    while worker.is_running() and worker.status() != "zombie":  # an orphaned worker ends by itself
        assert time.monotonic() < deadline
        time.sleep(0.05)

    page.goto(start_server().url + query)
    expect(status(page, "Interrupted")).to_be_visible()
    expect(metric(page, "Levels")).to_have_text("51")
    button(page, "Resume").click()
    expect(status(page, "Running")).to_be_visible()
