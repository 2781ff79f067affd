from datetime import UTC

import pytest
from django.utils import timezone

from ingest.datasets import demo_dataset
from tests.support.readings import INSIDE, ask, hour, refusal, stamp, store

pytestmark = pytest.mark.django_db


def test_the_map_opens_on_the_demo_only_until_there_is_real_data(client):
    store({0: 10}, demo_dataset())
    assert ask(client, "catalog")["default_dataset"] == "demo"
    assert ask(client, "interp", **INSIDE)["value"] is None
    store({0: 10})
    assert ask(client, "catalog")["default_dataset"] == "airnow"


def test_health_gives_the_age_of_the_data(client, monkeypatch):
    store({13: 10})
    monkeypatch.setattr(timezone, "now", lambda: hour(15).replace(minute=10, tzinfo=UTC))
    health = client.get("/healthz").json()
    assert (health["status"], health["latest"], health["age_seconds"]) == ("ok", stamp(13), 4200)
    monkeypatch.setattr(timezone, "now", lambda: hour(19).replace(tzinfo=UTC))
    response = client.get("/healthz")
    assert (response.status_code, response.json()["status"]) == (200, "degraded")


def test_an_unknown_route_or_dataset_is_an_error_of_the_usual_shape(client):
    assert refusal(client, "nothing", 404)["code"] == "not_found"
    assert refusal(client, "times", 404, dataset="<b>")["parameter"] == "dataset"
