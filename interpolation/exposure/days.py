"""Hourly values as days in local standard time."""

import numpy as np

from interpolation.arrays import HOUR, Floats, Times

HOURS_NEEDED = 18
_HOURS_NEEDED_OF_EIGHT = 6

STATISTICS = {"mean": "daily mean", "max_8h": "highest 8-hour mean", "max_1h": "highest hour"}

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
    local = times + np.timedelta64(round(utc_offset * 60), "m")
    days = np.arange(local.min().astype("datetime64[D]"), local.max().astype("datetime64[D]") + 1)
    hours = np.full((len(days) * 24, *values.shape[1:]), np.nan)
    hours[(local - days[0]) // HOUR] = values
    return days, _figures(hours.reshape(len(days), 24, *values.shape[1:]), statistic)


def _figures(hours: Floats, statistic: str) -> Floats:
    present = ~np.isnan(hours)
    counts = present.sum(axis=1)
    if statistic == "max_1h":
        figures = np.fmax.reduce(hours, axis=1)
    elif statistic == "max_8h":
        figures = _highest_eight(np.where(present, hours, 0), present)
    else:
        figures = np.where(present, hours, 0).sum(axis=1) / np.maximum(counts, 1)
    return np.where(counts >= HOURS_NEEDED, figures, np.nan)


def _highest_eight(hours: Floats, present: np.ndarray) -> Floats:
    highest = np.full(hours[:, 0].shape, np.nan)
    for start in range(24 - 8 + 1):
        counts = present[:, start : start + 8].sum(axis=1)
        means = hours[:, start : start + 8].sum(axis=1) / np.maximum(counts, 1)
        highest = np.fmax(highest, np.where(counts >= _HOURS_NEEDED_OF_EIGHT, means, np.nan))
    return highest
