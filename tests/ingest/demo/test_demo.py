from datetime import timedelta

import numpy as np
import pytest
from django.utils import timezone

from ingest.demo.plumes import simulate
from ingest.health import source_health
from ingest.hours import floor_hour
from ingest.models import Dataset
from ingest.polling import make_due
from ingest.tasks import poll
from tests.support.airnow import HOUR


@pytest.fixture(autouse=True)
def offline(settings, airnow, announced, monkeypatch, dead_host):
    monkeypatch.setattr("ingest.demo.upkeep.HOURS", 3)
    settings.SOURCE, settings.DEMO = f"http://{dead_host}", "auto"


@pytest.fixture
def go_online(settings, mirror):
    def go_online():
        mirror.list_sites()
        mirror.publish(HOUR, {"A": 1})
        settings.SOURCE = str(mirror.folder)
        make_due()

    return go_online


def demo_hours():
    steps = Dataset.objects.get(name="demo").steps.filter(pollutant="pm25")
    return list(steps.order_by("time").values_list("time", flat=True))


def test_with_no_network_there_is_a_labelled_demo_apart_from_airnow(airnow):
    poll()
    demo = Dataset.objects.get(name="demo")
    assert demo.simulated
    assert all("Simulated" in site.name for site in demo.sites.all())
    assert not airnow.steps.exists()
    assert not airnow.sites.exists()
    assert "cannot be reached" in source_health()["problem"]


def test_the_demo_keeps_up_with_the_clock(monkeypatch, announced):
    now = timezone.now()
    monkeypatch.setattr("django.utils.timezone.now", lambda: now)
    poll()
    poll()
    now += timedelta(hours=2)
    poll()
    assert demo_hours() == [floor_hour(now) - timedelta(hours=back) for back in (2, 1, 0)]
    assert len(announced) == 2


def test_the_demo_gives_way_to_real_data(go_online):
    poll()
    go_online()
    poll()
    assert not Dataset.objects.filter(name="demo").exists()


def test_a_source_that_answers_never_brings_a_demo(go_online, announced):
    go_online()
    poll()
    assert announced == [1]


def test_the_demo_can_be_asked_for_or_turned_off(settings, go_online):
    settings.DEMO = "off"
    poll()
    assert not Dataset.objects.filter(name="demo").exists()
    settings.DEMO = "on"
    go_online()
    poll()
    assert len(demo_hours()) == 3


def test_plumes_move_smoothly():
    def pm25(ahead):
        return simulate(HOUR + timedelta(hours=ahead)).filter(pollutant="pm25")

    def likeness(ahead):
        both = pm25(0).join(pm25(ahead), on="site")
        return np.corrcoef(both["value"], both["value_right"])[0, 1]

    assert pm25(0).equals(pm25(0))
    assert pm25(0)["value"].max() > 35
    assert likeness(1) > 0.95 > 0.7 > likeness(12)
