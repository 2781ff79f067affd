"""The accuracy page, which draws what `/api/accuracy` says."""

from django.urls import path
from django.views.generic import TemplateView

_page = TemplateView.as_view(template_name="frontend/accuracy.html")

urlpatterns = [path("accuracy", _page, name="accuracy")]
