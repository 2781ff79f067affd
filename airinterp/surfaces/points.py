"""The full answer for a place and time: the estimate, or why there is none, and its context."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from airinterp.aqi.categories import category_of
from airinterp.aqi.current import BASES
from airinterp.surfaces.estimator import Estimator
from airinterp.surfaces.monitors import monitors_at

Answer = dict[str, Any]

DIGITS = 4

_UNANSWERED = dict.fromkeys(("value", "interval", "reason", "fallback", "aqi", "nearest"))


class Point(NamedTuple):
    lon: float
    lat: float
    tick: int | None  # None where the dataset is empty and no time was asked for


def answer_all(estimator: Estimator, points: Sequence[Point]) -> list[Answer]:
    """In the order given. Points at one time share their work."""
    rows_at = defaultdict(list)
    for row, point in enumerate(points):
        rows_at[point.tick].append(row)
    timeline, run = estimator.timeline, estimator.aqi_steps or 1
    steps = {timeline.floor(tick) for tick in rows_at if tick and timeline.covers(tick)}
    estimator.provider.require_runs(len(steps), run)
    estimator.provider.require_work(len(points), run)
    answers: list[Answer] = [{}] * len(points)
    for tick in sorted(rows_at, key=lambda tick: tick or 0):
        rows = rows_at[tick]
        found = answer_at(estimator, [points[row] for row in rows], tick)
        for row, answer in zip(rows, found, strict=True):
            answers[row] = answer
    return answers


def answer_at(estimator: Estimator, points: Sequence[Point], tick: int | None) -> list[Answer]:
    timeline = estimator.timeline
    shared = {
        "time": None if tick is None else timeline.text(tick),
        "method": estimator.provider.method_name,
        **_UNANSWERED,
        **timeline.labels,
    }
    answers = [{"lat": point.lat, "lon": point.lon, **shared} for point in points]
    if tick is None or not timeline.covers(tick):
        return [answer | _no_data(estimator) for answer in answers]

    step = timeline.floor(tick)
    lon, lat = np.array([p.lon for p in points]), np.array([p.lat for p in points])
    found = estimator.at(lon, lat, tick)
    indices = [None] * len(points) if found.aqi is None else found.aqi.tolist()
    monitors = monitors_at(timeline, step) if estimator.provider.has_monitors else None
    outside = estimator.provider.outside(step, lon, lat)
    for row, (value, *bounds) in enumerate(found.estimates.T.tolist()):
        answer = answers[row]
        if monitors is not None:
            answer["nearest"] = monitors.nearest(answer["lon"], answer["lat"])
        if not math.isfinite(value):
            answer |= _why_not(estimator, step, answer["nearest"], bool(outside and outside[row]))
            continue
        answer["value"] = round(value, DIGITS)
        answer["aqi"] = _index(indices[row])
        if bounds and math.isfinite(bounds[1]):
            answer["interval"] = [round(bound, DIGITS) for bound in bounds]
        if outside and outside[row]:
            answer["fallback"] = "idw"
    return answers


def _index(row: list[float] | None) -> Answer | None:
    if row is None or not math.isfinite(row[0]):
        return None
    index, concentration, basis = row
    return {
        "value": int(index),
        "category": category_of(index).name,
        "basis": BASES[int(basis)],
        "concentration": round(concentration, DIGITS),
    }


def _why_not(estimator: Estimator, step: int, nearest: Answer | None, outside: bool) -> Answer:
    if not estimator.timeline.has_data(step):
        return _no_data(estimator)
    beyond = nearest is not None and nearest["distance_km"] > estimator.provider.reach_km
    return {"reason": "outside_triangulation" if outside and not beyond else "too_far_from_sites"}


def _no_data(estimator: Estimator) -> Answer:
    latest = estimator.timeline.latest
    text = None if latest is None else estimator.timeline.text(latest)
    return {"reason": "no_data_at_time", "latest": text}
