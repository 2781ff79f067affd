from contextlib import contextmanager

import pytest

from tests.frontend.map_page import SIZES, MapPage
from tests.frontend.shared_site import shared_site
from tests.support.airnow import WebServer


@pytest.fixture(scope="session")
def site(request, tmp_path_factory):
    """Tests may add users and their private work to it, but nothing that others can see."""
    folder = tmp_path_factory.getbasetemp()
    with shared_site(folder.parent if hasattr(request.config, "workerinput") else folder) as site:
        yield site


@pytest.fixture(scope="module")
def screens(browser, site):
    """A tab of each size. A module's tests share them, since a page load costs more than a task."""
    with browser.new_context(locale="en-US", reduced_motion="reduce") as context:
        context.set_default_timeout(120_000)
        yield {size: MapPage(context.new_page(), site.url, size) for size in SIZES}


@pytest.fixture(params=SIZES)
def screen(request, screens, console_errors):
    """The map at each size in turn."""
    with _lent(screens[request.param], request.session, console_errors) as screen:
        yield screen


@pytest.fixture
def desktop(request, screens, console_errors):
    with _lent(screens["desktop"], request.session, console_errors) as screen:
        yield screen


@pytest.fixture
def phone(request, screens, console_errors):
    with _lent(screens["phone"], request.session, console_errors) as screen:
        yield screen


@pytest.fixture
def other_site(tmp_path):
    """A web server of another origin, for the files that a test puts in its folder."""
    server = WebServer(tmp_path)
    yield server
    server.stop()


@contextmanager
def _lent(screen, session, console_errors):
    """Fails its test on an error in the console, as `page` does."""
    failures = session.testsfailed
    screen.errors = console_errors
    yield screen
    screen.tidy(afresh=session.testsfailed > failures)
    assert console_errors == []
