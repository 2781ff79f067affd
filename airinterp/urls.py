from django.contrib import admin
from django.urls import include, path, re_path

from airinterp.api.health import healthz

urlpatterns = [
    path("api/", include("airinterp.api.urls")),
    re_path(r"^healthz/?$", healthz, name="healthz"),
    path("admin/", admin.site.urls),
    path("", include("frontend.urls")),
]
