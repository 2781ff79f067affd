"""Mounts every module of `frontend.pages` that has `urlpatterns`."""

import pkgutil
from importlib import import_module

from frontend import pages

urlpatterns = [
    route
    for module in pkgutil.iter_modules(pages.__path__)
    for route in getattr(import_module(f"{pages.__name__}.{module.name}"), "urlpatterns", ())
]
