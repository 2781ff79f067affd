"""The rules that commands and jobs add to a method.

No estimate is given beyond 300 km from every site, a pollutant is never below 0, and a time
inside a day of daily data gets that day's value.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, tzinfo
from typing import Any, Self
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from airinterp.batch.served import ServedMethod, StoredMeasurements
from airinterp.defaults import defaults_for
from airinterp.export.labels import AIRNOW, SIMULATED, Caption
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


def floor_of(measurements: Measurements) -> float | None:
    """The lowest estimate that makes sense."""
    return 0.0 if measurements.is_pollutant else None


def clip(values: Floats, measurements: Measurements) -> Floats:
    """Raises a pollutant's estimates to 0, in place where it can. NaN stays."""
    if (floor := floor_of(measurements)) is None:
        return values
    return np.maximum(values, floor, out=values if values.flags.writeable else None)


def on_the_hour(measurements: Measurements) -> bool:
    """Whether the readings have times, and none lies between two hours."""
    steps = measurements.samples().steps
    return measurements.timed and bool((steps == steps.astype("datetime64[h]")).all())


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
    """A fitted method under those rules. `zone` is where the days of daily data begin and end.

    `estimator` is the method itself, or the method as the API runs it.
    """

    method: Method
    estimator: Method | ServedMethod
    measurements: Measurements
    zone: tzinfo | None = None

    @classmethod
    def fit(
        cls,
        measurements: Measurements,
        settings: Mapping[str, Any],
        zone: tzinfo | None = None,
        blend: bool = False,
    ) -> Self:
        """With `blend`, hourly files are estimated as a dataset is: on the hours, and blended.

        By reduction, every other time would need a surface of its own.
        """
        method = registry.build(settings, method_defaults(settings, measurements))
        blend = blend and method.approach == "reduction" and on_the_hour(measurements)
        if blend or isinstance(measurements, StoredMeasurements):
            served = ServedMethod(method, measurements)
            return cls(served.first, served, measurements, zone)
        return cls(method, method.fit(measurements.samples()), measurements, zone)

    @property
    def caption(self) -> Caption:
        found = self.measurements
        source = AIRNOW if found.airnow else f"{found.source}."
        notice = SIMULATED if found.simulated else f"Estimated by airinterp from {source}"
        method = json.dumps(self.method.describe())
        return Caption(found.pollutant, found.label, found.unit, found.simulated, notice, method)

    def surface(self, times: Any = None) -> Surface:
        """For daily data, `times` are dates, not instants, so the zone does not move them."""
        return _Clipped(self.estimator.surface(self._steps(times, None)), self.measurements)

    def predict(self, lon: Floats, lat: Floats, time: Any = None) -> Floats:
        values = self.estimator.predict(lon, lat, self._steps(time, self.zone))
        return clip(values, self.measurements)

    def estimate(self, lon: Floats, lat: Floats, time: Any = None) -> Estimates:
        estimates = self.estimator.estimate(lon, lat, self._steps(time, self.zone), LEVEL)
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
