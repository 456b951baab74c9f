import re

from playwright.sync_api import expect

from cpmsbii.runs.store.catalogue import Store
from tests.browser.driving import button, choose, fresh, go_to, metric, settle, type_into


def wanted_field(page):
    return page.get_by_role("spinbutton", name="Wanted mean error")


def want(page, error):
    wanted_field(page).fill(str(error))
    wanted_field(page).press("Enter")


def test_double_clicks_start_one_and_a_reload_keeps_the_sweep(server, page):
    def count():
        return len(Store(server.data).runs()) - before

    before = len(Store(server.data).runs())
    page.goto(f"{server.url}/tune")
    choose(page, "Problem", "Formaldehyde")
    expect(page.get_by_role("heading", name="Tune: Formaldehyde")).to_be_visible()
    settle(page)
    button(page, "Start sweep").dblclick()
    expect(page.get_by_text("4 of 4 runs finished")).to_be_visible()
    want(page, 0)
    expect(page.get_by_text("must be a number above zero, not 0")).to_be_visible()
    want(page, 0.003)
    expect(page).to_have_url(re.compile("wanted=0.003"))

    page.reload()
    expect(page.get_by_role("heading", name="Tune: Formaldehyde")).to_be_visible()
    expect(wanted_field(page)).to_have_value("0.003")
    expect(metric(page, "Solves P")).to_have_text("8")
    settle(page)
    button(page, "Run it here").dblclick()
    expect(page.locator(fresh("trial"))).to_contain_text("within the range")
    assert count() == 5

    go_to(page, "Explore")
    choose(page, "Problem", "Hénon–Heiles")
    expect(page.get_by_role("heading", name="Hénon–Heiles")).to_be_visible()
    go_to(page, "Tune")
    expect(page.get_by_text("No sweep yet")).to_be_visible()
    expect(page.get_by_role("heading", name="Tune: Hénon–Heiles")).to_be_visible()
    expect(page.get_by_role("textbox", name="Values of rank R")).to_have_value("")
    expect(page).not_to_have_url(re.compile("sweep=|wanted=|trial="))


def test_a_sweep_goes_on_after_the_server_was_stopped(start_server, page):
    first = start_server()
    page.goto(f"{first.url}/tune")
    type_into(page, "Levels", 12)
    type_into(page, "Values of rank R", "2, 20, 24")
    expect(page.get_by_text("3 runs, about")).to_be_visible()
    button(page, "Start sweep").click()
    expect(page).to_have_url(re.compile("sweep="))
    first.stop()

    second = start_server()
    page.goto(page.url.replace(first.url, second.url))
    button(page, "Continue sweep").dblclick()
    expect(page.get_by_text("3 of 3 runs finished")).to_be_visible()
    assert [run.state().status for run in Store(second.data).runs()] == ["finished"] * 3
