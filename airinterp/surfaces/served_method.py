"""A method as the service runs it: with its defaults filled in, and within its limits."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from airinterp.defaults import dataset_defaults, defaults_for
from airinterp.plurals import counted
from ingest.models import Dataset
from interpolation import registry
from interpolation.errors import InterpolationError
from interpolation.method import Method
from interpolation.reduction import lag_ticks

MAX_NEIGHBORS = 64
# In estimates by IDW with 10 neighbours: some seconds of one core.
MAX_WORK = 100_000_000
MAX_READINGS = 300_000
MAX_READINGS_TO_MESH = 30_000
MAX_READINGS_A_REQUEST = 6_000_000


@dataclass(frozen=True, eq=False)
class ServedMethod:
    """`template` is never fitted: it only answers questions about the parameters."""

    template: Method

    @classmethod
    def of(cls, dataset: Dataset, settings: Mapping[str, Any]) -> "ServedMethod":
        """`settings` are `method` and its parameters, as a query string gives them."""
        return _served(dataset.kind, dataset.step, dataset.time_scale, tuple(settings.items()))

    @cached_property
    def key(self) -> str:
        return json.dumps(self.template.describe())

    @cached_property
    def lag(self) -> np.timedelta64 | None:
        lag = self.template.max_lag
        return lag if isinstance(lag, np.timedelta64) else None

    @cached_property
    def context(self) -> int:
        """How far from a step, in ticks, a reading can still change its estimates."""
        return lag_ticks(None if self.lag is None else self.template.context(self.lag))

    @cached_property
    def meshes_in_space(self) -> bool:
        return self.template.name == "sf" and self.template.approach == "reduction"

    @cached_property
    def meshes_in_time(self) -> bool:
        return self.template.name == "sf" and self.template.approach == "extension"

    def method(self, **tuning: Any) -> Method:
        """A fresh one, to be fitted."""
        names = self.template.parameter_names()
        return type(self.template)(**{n: getattr(self.template, n) for n in names}, **tuning)

    def require_readings(self, count: int) -> None:
        limit = MAX_READINGS_TO_MESH if self.meshes_in_time else MAX_READINGS
        if count > limit:
            raise InterpolationError(
                f"This would fit {count:,} readings at once, and the limit is {limit:,}. "
                "Use a shorter max_lag, or the interpolate command.",
                "max_lag",
            )

    def require_fits(self, count: int, readings_each: int) -> None:
        limit = MAX_READINGS_A_REQUEST // (20 if self.meshes_in_time else 1)
        if count * readings_each > limit:
            raise InterpolationError(
                f"These times draw on about {count * readings_each:,} readings, and the limit is "
                f"{limit:,} a request. Ask for fewer times at once, or use a shorter max_lag."
            )

    def require_work(self, places: int, steps: int, sites: int) -> None:
        """Refuses a question that would tie up the server."""
        neighbors = getattr(self.template, "neighbors", 10)
        extension = self.template.approach == "extension"
        if neighbors == "all":
            neighbors = sites * (10 if extension else 1)
        solves = self.template.name in ("rbf", "kriging")
        cost = 2 * (neighbors / 10) ** 2 if solves else max(1, neighbors / 10)
        # By reduction, later steps share the first one's search.
        work = places * cost * (2 * steps if extension else 1 + (steps - 1) / 4)
        if work > MAX_WORK:
            raise InterpolationError(
                f"{counted(places, 'place')} at {counted(steps, 'time')} is "
                f"{work / MAX_WORK:.1f} times the work that one request may ask of this method. "
                "Ask for fewer, use fewer neighbors, or use the interpolate command."
            )


@lru_cache(maxsize=256)
def _served(kind: str, step: Any, time_scale: float | None, given: tuple[Any, ...]) -> ServedMethod:
    settings = dict(given)
    fixed = dataset_defaults(step, kind == Dataset.Kind.AIRNOW, time_scale)
    defaults: dict[str, Any] = {**defaults_for(settings, fixed), "outside": "idw"}
    extension_scale = defaults.pop("time_scale")
    method = registry.build(settings, defaults)
    if isinstance(method.max_lag, str):
        method = registry.build(settings | {"max_lag": fixed["max_lag"]}, defaults)
    if method.approach == "extension" and method.time_scale is None:
        method.time_scale = extension_scale
    limit_neighbors(method, "the service")
    return ServedMethod(method)


def limit_neighbors(method: Method, where: str) -> None:
    neighbors = getattr(method, "neighbors", 0)
    if method.name != "idw" if neighbors == "all" else neighbors > MAX_NEIGHBORS:
        message = f"neighbors can be at most {MAX_NEIGHBORS} in {where}, or all for idw"
        raise InterpolationError(message, "neighbors")
