"""`/api/places`: place search that needs no outside service."""

from dataclasses import asdict

from django.urls import path
from drf_spectacular.utils import extend_schema, inline_serializer
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from airinterp.api.parameters import LAT, LON, Field, documentation, whole
from airinterp.places import search

_LONGEST = 200


def _short_text(value: str) -> str:
    if len(value) > _LONGEST:
        raise ValueError
    return value


QUERY = Field(
    "q",
    "A town, with its state or not; a ZIP code; or latitude and longitude.",
    f"text of at most {_LONGEST} characters",
    _short_text,
    {"type": "string", "maxLength": _LONGEST},
    required=True,
)
LIMIT = whole("limit", "The most places to give.", 1, 50, default=8)


class PlaceSerializer(serializers.Serializer):
    name = serializers.CharField()
    lon = serializers.FloatField()
    lat = serializers.FloatField()


class PlaceSearch(APIView):
    @extend_schema(
        summary="Find places by name, ZIP code or coordinates, best match first",
        tags=["places"],
        parameters=documentation(QUERY, LIMIT),
        responses=inline_serializer("Places", {"places": PlaceSerializer(many=True)}),
    )
    def get(self, request: Request) -> Response:
        given = request.query_params
        found = search.search(QUERY.read(given), LIMIT.read(given))
        return Response({"places": [asdict(place) for place in found]})


class NearestPlace(APIView):
    @extend_schema(
        summary=f"The town at a point, or null if there is none within {search.NEAR_KM} km",
        tags=["places"],
        parameters=documentation(LAT, LON),
        responses=inline_serializer("NearestPlace", {"place": PlaceSerializer(allow_null=True)}),
    )
    def get(self, request: Request) -> Response:
        place = search.nearest(LON.read(request.query_params), LAT.read(request.query_params))
        return Response({"place": place and asdict(place)})


urlpatterns = [
    path("places", PlaceSearch.as_view()),
    path("places/nearest", NearestPlace.as_view()),
]
