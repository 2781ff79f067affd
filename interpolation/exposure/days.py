"""Hourly values as days in local standard time."""

import numpy as np

from interpolation.arrays import HOUR, Floats, Indices, Times
from interpolation.compiling import lean

HOURS_NEEDED = 18

STATISTICS = {"mean": "daily mean", "max_8h": "highest 8-hour mean", "max_1h": "highest hour"}

_WINDOWS = {"mean": 24, "max_8h": 8, "max_1h": 1}
_STANDARDS = {"o3": "max_8h", "co": "max_8h", "no2": "max_1h", "so2": "max_1h"}


def daily_statistic(pollutant: str) -> str:
    """The key in `STATISTICS` that a pollutant's standard names; the mean for anything else."""
    return _STANDARDS.get(pollutant, "mean")


def daily_values(
    times: Times, values: Floats, utc_offset: float, statistic: str = "mean"
) -> tuple[Times, Floats]:
    """Every local day from the first time's to the last's, and each day's figure.

    `times` are distinct hours' starts in UTC, and the first axis of `values`. An hour belongs to
    the day that it starts in. A day with under 18 hours is NaN. An 8-hour mean lies within its
    day and needs 6 hours.

    >>> hours = np.arange("2024-04-09T04", "2024-04-10T05", dtype="datetime64[h]")
    >>> daily_values(hours, np.array([100.0] + [10] * 24), utc_offset=-5)
    (array(['2024-04-08', '2024-04-09'], dtype='datetime64[D]'), array([nan, 10.]))
    """
    if not len(times):
        return np.empty(0, "datetime64[D]"), np.empty(values.shape)
    local = local_days(times, utc_offset)
    days = np.arange(local.min(), local.max() + 1)
    order = np.argsort(times)
    columns = np.array(values[order].reshape(len(times), -1), np.float64, order="C")
    offsets = np.full(columns.shape[1], float(utc_offset))
    figures = day_figures(times[order], columns, days, offsets, statistic)
    return days, figures.reshape(len(days), *values.shape[1:])


def local_days(times: Times, utc_offset: float) -> Times:
    return (times + _shift(utc_offset)).astype("datetime64[D]")


def day_figures(
    hours: Times, values: Floats, days: Times, utc_offsets: Floats, statistic: str
) -> Floats:
    """Shape (days, places), from values of shape (hours, places). Each place has its own offset."""
    offsets, zone = np.unique(utc_offsets, return_inverse=True)
    rows = np.full((len(offsets), len(days), 24), -1)
    for index, offset in enumerate(offsets):
        local = local_days(hours, offset)
        kept = np.flatnonzero(np.isin(local, days))
        clock = (hours[kept] + _shift(offset) - local[kept]) // HOUR
        rows[index, np.searchsorted(days, local[kept]), clock] = kept
    out = np.empty((len(days), len(zone)))
    _figures(values, rows, zone, _WINDOWS[statistic], np.empty((2, 25)), out)
    return out


def _shift(utc_offset: float) -> np.timedelta64:
    return np.timedelta64(round(utc_offset * 60), "m")


@lean
def _figures(
    values: Floats, rows: Indices, zone: Indices, window: int, running: Floats, out: Floats
) -> None:
    """Every statistic is the highest mean of a window of hours that is three quarters full."""
    sums, counts = running[0], running[1]
    sums[0] = counts[0] = 0.0
    for day in range(len(out)):
        for place in range(len(zone)):
            total = count = 0.0
            for hour in range(24):
                row = rows[zone[place], day, hour]
                value = values[row, place] if row >= 0 else np.nan
                if value == value:
                    total, count = total + value, count + 1
                sums[hour + 1], counts[hour + 1] = total, count
            highest = np.nan
            for start in range(25 - window if count >= HOURS_NEEDED else 0):
                filled = counts[start + window] - counts[start]
                if filled >= 0.75 * window:
                    mean = (sums[start + window] - sums[start]) / filled
                    if window == 1:
                        mean = values[rows[zone[place], day, start], place]
                    highest = highest if highest > mean else mean
            out[day, place] = highest
