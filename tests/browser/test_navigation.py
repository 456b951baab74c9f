from playwright.sync_api import expect


def test_landing(server, page):
    page.goto(server.url)
    expect(page).to_have_title("Explore · cpmsbii")
