"""Mounts every module of this package that has `urlpatterns`."""

import pkgutil
from importlib import import_module
from pathlib import Path

from django.urls import URLPattern, URLResolver, re_path
from django.urls.resolvers import RegexPattern

from airinterp.api.errors import no_such_route

# Django tries routes in order, and these two take most of the requests.
_FIRST = ("interp", "maps")


def _routes() -> list[URLPattern]:
    names = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])]
    names.sort(key=lambda name: name not in _FIRST)
    modules = [import_module(f"{__package__}.{name}") for name in names if name != "urls"]
    return [route for module in modules for route in getattr(module, "urlpatterns", ())]


class _OptionalSlash(RegexPattern):
    """Drops a trailing slash, so that a POST to either spelling works with no redirect."""

    def match(self, path: str) -> tuple[str, tuple[()], dict[str, str]]:
        return path.removesuffix("/"), (), {}


urlpatterns = [URLResolver(_OptionalSlash(""), _routes()), re_path("", no_such_route)]
