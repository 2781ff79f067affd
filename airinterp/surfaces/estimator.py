"""The one place where stored readings become estimates."""

import hashlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from airinterp.aqi.current import current_index, steps_needed
from airinterp.surfaces.provider import SurfaceProvider
from airinterp.surfaces.timeline import Timeline
from ingest.pollutants import POLLUTANTS
from interpolation.arrays import Floats
from interpolation.grid import Grid
from interpolation.surface import Estimates, Surface

INTERVAL_LEVEL = 0.9
LAYERS = ("value", "aqi", "uncertainty")

Read = Callable[[Surface], Floats]


@dataclass(frozen=True, eq=False)
class Answers:
    """Rows of places or of times. NaN is no answer."""

    estimates: Floats  # (1, rows): the value; or (3, rows): value, low and high
    aqi: Floats | None  # (rows, 3), as `current_index` gives it


@dataclass(frozen=True, eq=False)
class Estimator:
    """One method's estimates of one pollutant, as of one version of the dataset.

    A time between two hours gets the blend of their estimates. A time within a day, a stream's
    window or the newest hour gets that step's.
    """

    provider: SurfaceProvider

    @property
    def timeline(self) -> Timeline:
        return self.provider.timeline

    @cached_property
    def aqi_steps(self) -> int:
        """How many steps the AQI reads; 0 where there is no AQI."""
        return steps_needed(self.timeline.pollutant, self.timeline.daily) * self.provider.gives_aqi

    def at(self, lon: Floats, lat: Floats, tick: int) -> Answers:
        """Some places at one time."""
        trailing = self._trailing(tick, self.aqi_steps or 1, self._reader(lon, lat))
        return Answers(trailing[:, -1], self._aqi(self._measured(trailing[0], tick)))

    def series(self, lon: float, lat: float, first: int, last: int) -> Answers:
        """One place at every step of a range."""
        step, lead = self.timeline.step, max(self.aqi_steps - 1, 0)
        count = (last - first) // step + 1
        with_data = len(self.timeline.ticks[self.timeline.between(first, last)])
        length = self.provider.series_steps
        self.provider.require_runs(math.ceil(with_data / length), length)
        read = self._reader(np.array([lon]), np.array([lat]))
        estimates = self._span(first - lead * step, lead + count, read)[:, :, 0]
        measured = self._measured(estimates[0], last)
        windows = np.lib.stride_tricks.sliding_window_view(measured, lead + 1).T.copy()
        windows[-1] = estimates[0, lead:]
        return Answers(estimates[:, lead:], self._aqi_if_estimated(windows))

    def raster(self, grid: Grid, tick: int, layer: str = "value") -> Floats:
        """Shape (height, width). Uncertainty is half the interval's width."""
        if layer == "uncertainty":
            _, low, high = self._trailing(
                tick, 1, lambda surface: _stacked(surface.intervals_on(grid, INTERVAL_LEVEL))
            )
            return (high[0] - low[0]) / 2
        values = self._trailing(tick, self.steps_of(layer), lambda s: s.on(grid)[None])[0]
        cells = values.reshape(len(values), -1)
        aqi = self._aqi_if_estimated(self._measured(cells, tick)) if layer == "aqi" else None
        return values[0] if aqi is None else aqi[:, 0].reshape(grid.shape)

    def rasterizer(self, first: int, count: int) -> Callable[[Grid], Floats]:
        """Gives shape (count, height, width), for consecutive steps, which share one search.

        It needs no database, so any thread may call it.
        """
        surfaces = self.provider.surfaces(first, first + (count - 1) * self.timeline.step)
        return lambda grid: self._read(surfaces, lambda surface: surface.on(grid)[None])[0]

    def steps_of(self, layer: str) -> int:
        return self.aqi_steps if layer == "aqi" else 1

    def key(self, tick: int, layer: str = "value") -> str:
        """A digest of all that a layer's values at a time depend on."""
        step, share = self._locate(tick)
        first = step - (self.steps_of(layer) - 1) * self.timeline.step
        inputs = self.provider.key(first, step + (share > 0) * self.timeline.step)
        text = repr((inputs, share, layer, self.timeline.covers(tick)))
        return hashlib.blake2b(text.encode(), digest_size=16).hexdigest()

    def _reader(self, lon: Floats, lat: Floats) -> Read:
        if self.provider.has_intervals:
            return lambda surface: _stacked(surface.intervals_at(lon, lat, INTERVAL_LEVEL))
        return lambda surface: surface.at(lon, lat)[None]

    def _measured(self, trailing: Floats, tick: int) -> Floats:
        """In an average, an earlier step in which no monitor reported counts as missing."""
        timeline = self.timeline
        last = timeline.floor(tick)
        first = last - (len(trailing) - 1) * timeline.step
        counts = timeline.site_counts[timeline.between(first, last)]
        if len(counts) == len(trailing) and all(counts):
            return trailing
        empty = [not timeline.has_data(step) for step in range(first, last, timeline.step)]
        measured = trailing.copy()
        measured[np.flatnonzero(empty)] = np.nan
        return measured

    def _aqi(self, trailing: Floats) -> Floats | None:
        if not self.aqi_steps:
            return None
        return current_index(self.timeline.pollutant, trailing, self.timeline.daily)

    def _aqi_if_estimated(self, trailing: Floats) -> Floats | None:
        """Earlier hours alone can make an average, but a step with no estimate has no AQI."""
        aqi = self._aqi(trailing)
        if aqi is not None:
            aqi[np.isnan(trailing[-1])] = np.nan
        return aqi

    def _locate(self, tick: int) -> tuple[int, float]:
        """The step that holds a time, and the next step's share in its estimate."""
        timeline = self.timeline
        step = timeline.floor(tick)
        blends = step != tick and self.provider.blends and timeline.covers(step + timeline.step)
        return step, (tick - step) / timeline.step if blends else 0.0

    def _trailing(self, tick: int, count: int, read: Read) -> Floats:
        """`read` for `count` steps up to a time: shape (parts, count, ...)."""
        step, share = self._locate(tick)
        here = self._run(step, count, read)
        if not share:
            return here
        after = self._run(step + self.timeline.step, count, read)
        return np.where(np.isnan(after), here, here + share * (after - here))

    def _span(self, first: int, count: int, read: Read) -> Floats:
        step, length = self.timeline.step, self.provider.series_steps
        skipped = first // step % length
        start = first - skipped * step
        parts = [
            self._run(start + (block * length - 1) * step, length, read)
            for block in range(1, 1 + math.ceil((skipped + count) / length))
        ]
        return np.concatenate(parts, axis=1)[:, skipped : skipped + count]

    def _run(self, last: int, count: int, read: Read) -> Floats:
        return self._read(
            self.provider.surfaces(last - (count - 1) * self.timeline.step, last), read
        )

    def _read(self, surfaces: list[Surface], read: Read) -> Floats:
        parts = [read(surface) for surface in surfaces]
        values = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)
        return np.maximum(values, 0.0) if self.timeline.pollutant in POLLUTANTS else values


def _stacked(estimates: Estimates) -> Floats:
    return np.array((estimates.value, estimates.low, estimates.high))
