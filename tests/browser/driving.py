"""Steps that a user takes on the app's pages."""

import re

from playwright.sync_api import expect


def button(place, name):
    """Streamlit puts the name of a button's icon before its own."""
    return place.get_by_role("button", name=re.compile(rf"^([a-z_]+ )?(icon )?{re.escape(name)}$"))


def slider(page, label):
    return page.get_by_role("slider", name=label)


def settle(page):
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")


def choose(page, label, option):
    page.get_by_role("combobox", name=label).click()
    page.get_by_role("option", name=option).first.click()


def type_into(page, label, value):
    field = page.locator(f'input[aria-label="{label}"]')
    field.fill(str(value))
    field.press("Enter")


def go_to(page, name):
    page.get_by_test_id("stTopNavLink").filter(has_text=name).click()
    expect(page).to_have_title(f"{name} · cpmsbii")


def status(page, word):
    return page.locator(".stMarkdownBadge").filter(has_text=word, visible=True)


def metric(page, label):
    labelled = page.get_by_test_id("stMetric").filter(has=page.get_by_text(label, exact=True))
    return labelled.get_by_test_id("stMetricValue")


def readout(page, label):
    return page.locator(".stage-readout").filter(has=page.get_by_text(label, exact=True)).locator("output")


def fresh(key):
    """Streamlit keeps an element's old copy for a moment when a rerun moves it."""
    return f'.st-key-{key}:not([data-stale="true"])'


def figure(key):
    """One of Streamlit's charts, or a panel of a stage."""
    return f':is({fresh(key)}, [data-figure="{key}"])'


def plot(key):
    return f"document.querySelector('{figure(key)} .js-plotly-plot')"


def traces(page, key):
    """The data that the browser has drawn in a figure."""
    return page.wait_for_function(
        f"{plot(key)}?.data?.map(({{name, x, y}}) => ({{name, x, y}}))"
    ).json_value()


def wait_for_trace(page, key, name, condition):
    """Until the drawn trace of this name meets a condition, which is JavaScript and calls it `trace`."""
    page.wait_for_function(f"{plot(key)}?.data?.some(trace => trace.name == {name!r} && ({condition}))")


def drag(page, control, *shares):
    """Takes a slider at its first share of the way and moves it on. The mouse stays down."""
    box = control.bounding_box()
    for number, share in enumerate(shares):
        page.mouse.move(box["x"] + 8 + share * (box["width"] - 16), box["y"] + box["height"] / 2)
        if number == 0:
            page.mouse.down()


def messages_to_server(page):
    """A list that grows with each message on the page's socket. Call this before the page is opened."""
    sent = []
    page.on("websocket", lambda socket: socket.on("framesent", lambda frame: sent.append(frame)))
    return sent


def saved(page, name):
    with page.expect_download() as download:
        button(page, name).click()
    return download.value


def start_long_run(page):
    """Acetonitrile with so many blocks that it has levels at once, and would go on for many minutes."""
    expect(page.get_by_text("The harmonic levels leave")).to_be_visible()
    type_into(page, "Rank R", 600)
    type_into(page, "Blocks B", 30)
    expect(page.get_by_text(re.compile(r"A run takes about [\d.]+ (min|h)"))).to_be_visible()
    button(page, "Run").click()
    expect(metric(page, "Levels")).to_have_text("51")
