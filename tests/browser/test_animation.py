from playwright.sync_api import expect

from tests.browser.driving import choose


def picture_changes(page, canvas, action):
    before = canvas.evaluate("canvas => canvas.toDataURL()")
    action()
    changed = "([canvas, before]) => canvas.toDataURL() !== before"
    return page.wait_for_function(changed, arg=[canvas.element_handle(), before]).json_value()


def test_a_mode_moves_turns_and_needs_no_network(server, page, samples):
    requested = []
    page.on("request", lambda request: requested.append(request.url))
    page.goto(f"{server.url}/molecule")
    page.get_by_test_id("stMain").locator("input[type=file]").set_input_files(
        samples / "gaussian/h2o_g09.log"
    )
    canvas = page.get_by_role("img", name="The molecule vibrating in mode")
    assert picture_changes(page, canvas, lambda: None) and picture_changes(page, canvas, lambda: None)

    page.get_by_role("button", name="Pause").click()
    choose(page, "Animated mode", "ν3")
    expect(page.get_by_role("img", name="vibrating in mode 3")).to_be_visible()
    expect(page.get_by_role("button", name="Play", exact=True)).to_be_visible()
    assert picture_changes(page, canvas, lambda: canvas.press("ArrowLeft"))
    assert all(url.startswith((server.url, "blob:", "data:")) for url in requested)
