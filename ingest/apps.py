from typing import Any

from django.apps import AppConfig
from django.db.models.signals import post_migrate


class IngestConfig(AppConfig):
    name = "ingest"
    verbose_name = "Measurements"

    def ready(self) -> None:
        post_migrate.connect(_create_airnow, sender=self)


def _create_airnow(apps: Any = None, **_: Any) -> None:
    """The default dataset exists from the start, so an empty service answers "no data"."""
    from ingest.datasets import airnow_dataset

    if apps is None or "ingest" in apps.app_configs:
        airnow_dataset()
