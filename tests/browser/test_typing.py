"""Typing and clicking as people do: without Enter, twice, and after a mistake."""

from playwright.sync_api import expect

from tests.browser.driving import button, choose, metric, settle, status, type_into


def runs_on(server):
    return len(list((server.data / "runs").glob("*.json")))


def test_a_mistake_starts_nothing_and_the_first_click_after_its_correction_starts_one_run(server, page):
    page.goto(server.url)
    choose(page, "Problem", "Fermi")
    expect(page.get_by_role("heading", name="Fermi")).to_be_visible()
    settle(page)
    before, rank = runs_on(server), page.locator('input[aria-label="Rank R"]')
    for wrong in ("0", "2.5"):
        rank.fill(wrong)
        button(page, "Run").click()
        expect(page.get_by_test_id("stAlert")).to_contain_text(f"from 1 to 2000, not {wrong}")
        settle(page)
    assert runs_on(server) == before
    rank.fill("3")
    button(page, "Run").dblclick(delay=60)
    expect(status(page, "Finished")).to_be_visible()
    expect(page.get_by_text("R = 3").first).to_be_visible()
    expect(metric(page, "Levels")).to_have_text("12")
    assert runs_on(server) == before + 1 and page.get_by_test_id("stMetricDelta").count() == 0

    button(page, "Refine").click()
    type_into(page, "Higher rank", 2)
    expect(page.get_by_text("from 4 to 2000, not 2")).to_be_visible()
    page.locator('input[aria-label="Higher rank"]').fill("5")
    button(page, "Continue").click()
    expect(page.get_by_text("R = 5").first).to_be_visible()
    assert runs_on(server) == before + 2
