import csv
import io
import time

import pytest
from playwright.sync_api import expect

from cpmsbii.problem.presets import load_preset
from cpmsbii.runs.store.catalogue import Store
from cpmsbii.runs.store.recording import start_recording
from cpmsbii.runs.store.records import Context
from tests.browser.driving import (
    button,
    choose,
    drag,
    figure,
    go_to,
    messages_to_server,
    metric,
    plot,
    saved,
    settle,
    slider,
    start_long_run,
    status,
    traces,
    wait_for_trace,
)
from tests.stored_runs import ABSOLUTE, JOB, snapshot


def blocks_drawn(page, more_than):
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
    blocks_drawn(page, more_than=blocks_drawn(page, more_than=0))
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
    expect(page.get_by_text("computes a molecule's vibrational energy levels")).to_be_visible()
    button(page, "Run").click()
    expect(status(page, "Finished")).to_be_visible()

    ground = (
        page.locator(figure("level_diagram")).locator(".scatterlayer .trace").nth(2).locator(".point").nth(2)
    )
    expect(ground).to_be_attached()
    ground.hover(force=True)
    expect(page.locator(".hovertext")).to_contain_text("Level 0")
    ground.click(force=True)
    expect(page.get_by_text("Level 0:", exact=True)).to_be_visible()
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
            page.locator(figure("errors")).locator('[aria-label^="Download plot"]').dispatch_event("click")
        assert download.value.path().read_bytes().startswith(signature)
        if choice == "SVG":
            button(page, "Export").click()  # the download closed the menu

    button(page, "Refine").click()
    higher = page.get_by_role("spinbutton", name="Higher rank").input_value()
    button(page, "Continue").click()
    expect(page.get_by_text(f"rank {higher}: mean error")).to_be_visible()
    wait_for_trace(page, "errors", "previous run", "trace.y[0] > 0")
    expect(page.get_by_test_id("stMetricDelta").first).to_contain_text("was")
    page.get_by_text("Previous run", exact=True).click()
    expect(page.get_by_test_id("stMetricDelta")).to_have_count(0)
    expect(status(page, "Finished")).to_be_visible()

    page.context.set_offline(True)
    page.goto("about:blank")
    page.set_content(report)
    expect(page.locator(".js-plotly-plot:has(.scatterlayer)")).to_have_count(4)


FIGURES = ("level_diagram", "errors", "shift_distribution", "convergence")


def address_of(server, recording):
    (run,) = (run for run in Store(server.data).runs() if run.folder == recording.folder)
    return f"{server.url}/?run={run.id}"


@pytest.fixture
def stored_run(server, tmp_path, monkeypatch):
    """The address of a run whose ground state went from 1260 at the start, by 1251, to 1250.1."""
    monkeypatch.setenv("CPMSBII_DATA", str(server.data))
    with start_recording(tmp_path / "stored", JOB, Context((ABSOLUTE,))) as recording:
        recording.write(snapshot())
    return address_of(server, recording)


def ground_state_at(page, condition):
    wait_for_trace(page, "level_diagram", "computed", condition.replace("E", "trace.y[0]"))


def test_a_stored_run_replays_in_all_four_figures_without_the_server(stored_run, page):
    sent = messages_to_server(page)
    page.goto(stored_run)
    wait_for_trace(page, "convergence", "mean error", "trace.y.at(-1) < 1")
    settle(page)
    messages = len(sent)

    button(page, "Step back").click()
    ground_state_at(page, "E == 1251")
    wait_for_trace(page, "errors", "this run", "trace.y.join() == '1,4,7'")
    wait_for_trace(page, "shift_distribution", "shifts", "trace.x[0] == 1252")
    wait_for_trace(page, "convergence", "mean error", "trace.y.at(-1) == 4")
    expect(page.get_by_text("Block 2, rank 2: mean error 4.0 cm⁻¹")).to_be_visible()

    drag(page, slider(page, "Replay"), 0.5, 0.1)
    ground_state_at(page, "1256 < E && E < 1260")
    expect(page.locator(figure("shift_distribution")).locator(".xy3 .point")).to_have_count(
        3
    )  # the reference
    page.mouse.up()
    ground_state_at(page, "E == 1260")

    # Both in one turn of the browser, so that the replay cannot end in between.
    paused_from = page.locator(".stage-play").evaluate(
        "button => { button.click(); const label = button.ariaLabel; button.click(); return label }"
    )
    assert paused_from == "Pause"
    expect(slider(page, "Replay")).to_have_value("0")
    button(page, "Play").click()
    ground_state_at(page, "E == 1250.1")
    expect(button(page, "Play")).to_be_visible()
    assert len(sent) == messages > 0


def test_four_legible_figures_fit_a_projector_and_each_can_be_enlarged(stored_run, page):
    page.set_viewport_size({"width": 1366, "height": 768})
    elsewhere = []
    page.on("request", lambda request: "//127.0.0.1:" in request.url or elsewhere.append(request.url))
    page.goto(stored_run)
    for key in FIGURES:
        panel = page.locator(figure(key))
        expect(panel.locator(".ytick text").first).to_have_css("font-size", "15px")
        expect(panel).to_be_in_viewport(ratio=1)
        assert panel.bounding_box()["height"] >= 200
    expect(page.locator(figure("level_diagram")).get_by_text("ν2a")).to_be_visible()

    button(page, "Enlarge errors").click()
    page.wait_for_function(f"{plot('errors')}.layout.width > 900 && {plot('errors')}.layout.height > 400")
    expect(page.locator(figure("convergence"))).to_be_hidden()
    page.keyboard.press("Escape")
    expect(page.locator(figure("convergence"))).to_be_in_viewport(ratio=1)

    page.set_viewport_size({"width": 390, "height": 800})
    page.wait_for_function(f"{plot('convergence')}.layout.width < 390")
    assert [address for address in elsewhere if address.startswith("http")] == []


def test_a_command_line_run_shows_live_and_the_display_can_be_paused(server, page, tmp_path, monkeypatch):
    monkeypatch.setenv("CPMSBII_DATA", str(server.data))
    with start_recording(tmp_path / "production", JOB) as recording:
        recording.write(snapshot("running", levels=snapshot().levels[:2]))
        page.goto(address_of(server, recording))
        expect(metric(page, "Levels")).to_have_text("2")
        expect(button(page, "Play")).to_be_disabled()
        page.get_by_text("Pause display").click()
        expect(page.get_by_text("The display is paused: everything below")).to_be_visible()
        expect(button(page, "Play")).to_be_enabled()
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
    expect(page.get_by_role("radio", checked=True)).to_have_text(["adaptive", "standard"])
    expect(page.get_by_role("combobox", name="Surface")).to_have_value("auto")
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
