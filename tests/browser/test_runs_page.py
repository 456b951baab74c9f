"""The table of runs, and what can be done with a stored run."""

import time

import pytest
from playwright.sync_api import expect

from cpmsbii.runs.store.catalogue import Store, new_id
from cpmsbii.runs.store.recording import start_recording
from cpmsbii.runs.store.records import Context, RunEntry, RunState, SweepPoint
from tests.browser.driving import button, fresh, go_to, metric, saved, status, type_into
from tests.conftest import ROOT
from tests.stored_runs import ABSOLUTE, JOB, snapshot

MARKUP = "<b>bold</b> <img src=x> *a*"
# Repeats the page's last tick for as long as a slow network could still deliver one: until the browser
# itself asks for another page, or is told of one.
LATE_TICKS = """{
  const { setInterval } = window, { send } = WebSocket.prototype;
  let ticking = false;
  window.setInterval = (tick, ...rest) =>
    setInterval(() => { ticking = true; tick(); ticking = false; }, ...rest);
  WebSocket.prototype.send = function (message) {
    const copy = message.slice();
    if (ticking) window.repeatTick = () => send.call(this, copy);
    send.call(this, message);
  };
  window.sendLateTicksAfterClick = () => {
    let timer;
    document.addEventListener("click", ({ target }) => {
      clearInterval(timer);
      if (target.closest("a") || location.pathname !== "/runs") return;
      timer = setInterval(() => location.pathname === "/runs" && window.repeatTick(), 20);
    }, true);
  };
}"""


def stored(server, name, seconds=0.3, references=(ABSOLUTE,), point=None):
    store = Store(server.data)
    folder = store.new_folder()
    folder.create(JOB, Context(references))
    folder.write_state(RunState("finished", snapshot(seconds=seconds)))
    return store.put(RunEntry(name, time.time(), store.address(folder), point=point))


def row_of(page, run_id):
    return page.locator(f'tr[data-id="{run_id}"]')


def test_runs_are_searched_sorted_unfolded_and_ticked(server, page):
    sweep = new_id()
    slow = stored(server, "quokka slow", 12.0)
    fast = stored(server, "quokka fast", 2.0, references=())
    for rank in (2, 4):
        stored(server, f"dimer, sweep, R = {rank}", point=SweepPoint(sweep, ("rank",), (rank,), "quokkas"))
    page.goto(f"{server.url}/runs")
    names, whole = page.locator("td.name button"), "quokkas"
    page.get_by_role("searchbox").fill("QUOKKA")
    expect(names).to_have_text([whole, "quokka fast", "quokka slow"])
    expect(page.locator("td.error")).to_have_text(["0.23 cm⁻¹", "0.50 cm⁻¹", "0.23 cm⁻¹"])

    for _ in range(2):
        button(page, "Time").click()
    button(page, whole).click()
    expect(names).to_have_text(["quokka slow", "quokka fast", whole, "R = 2", "R = 4"])

    page.get_by_role("checkbox", name=f"Tick {whole}").check()
    button(page, "Delete ticked").click()
    button(page, "Delete 2 runs").click()
    expect(names).to_have_text(["quokka slow", "quokka fast"])

    for run in (fast, slow):
        row_of(page, run.id).get_by_role("checkbox").check()
    button(page, "Compare ticked").click()
    listed = page.locator(fresh("chosen_runs")).get_by_test_id("stText")
    expect(listed).to_have_text(["quokka fast", "quokka slow"])


