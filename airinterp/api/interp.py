"""`/api/interp` and `/api/aqi`: estimates at points."""

import json
from contextlib import suppress
from typing import Any

from django.db import DatabaseError, InterfaceError
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.urls import path
from rest_framework.parsers import JSONParser
from rest_framework.request import Request
from rest_framework.response import Response

from airinterp.api.errors import ApiError
from airinterp.api.parameters import LAT, LON, TIME
from airinterp.api.question import ESTIMATES, POLLUTANT, Question, QuestionView, documented
from airinterp.api.serializers import (
    AirQualitySerializer,
    BatchResultsSerializer,
    BatchSerializer,
    EstimateSerializer,
)
from airinterp.surfaces.points import Answer, Point, answer_all, answer_at
from interpolation.errors import InterpolationError

MAX_POINTS = 10_000

_to_json = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode


class Interp(QuestionView):
    fields = (LAT, LON, TIME, *ESTIMATES)
    parser_classes = (JSONParser,)

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        """A sound GET skips DRF, which would add a fifth to its time and nothing to its answer.

        Middleware has settled who is asking. Any other goes on to DRF, which words the refusal.
        """
        if request.method == "GET":
            with suppress(ApiError, InterpolationError, DatabaseError, InterfaceError):
                return HttpResponse(_to_json(_estimate(request)), "application/json")
        return super().dispatch(request, *args, **kwargs)

    @documented("The estimate at a place and time", fields, EstimateSerializer)
    def get(self, request: Request) -> Response:
        return Response(_estimate(request))

    @documented(
        f"Estimates at up to {MAX_POINTS:,} places and times, in the order given",
        (TIME, *ESTIMATES),
        BatchResultsSerializer,
        request=BatchSerializer,
    )
    def post(self, request: Request) -> Response:
        question = Question(request)
        given = request.data.get("points") if isinstance(request.data, dict) else None
        if not isinstance(given, list):
            message = 'The body must be {"points": [{"lat", "lon", "time"}, ...]}'
            raise ApiError(400, "invalid_parameter", message, "points")
        if len(given) > MAX_POINTS:
            message = f"The batch has {len(given):,} points, and the limit is {MAX_POINTS:,}"
            raise ApiError(400, "invalid_parameter", message, "points")
        usual = question.tick
        points = [_point(index, item, usual) for index, item in enumerate(given)]
        return Response({"results": answer_all(question.estimator, points)})


class AirQuality(QuestionView):
    fields = (LAT, LON, TIME, *(field for field in ESTIMATES if field is not POLLUTANT))

    @documented("The overall AQI, and each pollutant's estimate", fields, AirQualitySerializer)
    def get(self, request: Request) -> Response:
        question = Question(request)
        snapshot, point = question.snapshot, Point(question[LON], question[LAT], question.tick)
        answers = {
            key: answer_at(snapshot.estimator(key, question.settings), [point], point.tick)[0]
            for key in snapshot.pollutants or [question.pollutant]
        }
        indices = [a["aqi"] | {"pollutant": key} for key, a in answers.items() if a["aqi"]]
        return Response(
            {
                "lat": point.lat,
                "lon": point.lon,
                "time": None if point.tick is None else question.timeline.text(point.tick),
                "aqi": max(indices, key=lambda index: index["value"], default=None),
                "pollutants": answers,
            }
        )


def _estimate(request: Request | HttpRequest) -> Answer:
    question = Question(request)
    lat, lon, tick = question[LAT], question[LON], question.tick
    return answer_at(question.estimator, [Point(lon, lat, tick)], tick)[0]


def _point(index: int, item: Any, usual_tick: int | None) -> Point:
    where = f"points[{index}]"
    if not isinstance(item, dict):
        raise ApiError(400, "invalid_parameter", f"{where} must have a lat and a lon", where)
    try:
        lat, lon, tick = LAT.read(item), LON.read(item), TIME.read(item)
    except ApiError as error:
        message, parameter = f"{where}: {error.detail}", f"{where}.{error.parameter}"
        raise ApiError(400, "invalid_parameter", message, parameter) from None
    return Point(lon, lat, usual_tick if tick is None else tick)


urlpatterns = [path("interp", Interp.as_view()), path("aqi", AirQuality.as_view())]
