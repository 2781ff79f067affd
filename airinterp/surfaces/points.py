"""The full answer for a place and time: the estimate, or why there is none, and its context."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from airinterp.aqi.categories import category_of
from airinterp.aqi.current import BASES
from airinterp.surfaces.estimator import Answers, Estimator
from airinterp.surfaces.monitors import monitors_at

Answer = dict[str, Any]

DIGITS = 4

_UNANSWERED = dict.fromkeys(("value", "interval", "reason", "fallback", "aqi", "nearest"))


class Target(NamedTuple):
    lon: float
    lat: float
    tick: int | None  # None where the dataset is empty and no time was asked for


def rows_by_time(estimator: Estimator, targets: Sequence[Target]) -> dict[int, list[int]]:
    """The targets' rows at each time that can have an estimate."""
    rows_at = defaultdict(list)
    for row, (_, _, tick) in enumerate(targets):
        if tick is not None and estimator.timeline.covers(tick):
            rows_at[tick].append(row)
    return rows_at


def answer_all(estimator: Estimator, targets: Sequence[Target]) -> list[Answer]:
    """In the order given. Targets that are close in time share their work."""
    answers = [_unanswered(estimator, target) for target in targets]
    rows_at = rows_by_time(estimator, targets)
    lon, lat = np.array([t.lon for t in targets]), np.array([t.lat for t in targets])
    for tick, found in estimator.at_times(lon, lat, rows_at):
        _fill(estimator, [answers[row] for row in rows_at[tick]], found, tick)
    return answers


def answer_one(estimator: Estimator, target: Target) -> Answer:
    answer, tick = _unanswered(estimator, target), target.tick
    if tick is not None and "latest" not in answer:
        lon, lat = np.array([target.lon]), np.array([target.lat])
        _fill(estimator, [answer], estimator.at(lon, lat, tick), tick)
    return answer


def _unanswered(estimator: Estimator, target: Target) -> Answer:
    """It is complete if the time has no data."""
    timeline, tick = estimator.timeline, target.tick
    answer = {
        "lat": target.lat,
        "lon": target.lon,
        "time": None if tick is None else timeline.text(tick),
        "method": estimator.provider.method_name,
        **_UNANSWERED,
        **timeline.labels,
    }
    return answer if tick is not None and timeline.covers(tick) else answer | _no_data(estimator)


def _fill(estimator: Estimator, answers: list[Answer], found: Answers, tick: int) -> None:
    timeline = estimator.timeline
    step = timeline.floor(tick)
    indices = [None] * len(answers) if found.aqi is None else found.aqi.tolist()
    monitors = monitors_at(timeline, step) if estimator.provider.has_monitors else None
    outside = [False] * len(answers) if found.outside is None else found.outside.tolist()
    for row, (value, *bounds) in enumerate(found.estimates.T.tolist()):
        answer = answers[row]
        if monitors is not None:
            answer["nearest"] = monitors.nearest(answer["lon"], answer["lat"])
        if not math.isfinite(value):
            answer |= _why_not(estimator, step, answer["nearest"], outside[row])
            continue
        answer["value"] = round(value, DIGITS)
        answer["aqi"] = _index(indices[row])
        if bounds and math.isfinite(bounds[1]):
            answer["interval"] = [round(bound, DIGITS) for bound in bounds]
        if outside[row]:
            answer["fallback"] = "idw"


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
