"""The rules that commands and jobs add to a method.

No estimate is given beyond 300 km from every site, a pollutant is never below 0, and a time
inside a day of daily data gets that day's value.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, tzinfo
from typing import Any, Self
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from airinterp.defaults import defaults_for
from ingest.formats.measurements import Measurements
from interpolation import registry
from interpolation.arrays import TIME, Floats, Times, as_times
from interpolation.grid import Grid
from interpolation.method import Method
from interpolation.surface import Estimates, Surface

LEVEL = 0.9


def method_defaults(settings: Mapping[str, Any], measurements: Measurements) -> dict[str, Any]:
    """What fills in the parameters that `settings` leave out."""
    return defaults_for(settings, measurements.defaults)


def build_method(settings: Mapping[str, Any], measurements: Measurements) -> Method:
    """The unfitted method that `settings` describe."""
    return registry.build(settings, method_defaults(settings, measurements))


def floor_of(measurements: Measurements) -> float | None:
    """The lowest estimate that makes sense."""
    return 0.0 if measurements.is_pollutant else None


def clip(values: Floats, measurements: Measurements) -> Floats:
    """Raises a pollutant's estimates to 0, in place where it can. NaN stays."""
    if (floor := floor_of(measurements)) is None:
        return values
    return np.maximum(values, floor, out=values if values.flags.writeable else None)


def days_of(times: Times, zone: tzinfo | None) -> Times:
    """The date in `zone` of each UTC instant, as that date's midnight."""
    if isinstance(zone, ZoneInfo):
        aware = pl.Series(times).dt.replace_time_zone("UTC").dt.convert_time_zone(zone.key)
        times = aware.dt.replace_time_zone(None).to_numpy()
    else:
        times = times + np.timedelta64((zone or UTC).utcoffset(None) or 0, "us")
    return times.astype("datetime64[D]").astype(TIME)


@dataclass(frozen=True, eq=False)
class Model:
    """A fitted method under those rules. `zone` is where the days of daily data begin and end."""

    method: Method
    measurements: Measurements
    zone: tzinfo | None = None

    @classmethod
    def fit(
        cls, measurements: Measurements, settings: Mapping[str, Any], zone: tzinfo | None = None
    ) -> Self:
        method = build_method(settings, measurements)
        return cls(method.fit(measurements.samples()), measurements, zone)

    def surface(self, times: Any = None) -> Surface:
        """For daily data, `times` are dates, not instants, so the zone does not move them."""
        return _Clipped(self.method.surface(self._steps(times, None)), self.measurements)

    def predict(self, lon: ArrayLike, lat: ArrayLike, time: Any = None) -> Floats:
        return clip(self.method.predict(lon, lat, self._steps(time, self.zone)), self.measurements)

    def estimate(
        self, lon: ArrayLike, lat: ArrayLike, time: Any = None, level: float = LEVEL
    ) -> Estimates:
        estimates = self.method.estimate(lon, lat, self._steps(time, self.zone), level)
        return _clip_all(estimates, self.measurements)

    def _steps(self, times: Any, zone: tzinfo | None) -> Any:
        if times is None or not self.measurements.daily:
            return times
        return days_of(as_times(times), zone)


@dataclass(frozen=True, eq=False)
class _Clipped(Surface):
    surface: Surface
    measurements: Measurements

    def at(self, lon: Floats, lat: Floats) -> Floats:
        return clip(self.surface.at(lon, lat), self.measurements)

    def on(self, grid: Grid) -> Floats:
        return clip(self.surface.on(grid), self.measurements)

    def intervals_at(self, lon: Floats, lat: Floats, level: float) -> Estimates:
        return _clip_all(self.surface.intervals_at(lon, lat, level), self.measurements)

    def intervals_on(self, grid: Grid, level: float) -> Estimates:
        return _clip_all(self.surface.intervals_on(grid, level), self.measurements)


def _clip_all(estimates: Estimates, measurements: Measurements) -> Estimates:
    parts = estimates.value, estimates.low, estimates.high
    return Estimates(*(clip(part, measurements) for part in parts))
