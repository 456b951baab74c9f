import re

from playwright.sync_api import expect

from tests.browser.driving import button, drag, messages_to_server, readout, settle, slider, wait_for_trace


def turn_to(page, title):
    page.get_by_role("button", name="Next").click()
    expect(page.get_by_role("heading", name=title)).to_be_visible()


def test_next_leads_through_the_lessons_and_each_answers_its_controls(server, page):
    page.goto(f"{server.url}/learn")
    expect(page.get_by_text("1 of 8: Place the shifts")).to_be_visible()
    expect(page.get_by_role("button", name="Previous")).to_be_disabled()
    expect(page.locator(".katex")).to_be_visible()
    for _ in range(4):
        button(page, "Step forward").click()
    expect(page.get_by_text("5 of 8: Move the shifts")).to_be_visible()
    wait_for_trace(page, "algorithm", "shifts", "trace.x.length == 5")

    turn_to(page, "What rank buys")
    slider(page, "Rank R").press("ArrowRight")
    expect(page.get_by_text("Sum of 3")).to_be_visible()
    expect(readout(page, "At rank R, R·n·D")).to_have_text("2.88 kB")

    turn_to(page, "A solve is a filter")
    expect(readout(page, "Its share")).to_contain_text("93.")
    slider(page, "Solves P").press("ArrowRight")
    expect(readout(page, "Its share")).to_contain_text("99.9")
    expect(page.get_by_text("Two solves suffice")).to_be_hidden()
    page.get_by_text("Answer", exact=True).click()
    expect(page.get_by_text("Two solves suffice")).to_be_visible()

    turn_to(page, "How a level gets lost")
    expect(readout(page, "Even shifts find")).to_have_text("12 of 16")
    slider(page, "Shifts S").fill("19")  # its positions count from 6 shifts
    expect(readout(page, "Even shifts find")).to_have_text("16 of 16")

    turn_to(page, "A Fermi resonance")
    slider(page, "Cubic constant").press("Home")
    expect(readout(page, "Gap")).to_have_text("80.0 cm⁻¹")
    page.get_by_role("button", name="Previous").click()
    expect(page).to_have_url(f"{server.url}/learn?lesson=Shifts")


def test_figures_follow_a_slider_that_is_still_held_without_the_server(server, page):
    sent = messages_to_server(page)
    page.goto(f"{server.url}/learn?lesson=Holes")
    wait_for_trace(page, "hole_levels", "as given", "Math.max(...trace.x) == 10")
    settle(page)
    messages = len(sent)
    drag(page, slider(page, "Functions n"), 6 / 16, 1)
    wait_for_trace(page, "hole_levels", "as given", "Math.min(...trace.y) < 0")
    wait_for_trace(page, "hole_cut", "reach", "trace.x[1] > 5")
    expect(readout(page, "Lowest level, as given")).to_contain_text("-")
    assert len(sent) == messages > 0


def test_water_bends_and_each_level_has_its_errors(server, page):
    page.goto(f"{server.url}/learn?lesson=Coordinates")
    extra = readout(page, "Extra length")
    expect(extra).to_contain_text("0.05")
    slider(page, "Bend").fill("16")  # its positions count from -4, in quarters
    expect(extra).to_have_text("0.000 Å")
    slider(page, "Level").press("Home")
    expect(readout(page, "As given: error")).to_have_text("-10.2 cm⁻¹")


def test_water_takes_other_masses(server, page):
    page.goto(f"{server.url}/learn?lesson=Isotopes")
    expect(readout(page, "Exact ratio")).to_have_text("1.3693")
    slider(page, "Molecule").fill("1")  # heavy oxygen
    slider(page, "Band").press("Home")
    expect(readout(page, "Shift")).to_contain_text("-6.")
    expect(readout(page, "Exact ratio")).to_have_text("—")


def test_the_paper_s_table_is_reproduced_by_a_real_run_which_the_url_keeps(server, page, new_page):
    page.goto(f"{server.url}/learn?lesson=The+paper")
    expect(readout(page, "Paper: mean relative error")).to_have_text("5.9e-4")
    page.get_by_role("button", name="Run the paper's calculation").click()
    expect(slider(page, "Vectors in the basis")).to_be_visible()
    ours = readout(page, "This run: mean relative error")
    error = ours.inner_text()
    assert float(readout(page, "Times the paper's").inner_text()) <= 1.2
    slider(page, "Vectors in the basis").press("Home")
    expect(ours).to_have_text("—")

    page.reload()
    expect(ours).to_have_text(error)
    page.get_by_text("Acetonitrile", exact=True).click()
    expect(page).to_have_url(re.compile("problem="))
    other = new_page()
    other.goto(page.url)
    expect(readout(other, "This run: mean error")).to_have_text("—")
    other.get_by_text("64 coupled oscillators", exact=True).click()
    expect(readout(other, "This run: mean relative error")).to_have_text(error)

    other.goto(page.url.replace("oscillators-64=", "acetonitrile="))
    expect(other.get_by_text("is not the paper's calculation")).to_be_visible()
    expect(readout(other, "This run: mean error")).to_have_text("—")
