"""The browser's part in correcting a reference's labels."""

from playwright.sync_api import expect

from tests.browser.driving import button, choose, metric


def test_a_reference_keeps_its_modes_when_their_frequencies_change(server, page):
    page.goto(f"{server.url}/molecule")
    table = "i,j,k,l,value\n1,,,,0.15\n2,,,,0.3"
    page.get_by_role("textbox", name="Or paste it as text").fill(table)
    page.keyboard.press("Control+Enter")
    button(page, "Read the text").click()
    page.get_by_role("tab", name="Reference levels").click()
    page.get_by_role("textbox", name="Or paste levels").fill("relative\nv1 1190\nv2 2390")
    page.keyboard.press("Control+Enter")
    page.get_by_text("Correct a mode or a pair").click()
    first = page.get_by_role("combobox", name="Your ν1 is")
    expect(first).to_have_value("ν1 (0.15)")
    choose(page, "Unit", "eV")
    expect(metric(page, "Harmonic ZPE (cm⁻¹)")).to_contain_text("1814.7")
    expect(first).to_have_value("ν1 (1209.8)")
    assert page.get_by_text("Renumbered").count() == 0
