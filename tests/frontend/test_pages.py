"""What every page owes its readers. The map's own states are in test_map.py."""

from playwright.sync_api import expect

from tests.frontend.accessibility import assert_accessible

PUBLIC = ["/accounts/login", "/accounts/password/reset", "/accuracy", "/api/docs"]
PRIVATE = ["/accounts/", "/accounts/password", "/workbench"]


def test_every_page_fits_the_screen_and_passes_axe(screen):
    def check(path):
        page.goto(screen.url + path)
        expect(page.locator(".opblock" if path == "/api/docs" else "h1").first).to_be_attached()
        assert page.url.startswith(screen.url + path)
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), path
        assert_accessible(page)

    page = screen.page
    page.emulate_media(color_scheme="dark" if screen.phone else "light")
    for path in [*PUBLIC, "/accounts/signup"]:
        check(path)
    page.locator("[name=username]").fill(f"reader-{screen.phone}")
    for field in page.locator("[type=password]").all():
        field.fill("tall green hedge")
    with page.expect_navigation():
        field.press("Enter")
    for path in PRIVATE:
        check(path)
