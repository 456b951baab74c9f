"""What is dropped outlasts a reload, and reaches the exports."""

import json

from playwright.sync_api import expect

from cpmsbii.formats import SourceFile, read_measured_spectrum
from tests.browser.driving import button, go_to, metric, saved, status, wait_for_trace
from tests.browser.test_molecule import drop
from tests.ui.test_kept_molecule import SPECTRUM
from tests.ui.test_spectrum_page import TRIATOMIC

OVERLAY = "gas (measured, scaled)"


def test_a_molecule_and_its_measured_spectrum_outlast_reloads_and_are_exported(server, page):
    page.goto(f"{server.url}/molecule")
    drop(page, {"mine.csv": TRIATOMIC.encode()})
    expect(metric(page, "Modes")).to_have_text("3")
    page.reload()
    expect(metric(page, "Modes")).to_have_text("3")

    go_to(page, "Spectrum")
    expect(page.get_by_role("heading", name="mine")).to_be_visible()
    button(page, "Run").click()
    expect(status(page, "Finished")).to_be_visible()
    drop(page, {"gas.csv": SPECTRUM.encode()}, "stSidebar")
    button(page, "Overlay it on mine").click()
    wait_for_trace(page, "spectrum_figure", OVERLAY, "true")
    page.reload()
    wait_for_trace(page, "spectrum_figure", OVERLAY, "true")

    button(page, "Export").click()
    assert (
        json.loads(saved(page, "Whole run").path().read_text())["context"]["overlay"]["file"]["name"]
        == "gas.csv"
    )
    assert OVERLAY in saved(page, "Figure (HTML)").path().read_text(encoding="utf-8")
    exported = read_measured_spectrum(
        SourceFile.from_path(saved(page, "Broadened spectrum (JCAMP-DX)").path())
    )
    assert exported.wavenumbers[0] < 1200 and exported.wavenumbers[-1] > 3100
