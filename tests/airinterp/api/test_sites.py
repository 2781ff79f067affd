import pytest

from tests.support.readings import SITES, ask, at, refusal, stamp, store

pytestmark = pytest.mark.django_db


def test_sites_are_those_that_reported_with_their_own_readings(client):
    store({0: 12, 1: {"A": 12, "B": -1.5}, 2: 12}, name="<b>x</b>")
    features = ask(client, "sites", time=stamp(1))["features"]
    assert [feature["geometry"]["coordinates"] for feature in features] == [
        list(SITES["A"]),
        list(SITES["B"]),
    ]
    found = [feature["properties"] for feature in features]
    assert [(p["site"], p["name"], p["value"], p["aqi"]) for p in found] == [
        ("A", "<b>x</b>", 12, 56),
        ("B", "<b>x</b>", -1.5, 22),
    ]


def test_sites_near_a_place_come_nearest_first(client):
    store({0: 10})
    found = [f["properties"] for f in ask(client, "sites", limit=2, **at("B"))["features"]]
    assert [(site["site"], site["distance_km"]) for site in found] == [("B", 0), ("A", 93.26)]
    assert refusal(client, "sites", lat=33)["parameter"] == "lon"


def test_a_monitors_history_shows_its_gaps(client):
    store({0: 10, 1: {"B": 5, "C": 5}, 2: 30})
    assert ask(client, "sites/A/series")["values"] == [10, None, 30]
    assert refusal(client, "sites/Z/series", 404)["parameter"] == "site"
