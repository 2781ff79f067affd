"""`/api/schema` and `/api/docs`: the OpenAPI description and its page."""

from django.urls import path
from drf_spectacular.views import SpectacularJSONAPIView, SpectacularSwaggerSplitView

from airinterp.api.question import AnyAccept

urlpatterns = [
    path(
        "schema", SpectacularJSONAPIView.as_view(content_negotiation_class=AnyAccept), name="schema"
    ),
    # The split view serves its script as a file, which the Content-Security-Policy requires.
    path("docs", SpectacularSwaggerSplitView.as_view(url_name="schema"), name="docs"),
]
