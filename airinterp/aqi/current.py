"""The index for one hour, from the hours that lead up to it."""

import math

import numpy as np

from airinterp.aqi.tables import OZONE_HOUR, TABLES, lookup
from interpolation.arrays import Floats
from interpolation.compiling import brief, kernel

BASES = ("nowcast", "8h", "1h", "24h")
NOWCAST, EIGHT_HOURS, ONE_HOUR, ONE_DAY = range(len(BASES))
_OZONE, _SULFUR = 4, 5

# Per pollutant: the rule, and the hours that it reads.
_RULES = {
    "pm25": (NOWCAST, 12),
    "pm10": (NOWCAST, 12),
    "o3": (_OZONE, 8),
    "co": (EIGHT_HOURS, 8),
    "so2": (_SULFUR, 24),
    "no2": (ONE_HOUR, 1),
}


def steps_needed(pollutant: str, daily: bool) -> int:
    """How many steps, up to and including its own, a step's index reads; 0 if it has none.

    Daily gases have none: a file does not always say which daily statistic it holds.
    """
    if daily:
        return int(pollutant in ("pm25", "pm10"))
    return _RULES[pollutant][1] if pollutant in _RULES else 0


def current_index(pollutant: str, trailing: Floats, daily: bool = False) -> Floats:
    """For each column of `trailing` (steps by places, oldest first, NaN where missing): the
    index, the averaged concentration behind it, and its basis as a position in `BASES`.

    The result has shape (places, 3), with NaN where too many steps are missing.
    """
    rule = ONE_DAY if daily else _RULES[pollutant][0]
    return _indices(rule, TABLES[pollutant], OZONE_HOUR, trailing)


@brief
def _indices(rule: int, table: Floats, ozone_hour: Floats, trailing: Floats) -> Floats:
    results = np.empty((trailing.shape[1], 3))
    for place in range(trailing.shape[1]):
        hours = trailing[:, place]
        if rule == _OZONE:
            index, concentration, basis = _ozone(table, ozone_hour, hours)
        elif rule == _SULFUR:
            index, concentration, basis = _sulfur(table, hours)
        else:
            concentration = hours[-1]
            if rule == NOWCAST:
                concentration = _nowcast(hours)
            elif rule == EIGHT_HOURS:
                concentration = _mean(hours, 6)
            index, basis = lookup(table, concentration), rule
        results[place, 0], results[place, 1], results[place, 2] = index, concentration, basis
    return results


@kernel
def _nowcast(hours: Floats) -> float:
    lowest, highest, recent = math.inf, 0.0, 0
    for ago in range(len(hours)):
        value = hours[-1 - ago]
        if not math.isnan(value):
            lowest, highest = min(lowest, max(value, 0.0)), max(highest, value)
            recent += ago < 3
    if recent < 2:
        return math.nan
    decay = max(0.5, lowest / highest) if highest > 0 else 1.0
    total, weights, weight = 0.0, 0.0, 1.0
    for ago in range(len(hours)):
        value = hours[-1 - ago]
        if not math.isnan(value):
            total += weight * max(value, 0.0)
            weights += weight
        weight *= decay
    return total / weights


@kernel
def _mean(hours: Floats, needed: int) -> float:
    total, count = 0.0, 0
    for value in hours:
        if not math.isnan(value):
            total += value
            count += 1
    return total / count if count >= needed else math.nan


@kernel
def _ozone(table: Floats, hour_table: Floats, hours: Floats) -> tuple[float, float, int]:
    """The higher of two indices. The 8-hour table ends at 300: only an hour can go beyond."""
    mean = _mean(hours, 6)
    by_mean, by_hour = lookup(table, mean), lookup(hour_table, hours[-1])
    if by_mean > 300:
        by_mean = 300.0
    if by_hour > by_mean or (math.isnan(by_mean) and not math.isnan(by_hour)):
        return by_hour, hours[-1], ONE_HOUR
    return by_mean, mean, EIGHT_HOURS


@kernel
def _sulfur(table: Floats, hours: Floats) -> tuple[float, float, int]:
    """An hour can reach 200; beyond that the table is for 24-hour means."""
    mean = _mean(hours, 18)
    by_mean, by_hour = lookup(table, mean), lookup(table, hours[-1])
    if by_mean > 200:
        return by_mean, mean, ONE_DAY
    return (200.0 if by_hour > 200 else by_hour), hours[-1], ONE_HOUR
