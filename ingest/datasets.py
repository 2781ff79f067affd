"""The two datasets that the service keeps by itself."""

from datetime import timedelta

from ingest.models import Dataset

AIRNOW = "airnow"
DEMO = "demo"
RESERVED_NAMES = (AIRNOW, DEMO)
HOUR = timedelta(hours=1)


def airnow_dataset() -> Dataset:
    defaults = {"kind": Dataset.Kind.AIRNOW, "step": HOUR}
    return Dataset.objects.get_or_create(name=AIRNOW, defaults=defaults)[0]


def demo_dataset() -> Dataset:
    defaults = {"kind": Dataset.Kind.DEMO, "step": HOUR, "simulated": True}
    return Dataset.objects.get_or_create(name=DEMO, defaults=defaults)[0]
