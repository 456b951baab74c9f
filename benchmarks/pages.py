"""How soon the pages answer in a real browser: the first click on Explore, and each lesson's slider."""

import shutil
import statistics
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import Browser, Page, sync_playwright

from cpmsbii.engine.solver import warm_up
from tests.browser.conftest import CHROMIUM_FLAGS, Server
from tests.browser.driving import button, plot, settle, slider

_REPEATS = 5
_READING_SECONDS = 3
_SLIDERS = {
    "Rank": "Level",
    "Filter": "Shift σ",
    "Shifts": "Shifts S",
    "Resonance": "Cubic constant",
    "Holes": "Functions n",
}
_DRAWN = "JSON.stringify([...document.querySelectorAll('.js-plotly-plot')].map(plot => plot.data))"


@contextmanager
def first_visit(browser: Browser, path: str = "") -> Iterator[Page]:
    """A new server, so that nothing is remembered from an earlier visit."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as data:
        server = Server(data)
        try:
            with browser.new_context(viewport={"width": 1440, "height": 900}) as context:
                page = context.new_page()
                page.goto(server.url + path)
                page.locator(".js-plotly-plot").first.wait_for()
                settle(page)
                time.sleep(_READING_SECONDS)
                yield page
        finally:
            server.stop()


def first_click_seconds(page: Page) -> tuple[float, float]:
    """Until the level diagram holds computed levels, and until the page says that they are final."""
    button(page, "Run").hover()
    began = time.perf_counter()
    page.mouse.down()
    page.mouse.up()
    page.wait_for_function(f"{plot('level_diagram')}?.data?.some(trace => trace.customdata?.length)")
    drawn = time.perf_counter() - began
    page.wait_for_function("document.querySelector('.stMarkdownBadge')?.innerText.includes('Finished')")
    return drawn, time.perf_counter() - began


def slider_seconds(page: Page, label: str) -> float:
    slider(page, label).focus()
    before = page.evaluate(_DRAWN)
    began = time.perf_counter()
    page.keyboard.press("ArrowLeft")
    page.wait_for_function(f"before => {_DRAWN} != before", arg=before, polling=20)
    seconds = time.perf_counter() - began
    settle(page)
    time.sleep(0.5)
    return seconds


def main() -> None:
    warm_up()
    print("| From | Until | Median, s | Longest, s |\n|---|---|---|---|")

    def report(start: str, end: str, seconds: list[float]) -> None:
        print(f"| {start} | {end} | {statistics.median(seconds):.2f} | {max(seconds):.2f} |", flush=True)

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=CHROMIUM_FLAGS)
        clicks = []
        for _ in range(_REPEATS):
            with first_visit(browser) as page:
                clicks.append(first_click_seconds(page))
        report("The first click on Run", "A whole spectrum is drawn", [drawn for drawn, _ in clicks])
        report("The first click on Run", "The run shows as finished", [final for _, final in clicks])
        for lesson, label in _SLIDERS.items():
            with first_visit(browser, f"/learn?lesson={lesson}") as page:
                seconds = [slider_seconds(page, label) for _ in range(_REPEATS)]
            report(f"A slider of the {lesson} lesson", "Its figure changes", seconds)


if __name__ == "__main__":
    main()
