"""One open page, from a start with no network to real hours arriving."""

import re
import socket
from datetime import timedelta

import pytest
from PIL import Image
from playwright.sync_api import expect

from tests.frontend.accessibility import assert_accessible
from tests.frontend.map_page import MapPage
from tests.frontend.world import HOURS, NOW, publish


@pytest.fixture
def dead_source():
    """An address that is ours, and at which nothing listens."""
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{deaf.getsockname()[1]}"


def test_the_page_follows_an_install_from_no_network_to_new_hours(
    service, page, dead_source, other_site
):
    Image.new("RGB", (256, 256), "white").save(other_site.server.folder / "tile.png")
    service.serve(
        AIRINTERP_SOURCE=dead_source,
        AIRINTERP_BASEMAP=other_site.url + "/tile.png?z={z}&x={x}&y={y}",
        AIRINTERP_WEB_WORKERS=1,
        AIRINTERP_FRAME_HOURS=0,
    )
    screen = MapPage(page, service.url, "phone")
    screen.open(method="idw")
    page.evaluate("window.neverReloaded = true")
    why = re.compile(r"AirNow cannot be reached\..*refused", re.IGNORECASE)
    expect(screen["messages"]).to_contain_text(why, timeout=180_000)
    expect(screen["time"]).to_have_attribute("datetime", re.compile("Z"), timeout=180_000)
    expect(screen["simulated"]).to_be_in_viewport(ratio=1)
    expect(screen["airnow-credit"]).to_be_hidden()
    assert service.http.get("/api/times").json()["times"] == []
    assert_accessible(page)

    service.run("ingest", "--source", publish(service.folder / "airnow", HOURS[-3:-1]))
    screen.expect_hour(HOURS[-2])
    expect(screen["simulated"]).to_be_hidden()
    expect(screen["age"]).to_have_text("Newest data: 2 hours old")

    page.evaluate(f"Date.now = () => {(NOW + timedelta(hours=3)).timestamp() * 1000}")
    service.run("ingest", "--source", publish(service.folder / "airnow", HOURS[-1:]))
    screen.expect_hour(HOURS[-1])
    expect(screen["age"]).to_have_text("Out of date: the newest data is 4 hours old")
    assert page.evaluate("window.neverReloaded")

    # Street tiles are asked for only close in, and then bring their own names.
    assert other_site.log == []
    screen["search"].fill("33.78, -84.39")
    screen["search"].press("Enter")
    expect(page.locator(".leaflet-labels-pane canvas")).to_be_hidden()
    assert ("tile.png", 200) in other_site.log