def test_a_search_understands_settings_and_accents_and_lives_in_the_url(server, page):
    sweep = new_id()
    for name in ("wombat henon-heiles, R = 5", "wombat Hénon–Heiles, R = 50", "wombat of 5 modes, R = 20"):
        last = stored(server, name)
    for rank in (20, 200):
        stored(server, f"wombat, sweep, R = {rank}", point=SweepPoint(sweep, ("rank",), (rank,), "wombats"))
    page.goto(f"{server.url}/runs?sort=no-such-column")
    names, search = page.locator("td.name button"), page.get_by_role("searchbox")
    for asked, found in {
        "R = 5": ["wombat henon-heiles, R = 5"],
        "r=20": ["wombats", "R = 20", last.entry.name],
        "rank >= 200": ["wombats", "R = 200"],
        "Hénon": ["wombat Hénon–Heiles, R = 50", "wombat henon-heiles, R = 5"],
        "henon-heiles, seed=7 R=50": ["wombat Hénon–Heiles, R = 50"],
        "seed = 70": [],
        "modes error<0.3 R =": [last.entry.name],
    }.items():
        search.fill(f"wombat {asked}")
        expect(names).to_have_text(found)

    search.fill("wombat R > 10")
    button(page, "Name").click()
    button(page, "wombats").click()
    in_order = ["wombat Hénon–Heiles, R = 50", last.entry.name, "wombats", "R = 20", "R = 200"]
    expect(names).to_have_text(in_order)
    page.reload()
    expect(names).to_have_text(in_order)
    button(page, last.entry.name).click()
    expect(metric(page, "Zero-point energy")).to_have_text("1250.100")
    page.go_back()
    expect(search).to_have_value("wombat R > 10")
    expect(names).to_have_text(in_order)
    expect(page).to_have_url(f"{server.url}/runs?search=wombat+R+%3E+10&sort=name&unfold=sweep-{sweep}")


def test_ticked_rows_that_a_search_hides_are_left_alone(server, page):
    hidden, deleted, compared = (stored(server, f"numbat {name}") for name in ("hidden", "doomed", "kept"))
    page.goto(f"{server.url}/runs?search=numbat")
    search = page.get_by_role("searchbox")
    page.get_by_role("checkbox", name="Tick all").check()
    search.fill("numbat nothing")
    expect(button(page, "Delete ticked")).to_be_disabled()
    search.fill("numbat doomed")
    expect(page.get_by_text("1 ticked (2 hidden by the search do not count)")).to_be_visible()
    button(page, "Delete ticked").click()
    button(page, "Delete run").click()
    expect(page.get_by_text("No run matches that")).to_be_visible()
    assert [bool(Store(server.data).get(run.id)) for run in (hidden, deleted)] == [True, False]
    search.fill("numbat kept")
    button(page, "Compare ticked").click()
    expect(page).to_have_url(f"{server.url}/compare?runs={compared.id}")


def test_a_sweep_and_its_runs_are_renamed_apart(server, page):
    sweep = new_id()
    first, _ = (
        stored(server, f"dimer, sweep, R = {rank}", point=SweepPoint(sweep, ("rank",), (rank,)))
        for rank in (2, 4)
    )
    page.goto(f"{server.url}/runs?unfold=sweep-{sweep}")
    whole, member = row_of(page, f"sweep-{sweep}"), row_of(page, first.id)
    for row, name, names in (
        (member, "coarse", ["Sweep of Rank R on Müller's dimer", "coarse"]),
        (whole, "Rank study", ["Rank study", "coarse"]),
    ):
        button(row, "Rename").click()
        type_into(page, "Name", name)
        expect(whole.or_(member).locator("td.name button")).to_have_text(names)


def test_a_run_is_renamed_duplicated_and_opened(server, page):
    row = row_of(page, stored(server, "to be renamed").id)
    page.goto(f"{server.url}/runs")
    button(row, "Rename").click()
    type_into(page, "Name", MARKUP)
    expect(row.locator("td.name")).to_have_text(MARKUP)

    button(row, "Duplicate").click()
    type_into(page, "New value", 3)
    button(page, "Run the copy").click()
    expect(status(page, "Finished")).to_have_count(1)
    expect(page.get_by_role("spinbutton", name="Rank R")).to_have_value("3")

    go_to(page, "Runs")
    expect(button(page, "Müller's dimer, adaptive, standard, R = 3, 3 levels, seed 7")).to_be_visible()
    row.get_by_text(MARKUP).click()
    expect(page.get_by_role("spinbutton", name="Rank R")).to_have_value("4")


