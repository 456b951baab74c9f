import pytest
from playwright.sync_api import expect

from tests.browser.driving import button, figure, plot, saved, settle, status


def test_a_band_is_clicked_and_a_typed_value_outlasts_a_reload(server, page):
    page.goto(f"{server.url}/spectrum")
    button(page, "Run").click()
    expect(status(page, "Finished")).to_be_visible()
    expect(page.get_by_text("curvilinear coordinates, with Coriolis terms, dipole moment")).to_be_visible()
    settle(page)

    carbonyl = f"{plot('spectrum_figure')}?.data?.at(-1).text.findIndex(text => /^ν2<br>.*±/.test(text)) + 1"
    number = page.wait_for_function(carbonyl).json_value() - 1
    ring = (
        page.locator(f"{figure('spectrum_figure')} .scatterlayer .trace").last.locator(".point").nth(number)
    )
    ring.hover(force=True)
    expect(page.locator(".hovertext")).to_contain_text("ν2")
    ring.click(force=True)
    expect(page.get_by_role("img", name="vibrating in mode 2")).to_be_visible()
    settle(page)

    # The grid is a canvas, so its cell is found by place, and checked by its twin for screen readers.
    grid = page.locator(".st-key-band_table")
    first_measured, place = grid.get_by_test_id("glide-cell-5-0"), {"x": 500, "y": 50}
    expect(first_measured).to_be_attached()
    grid.hover(position=place)
    grid.click(position=place, delay=100)
    expect(first_measured).to_have_attribute("aria-selected", "true")
    page.keyboard.press("Enter")
    cell = page.locator(".gdg-input")
    cell.fill("2700.25")
    cell.press("Enter")
    expect(page.get_by_text(", edited")).to_be_visible()

    page.reload()
    expect(page.get_by_text(", edited")).to_be_visible()
    button(page, "Export").first.click()
    assert "$2700.25$" in saved(page, "Fundamentals (LaTeX)").path().read_text(encoding="utf-8")


def test_a_typed_name_is_one_click_from_its_spectrum(server, page):
    pytest.importorskip("tblite")
    pytest.importorskip("rdkit")
    page.goto(f"{server.url}/spectrum")
    expect(button(page, "Run")).to_be_visible()
    page.get_by_role("textbox", name="Your molecule").fill("water")
    button(page, "Run").click()
    expect(status(page, "Finished")).to_be_visible()
    expect(page.get_by_role("heading", name="water")).to_be_visible()
    expect(page.get_by_text("This spectrum is qualitative").first).to_be_visible()
