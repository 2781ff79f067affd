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


@pytest.fixture(params=SIZES)
def screen(request, page, site):
    """The map at each size in turn."""
    return MapPage(page, site.url, request.param)


@pytest.fixture
def desktop(page, site):
    return MapPage(page, site.url)


@pytest.fixture
def other_site(tmp_path):
    """A web server of another origin, for the files that a test puts in its folder."""
    server = WebServer(tmp_path)
    yield server
    server.stop()