@pytest.mark.parametrize("way", ["Import run", "Add folder"])
def test_a_run_brought_in_beside_a_live_one_opens(server, page, tmp_path, way):
    with start_recording(tmp_path / "done", JOB) as done:
        done.write(snapshot())
    with start_recording(tmp_path / "live", JOB) as live:
        row = row_of(page, Store(server.data).link(live.folder).id)
        page.add_init_script(LATE_TICKS)
        page.goto(f"{server.url}/runs")
        row.get_by_role("checkbox").check()
        live.write(snapshot("running", progress=0.4))
        expect(row.locator("td.status")).to_have_text("Running 40%")
        expect(row.get_by_role("checkbox")).to_be_checked()

        button(page, "Import").click()
        if way == "Import run":
            page.locator("input[type=file]").set_input_files(ROOT / "tests/runs/version_1/dimer.cpmsbii.json")
        else:
            page.get_by_placeholder("Path of the folder").fill(str(tmp_path / "done"))
            page.keyboard.press("Enter")
        expect(button(page, way)).to_be_enabled()
        page.evaluate("delete window.repeatTick")  # an older tick would lack the file or the path
        page.wait_for_function("'repeatTick' in window")
        page.evaluate("sendLateTicksAfterClick()")
        button(page, way).click()
        expect(metric(page, "Zero-point energy")).to_have_text("1250.100")
        button(page, "Export").click()
        expect(button(page, "Whole run")).to_be_visible()


def test_a_stored_run_gains_a_renumbered_reference_and_exports_it(server, page, tmp_path):
    run = stored(server, "to be measured", references=())
    page.goto(f"{server.url}/?run={run.id}")
    button(page, "Add reference").click()
    page.get_by_role("textbox", name="Or paste levels").fill("v1 1498.7\nv2 999.3\nv1+v2 2480")
    page.keyboard.press("Control+Enter")
    expect(page.get_by_text("They agree after ν1 → ν2, ν2 → ν1")).to_be_visible()
    button(page, "Renumber the modes").click()
    expect(page.get_by_text("Labels and energies disagree")).to_have_count(0)
    page.get_by_text("Correct a mode or a pair").click()
    expect(page.get_by_role("combobox", name="Your ν1 is")).to_have_value("ν2 (1500.5)")
    type_into(page, "Belongs to the level", "nu_1 + nu_1")
    expect(page.get_by_text("Labels and energies disagree")).to_have_count(1)
    type_into(page, "Belongs to the level", "")
    expect(page.get_by_text("Labels and energies disagree")).to_have_count(0)
    button(page, "Add to this run").click()
    expect(metric(page, "Mean error")).to_contain_text("1.0")
    assert run.folder.context().references[0].labels == ("", "ν2", "ν1 + ν2")

    expect(button(page, "Add to this run")).to_be_hidden()
    button(page, "Export").click()
    latex, method, csv = (
        saved(page, name).path().read_text(encoding="utf-8-sig")
        for name in ("Table (LaTeX)", "Method (text)", "Levels (CSV)")
    )
    assert r"$1000.3 \pm 1.0$ & $999.3$ & $1.0$ \\" in latex
    assert "Kallullathil" in method and csv.splitlines()[1].endswith(",given,,,False,,cm⁻¹")

    saved(page, "Report (HTML)").save_as(tmp_path / "report.html")
    page.set_viewport_size({"width": 1366, "height": 768})
    page.goto((tmp_path / "report.html").as_uri())
    expect(page.get_by_role("cell", name="2250.40 ± 0.50")).to_be_visible()
    expect(page.locator("figure .js-plotly-plot")).to_have_count(4)
    for figure in page.locator("figure").all():
        assert figure.locator(".main-svg").first.bounding_box() == pytest.approx(figure.bounding_box(), abs=1)


def test_back_returns_to_compare_from_a_run_that_it_opened(server, page):
    address = f"{server.url}/compare?runs={stored(server, 'quokka').id}"
    page.goto(address)
    page.get_by_role("button", name="Open", exact=True).filter(has_text="Open").click()
    expect(metric(page, "Zero-point energy")).to_have_text("1250.100")
    page.go_back()
    expect(button(page, "Remove")).to_be_visible()
    expect(page).to_have_url(address)
