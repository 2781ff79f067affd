"""The workbench. All its work goes through the public API."""

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.templatetags.static import static
from django.urls import path
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from interpolation.parameters import PARAMETERS

_OUTLINES = ("countries", "states", "counties")


@require_safe
@never_cache
def workbench_page(request: HttpRequest) -> HttpResponse:
    if not request.user.is_authenticated:
        return render(request, "frontend/workbench/welcome.html", {"can_sign_up": settings.SIGNUP})
    outlines = {name: static(f"frontend/data/{name}.json") for name in _OUTLINES}
    context = {"map_settings": {"geography": outlines, "parameters": list(PARAMETERS)}}
    return render(request, "frontend/workbench/page.html", context)


urlpatterns = [path("workbench", workbench_page, name="workbench")]
