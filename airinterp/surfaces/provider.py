"""Surfaces for runs of consecutive steps, fitted once and kept."""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from airinterp.surfaces.cache import SizedCache
from airinterp.surfaces.timeline import Timeline
from interpolation.arrays import Floats
from interpolation.surface import Estimates, Surface


@dataclass(frozen=True, eq=False)
class SurfaceRun:
    """Surfaces whose times, end to end, are the run's steps."""

    surfaces: list[Surface]
    size: int  # in bytes, roughly


@dataclass(frozen=True, eq=False)
class Blank(Surface):
    """Steps with nothing to estimate from."""

    count: int

    def at(self, lon: Floats, lat: Floats) -> Floats:
        return np.full((self.count, len(lon)), np.nan)

    def intervals_at(self, lon: Floats, lat: Floats, level: float) -> Estimates:
        return Estimates(*[self.at(lon, lat)] * 3)


_runs: SizedCache[SurfaceRun] = SizedCache(384, lambda run: 1000 + run.size)


class SurfaceProvider(ABC):
    """Where an estimator's surfaces come from."""

    timeline: Timeline
    method_name: str
    description: str  # The method and its parameters, as JSON
    has_intervals = False
    gives_aqi = False
    has_monitors = False
    blends = False
    reach_km = math.inf
    # Series are cut at fixed times, so that those of different ranges share their surfaces.
    series_steps = 24

    def surfaces(self, first: int, last: int) -> list[Surface]:
        """For the steps from `first` to `last`. Those after the newest are blank."""
        step, latest = self.timeline.step, self.timeline.latest
        if latest is None or first > latest:
            return [Blank((last - first) // step + 1)]
        if last > latest:
            return [*self.surfaces(first, latest), Blank((last - latest) // step)]
        return _runs.get(self.key(first, last), lambda: self._build(first, last)).surfaces

    def outside(self, tick: int, lon: Floats, lat: Floats) -> list[bool] | None:
        """Whether each place is outside a step's mesh; None for a method with no mesh."""
        return None

    @abstractmethod
    def key(self, first: int, last: int) -> Hashable:
        """All that these steps' estimates depend on."""

    @abstractmethod
    def require_work(self, places: int, steps: int) -> None:
        """Refuses more estimates than a request may ask for."""

    @abstractmethod
    def require_runs(self, count: int, steps: int) -> None:
        """Refuses to make `count` runs of `steps` each, if that would tie up the server."""

    @abstractmethod
    def _build(self, first: int, last: int) -> SurfaceRun: ...
