from playwright.sync_api import expect

from cpmsbii.formats import SourceFile, read_force_field
from tests.browser.driving import button, choose, go_to, metric, saved, status, traces
from tests.formats.miniatures import GAUSSIAN, MLCP

# Two equal oscillators joined by 600 q₁q₂: normal frequencies √(1000 × 400) and √(1000 × 1600).
PAIR = "Paire couplée\r\ni;j;value\r\n1;;1000,0\r\n2;;1000,0\r\n1;2;600,0\r\n".encode("utf-16")
HOLE = b"""i,j,k,l,value
1,,,,3400
2,,,,800
1,1,1,,1900
1,1,1,1,1000
1,2,2,,-800
1,1,2,2,-600
2,2,2,2,500
"""
ZPE = "Harmonic ZPE (cm⁻¹)"


def drop(page, files, place="stMain"):
    payloads = [{"name": name, "mimeType": "text/plain", "buffer": data} for name, data in files.items()]
    page.get_by_test_id(place).locator("input[type=file]").set_input_files(payloads)


def downloaded(page):
    path = saved(page, "Cleaned force field").path()
    return read_force_field([SourceFile.from_path(path)]).problem.force_field


def test_an_uploaded_file_reaches_levels_and_survives_a_page_switch(server, page):
    page.goto(f"{server.url}/molecule")
    drop(page, {"*pair*.csv": PAIR})
    expect(page.get_by_role("heading", name="*pair*")).to_be_visible()
    expect(metric(page, "Modes")).to_have_text("2")

    page.get_by_role("tab", name="Reference levels").click()
    page.get_by_role("textbox", name="Or paste levels").fill("630.456\n5000")
    page.keyboard.press("Control+Enter")
    expect(page.get_by_role("radio", name="Relative to the zero-point energy")).to_be_checked()
    expect(page.get_by_text("2 levels, relative")).to_be_visible()

    button(page, "Use in Explore").click()
    button(page, "Run").click()
    expect(status(page, "Finished")).to_be_visible()
    expect(metric(page, "Zero-point energy")).to_have_text("948.683")
    expect(page.get_by_role("combobox", name="Reference")).to_have_value("Pasted levels")
    expect(metric(page, "Mean error")).to_contain_text("2.0")

    go_to(page, "Molecule")
    expect(metric(page, "Quadratic terms")).to_have_text("1")
    page.get_by_role("tab", name="Reference levels").click()
    expect(page.get_by_text("2 levels, relative")).to_be_visible()


def test_the_page_asks_for_what_the_files_lack(server, page):
    page.goto(f"{server.url}/molecule")
    first, *others = ((name, text.encode()) for name, text in MLCP.items())
    drop(page, dict([first]))
    expect(page.get_by_text("Give the f3 file and the f4 file")).to_be_visible()
    drop(page, dict(others), "stSidebar")
    button(page, "Read as monomials").click()
    expect(metric(page, ZPE)).to_have_text("1750.250")

    drop(page, {"saddle.log": GAUSSIAN.replace(" 1000.00000", "-1000.00000").encode()}, "stSidebar")
    button(page, "Freeze mode 1 and go on").click()
    expect(metric(page, ZPE)).to_have_text("1250.250")
    page.get_by_role("tab", name="Potential").click()
    expect(page.get_by_text("A hole in this cut")).to_be_visible()
    assert downloaded(page).mode_names == ("2",)


def test_an_edited_constant_is_kept_and_downloaded(server, page):
    page.goto(f"{server.url}/molecule")
    button(page, "Try an example").click()
    expect(metric(page, ZPE)).to_have_text("3325.000")
    page.get_by_role("tab", name="Constants").click()
    grid = page.get_by_test_id("stDataFrame").locator(".dvn-scroller")
    first_value = {"x": grid.bounding_box()["width"] - 60, "y": 50}
    grid.click(position=first_value)
    page.keyboard.press("Enter")
    page.locator("#portal input").fill("1300")
    page.keyboard.press("Enter")
    expect(metric(page, ZPE)).to_have_text("3375.000")

    go_to(page, "Runs")
    expect(button(page, "Use in Explore")).to_have_count(0)
    go_to(page, "Molecule")
    expect(page.get_by_text("The constants were edited")).to_be_visible()
    page.reload()
    expect(metric(page, ZPE)).to_have_text("3375.000")
    assert downloaded(page).frequencies == (1300, 2450, 3000)

    page.get_by_role("tab", name="Constants").click()
    button(page, "Undo all changes").click()
    expect(metric(page, ZPE)).to_have_text("3325.000")


def test_a_hole_fails_as_given_and_its_remedy_gives_levels(server, page):
    page.goto(f"{server.url}/molecule")
    drop(page, {"hole.csv": HOLE})
    page.get_by_role("tab", name="Potential").click()
    expect(page.get_by_text("A hole in this cut")).to_be_visible()
    assert {"as given", "completed"} <= {trace.get("name") for trace in traces(page, "path_into_the_hole")}

    button(page, "Use in Explore").click()
    choose(page, "Surface", "as given")
    expect(page.get_by_role("combobox", name="Surface")).to_have_value("as given")
    button(page, "Run").click()
    expect(status(page, "Failed")).to_be_visible()

    button(page, "Complete the surface").click()
    expect(status(page, "Finished")).to_be_visible()
    expect(metric(page, "Zero-point energy")).to_contain_text("2083.")
    expect(page.get_by_text("Surface: completed.")).to_be_visible()
    expect(page.get_by_role("combobox", name="Surface")).to_have_value("completed")
