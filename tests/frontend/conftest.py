import pytest

from tests.frontend.map_page import SIZES, MapPage
from tests.frontend.world import HOURS, publish
from tests.support.airnow import WebServer
from tests.support.service import Service


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """A web server with the readings of world.py. Tests only read from it."""
    folder = tmp_path_factory.mktemp("site")
    settings = {
        "AIRINTERP_SOURCE": publish(folder / "airnow", HOURS),
        "AIRINTERP_WEB_WORKERS": 1,
        "AIRINTERP_RATE_LIMIT": "off",
    }
    with Service(folder, **settings) as service:
        service.run("ingest")
        service.serve(command="web")
        yield service


@pytest.fixture(scope="module")
def window(browser):
    """A new profile costs more than most visits, so a module's tests share one and its cache."""
    with browser.new_context(locale="en-US", reduced_motion="reduce") as context:
        context.set_default_timeout(120_000)
        context.new_page()  # Or the window would close with each test's tab.
        yield context


@pytest.fixture
def tab(window, console_errors):
    """As `page`, in the shared profile. It leaves no cookie, permission or saved place."""
    with window.new_page() as page:
        page.on("pageerror", lambda error: console_errors.append(str(error)))
        page.on("console", lambda said: said.type == "error" and console_errors.append(str(said)))
        yield page
        page.evaluate("localStorage.clear()")
    window.clear_cookies()
    window.clear_permissions()
    assert console_errors == []


@pytest.fixture(params=SIZES)
def screen(request, tab, site):
    """The map at each size in turn."""
    return MapPage(tab, site.url, request.param)


@pytest.fixture
def desktop(tab, site):
    return MapPage(tab, site.url)


@pytest.fixture
def other_site(tmp_path):
    """A web server of another origin, for the files that a test puts in its folder."""
    server = WebServer(tmp_path)
    yield server
    server.stop()
