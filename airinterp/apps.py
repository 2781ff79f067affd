from importlib import import_module

from django.apps import AppConfig


class AirinterpConfig(AppConfig):
    name = "airinterp"

    def ready(self) -> None:
        import_module("airinterp.celery")
        import_module("airinterp.checks")
