"""The map, as a whole page and as a view that other sites can frame."""

from dataclasses import asdict
from functools import cache
from pathlib import Path

from csp.decorators import csp_replace
from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.templatetags.static import static
from django.urls import path
from django.utils import translation
from django.views.decorators.clickjacking import xframe_options_exempt
from django.views.decorators.http import require_safe

from airinterp.aqi.categories import CATEGORIES
from interpolation.parameters import PARAMETERS

_STATIC = Path(__file__).parent.parent / "static"
_GEOGRAPHY = ("states", "counties", "countries", "cities")


@require_safe
def map_page(request: HttpRequest, embedded: bool = False) -> HttpResponse:
    """`lang` and `theme` in the address overrule the reader's own, for links and frames."""
    asked = request.GET.get("lang")
    if asked in dict(settings.LANGUAGES):
        translation.activate(asked)
    context = {
        "embedded": embedded,
        "theme": request.GET.get("theme"),
        "modules": _modules(),
        "openstreetmap": "openstreetmap" in settings.BASEMAP,
        "map_settings": {
            "basemap": settings.BASEMAP,
            "categories": {category.name: asdict(category) for category in CATEGORIES},
            "geography": {name: static(f"frontend/data/{name}.json") for name in _GEOGRAPHY},
            "parameters": list(PARAMETERS),
        },
    }
    return render(request, "frontend/map/page.html", context)


@xframe_options_exempt
@csp_replace({"frame-ancestors": ["*"]})
def embedded_map(request: HttpRequest) -> HttpResponse:
    return map_page(request, embedded=True)


@cache
def _modules() -> list[str]:
    """The page names them all up front, or each level of imports would cost a round trip."""
    scripts = _STATIC / "frontend" / "js"
    files = [*scripts.glob("*.js"), *(scripts / "map").rglob("*.js")]
    return sorted(file.relative_to(_STATIC).as_posix() for file in files)


urlpatterns = [path("", map_page, name="map"), path("embed", embedded_map, name="embed")]
