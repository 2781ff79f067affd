import numpy as np
import pytest

from interpolation.exposure.calendar import HourlyCalendar
from interpolation.exposure.days import daily_statistic, daily_values, day_figures

HOURS = np.arange("2024-04-09T04", "2024-04-10T05", dtype="datetime64[h]")


def test_a_day_runs_from_local_midnight():
    days, means = daily_values(HOURS, np.array([100.0] + [10] * 24), utc_offset=-5)
    assert days.astype(str).tolist() == ["2024-04-08", "2024-04-09"]
    np.testing.assert_array_equal(means, [np.nan, 10])


@pytest.mark.parametrize("statistic", ["mean", "max_8h", "max_1h"])
@pytest.mark.parametrize(("hours", "expected"), [(18, 10), (17, np.nan)])
def test_a_day_needs_18_hours(statistic, hours, expected):
    values = np.where(np.arange(24) < hours, 10, np.nan)
    np.testing.assert_array_equal(daily_values(HOURS[1:], values, -5, statistic)[1], [expected])


@pytest.mark.parametrize(
    ("pollutant", "expected"),
    [("pm25", 11.5), ("pm10", 11.5), ("o3", 19.5), ("co", 19.5), ("no2", 23), ("so2", 23)],
)
def test_each_pollutant_has_its_standards_statistic(pollutant, expected):
    assert daily_values(HOURS[1:], np.arange(24.0), -5, daily_statistic(pollutant))[1] == [expected]


def slow_figure(day, window):
    runs = [day[start : start + window] for start in range(25 - window)]
    means = [np.nanmean(run) for run in runs if np.isfinite(run).sum() >= 0.75 * window]
    return max(means) if np.isfinite(day).sum() >= 18 else np.nan


@pytest.mark.parametrize(("statistic", "window"), [("mean", 24), ("max_8h", 8), ("max_1h", 1)])
def test_places_in_different_zones_match_a_slow_reference(statistic, window):
    random = np.random.default_rng(window)
    hours = np.datetime64("2024-01-01T00", "us") + np.arange(120) * np.timedelta64(1, "h")
    offsets = random.choice([-8, -5, -3.5, 0, 5.75], 40)
    values = np.where(random.random((120, 40)) < 0.22, np.nan, random.normal(20, 20, (120, 40)))
    days = np.arange("2024-01-02", "2024-01-05", dtype="datetime64[D]")
    midnights = np.ceil(24 * np.arange(1, 4)[:, None] - offsets).astype(int)
    expected = [
        [slow_figure(values[first : first + 24, place], window) for place, first in enumerate(row)]
        for row in midnights
    ]
    np.testing.assert_allclose(day_figures(hours, values, days, offsets, statistic), expected)


def test_the_part_days_at_the_ends_do_not_count_against_a_place():
    hours = np.arange("2024-04-08T00", "2024-04-11T00", dtype="datetime64[h]")
    calendar = HourlyCalendar(hours, np.array([-5.0, -8.0, 0.0]), "mean")
    assert calendar.possible(3).tolist() == [3, 2, 3]
