"""What every page owes its readers. The map's own states are in test_map.py."""

import pytest
from playwright.sync_api import expect

from tests.frontend.accessibility import assert_accessible
from tests.frontend.map_page import SIZES
from tests.support.readings import store

PUBLIC = ["/accounts/login", "/accounts/password/reset", "/accuracy", "/api/docs"]
PRIVATE = ["/accounts/", "/accounts/password", "/workbench"]
LOOKS = [("phone", "dark"), ("desktop", "light")]


def check(page, address, drawn="h1", looks=LOOKS):
    page.goto(address)
    expect(page.locator(drawn).first).to_be_attached()
    assert page.url.startswith(address)
    for size, scheme in looks:
        page.set_viewport_size(SIZES[size])
        page.emulate_media(color_scheme=scheme, reduced_motion="reduce")
        # Scripts that follow the size or the theme hear of it with the next frame.
        page.evaluate("new Promise(requestAnimationFrame)")
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), address
        assert_accessible(page)


def test_every_page_fits_both_screens_and_passes_axe(site, page, console_errors):
    check(page, f"{site.url}/nowhere", "h1:text('Page not found')")
    assert "404" in console_errors.pop()
    for path in [*PUBLIC, "/accounts/signup"]:
        check(page, site.url + path, ".opblock" if path == "/api/docs" else "h1")
    page.locator("[name=username]").fill("reader")
    for field in page.locator("[type=password]").all():
        field.fill("tall green hedge")
    with page.expect_navigation():
        field.press("Enter")
    for path in PRIVATE:
        check(page, site.url + path, "#data:visible" if path == "/workbench" else "h1")


def test_our_admin_pages_fit_the_screen_and_pass_axe(live_server, client, admin_user, page):
    store({0: 5})
    client.force_login(admin_user, "django.contrib.auth.backends.ModelBackend")
    session = client.cookies["sessionid"]
    page.context.add_cookies(
        [{"name": session.key, "value": session.value, "url": live_server.url}]
    )
    admin, (phone, desktop) = f"{live_server.url}/admin", ([look] for look in LOOKS)
    check(page, f"{admin}/", looks=desktop)
    check(page, f"{admin}/jobs/job/", looks=desktop)
    check(page, f"{admin}/jobs/job/download/", looks=phone)
    check(page, f"{admin}/ingest/site/", ".leaflet-land-pane canvas", phone)


@pytest.mark.parametrize(
    ("address", "cookie", "theme"),
    [
        ("/?theme=dark", "light", "dark"),
        ("/embed?theme=pink", "light", "light"),
        ("/accuracy", "pink", ""),
        ("/nowhere", "dark", "dark"),
    ],
)
def test_the_theme_is_the_links_or_the_readers_if_there_is_such_a_one(
    client, address, cookie, theme
):
    client.cookies["theme"] = cookie
    assert f'data-theme="{theme}"' in client.get(address).text
