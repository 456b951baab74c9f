"""The HTML report, as a browser lays it out."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

from cpmsbii.exports.report import html_report
from cpmsbii.plots.convergence import convergence_figure
from cpmsbii.plots.errors import error_figure
from cpmsbii.plots.levels import level_diagram
from cpmsbii.plots.shifts import shift_figure
from tests.stored_runs import ABSOLUTE, RELATIVE, snapshot

COVERED = """figure => {
  const legend = figure.querySelector(".legend")?.getBoundingClientRect();
  const covered = (part) => {
    const box = part.getBoundingClientRect();
    const across = box.left < legend.right && legend.left < box.right;
    return across && box.top < legend.bottom && legend.top < box.bottom;
  };
  const texts = [...figure.querySelectorAll(".gtitle, .xtitle, .xtick text")];
  return legend ? texts.filter(covered).map((text) => text.textContent) : null;
}"""


@pytest.mark.parametrize("width", [420, 1000, 1366])
def test_no_legend_covers_a_title(page, tmp_path, width):
    tables = [
        replace(ABSOLUTE, name=f"paper, R = {rank}", energies=(1250, 2251, 2752)) for rank in (20, 200, 400)
    ]
    figures = [draw(snapshot(), RELATIVE) for draw in (level_diagram, shift_figure, convergence_figure)]
    figures.append(error_figure(snapshot(), RELATIVE, tuple(tables)))
    (tmp_path / "report.html").write_text(html_report("Dimer", [], figures, []), encoding="utf-8")
    page.set_viewport_size({"width": width, "height": 768})
    page.goto((tmp_path / "report.html").as_uri())
    expect(page.locator(".legend")).to_have_count(3)
    assert [figure.evaluate(COVERED) for figure in page.locator("figure").all()] == [None, [], [], []]
