"""`/api/times`: the steps that have data."""

import math

from django.urls import path
from rest_framework.request import Request
from rest_framework.response import Response

from airinterp.api.parameters import END, START
from airinterp.api.question import SERIES, Question, QuestionView, documented
from airinterp.api.serializers import TimesSerializer
from airinterp.surfaces.labels import labels


class Times(QuestionView):
    fields = (START, END, *SERIES)

    @documented("The steps that have data, oldest first", fields, TimesSerializer)
    def get(self, request: Request) -> Response:
        question = Question(request)
        timeline, start, end = question.timeline, question[START], question[END]
        first = -math.inf if start is None else timeline.floor(start)
        last = math.inf if end is None else end
        return Response(
            {
                "times": [timeline.text(t) for t in timeline.offered if first <= t <= last],
                "latest": None if timeline.latest is None else timeline.text(timeline.latest),
                "step_seconds": question.dataset.step.total_seconds(),
                "version": question.dataset.version,
                **labels(question.dataset, question.pollutant, estimated=False),
            }
        )


urlpatterns = [path("times", Times.as_view())]
