from playwright.sync_api import expect

from tests.browser.driving import metric, slider


def nudge(page, label, key):
    slider(page, label).press(key)


def open_lesson(page, name):
    page.get_by_test_id("stButtonGroup").get_by_text(name, exact=True).click()


def test_each_lesson_answers_its_slider(server, page):
    page.goto(f"{server.url}/learn?lesson=Filter")
    expect(metric(page, "Its share")).to_contain_text("93.")
    nudge(page, "Solves P", "ArrowRight")
    expect(metric(page, "Its share")).to_contain_text("99.9")
    expect(page.get_by_text("Two solves suffice")).to_be_hidden()
    page.get_by_text("Answer", exact=True).click()
    expect(page.get_by_text("Two solves suffice")).to_be_visible()

    open_lesson(page, "Rank")
    expect(page.get_by_text("Rank 2 misses")).to_be_visible()
    nudge(page, "Rank R", "ArrowRight")
    expect(page.get_by_text("Sum of 3")).to_be_visible()

    open_lesson(page, "Shifts")
    expect(metric(page, "Even shifts find")).to_have_text("12 of 16")
    nudge(page, "Shifts S", "End")
    expect(metric(page, "Even shifts find")).to_have_text("16 of 16")

    open_lesson(page, "Resonance")
    nudge(page, "Cubic constant", "Home")
    expect(metric(page, "Gap")).to_have_text("80.0 cm⁻¹")


def test_the_paper_s_table_is_reproduced_by_a_real_run(server, page):
    page.goto(f"{server.url}/learn?lesson=The+paper")
    expect(metric(page, "Paper: mean relative error")).to_have_text("5.9e-4")
    page.get_by_role("button", name="Run the paper's calculation").click()
    expect(page.get_by_text("Vectors in the basis")).to_be_visible()
    ours = metric(page, "This run: mean relative error")
    expect(ours).not_to_have_text("—")
    assert float(ours.inner_text().replace("\u2060", "")) < 1.5e-3
    nudge(page, "Vectors in the basis", "Home")
    expect(ours).to_have_text("—")
