"""Kriged values and variances at fixed times."""

import math
from functools import cached_property
from statistics import NormalDist

import numpy as np

from interpolation.arrays import Floats, Indices, Mask
from interpolation.compiling import kernel, step
from interpolation.distance import EARTH_RADIUS_KM, embed
from interpolation.kdtree import KDTree, search
from interpolation.kriging.system import Correlation, System, hold, new_system, weigh
from interpolation.kriging.variogram import Variogram
from interpolation.surface import Estimates, Surface
from interpolation.threads import spread

_MOST_TRIALS = 2000


class KrigingSurface(Surface):
    """`values` is (sites, times), with NaN where a site sits out."""

    def __init__(
        self,
        points: Floats,
        values: Floats,
        variogram: Variogram,
        neighbors: int,
        distance: str,
        reach: float | None,
    ) -> None:
        used = np.isfinite(values).any(axis=1)
        self._points, self._values = points[used], np.ascontiguousarray(values[used].T)
        self._reported = np.isfinite(self._values)
        self._tree = KDTree.build(self._points)
        self._neighbors, self._distance = neighbors, distance
        diameter = 2 * EARTH_RADIUS_KM if distance == "sphere" else 0.0
        self._model = Correlation(1.0 - variogram.nugget, 3 / variogram.range, diameter)
        self._reach = math.inf if reach is None else reach
        if diameter and reach is not None:
            self._reach = diameter * math.sin(min(reach / diameter, math.pi / 2))

    @cached_property
    def sills(self) -> Floats:
        """Per time, the sill at which leave-one-out errors are as large as their variances say."""
        return _sills(
            self._tree, self._points, self._values, self._reported, self._model, self._neighbors
        )

    def at(self, lon: Floats, lat: Floats) -> Floats:
        return self._kriged(lon, lat, False)[0]

    def variance_at(self, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
        """The values and their kriging variances, each of shape (times, places)."""
        value, share = self._kriged(lon, lat, True)
        return value, share * self.sills[:, None]

    def intervals_at(self, lon: Floats, lat: Floats, level: float) -> Estimates:
        value, variance = self.variance_at(lon, lat)
        half = -NormalDist().inv_cdf((1 - level) / 2) * np.sqrt(variance)
        return Estimates(value, value - half, value + half)

    def _kriged(self, lon: Floats, lat: Floats, with_variance: bool) -> tuple[Floats, Floats]:
        targets = embed(lon, lat, self._distance)
        value = np.empty((len(self._values), len(targets)))
        share = np.empty((len(value) * with_variance, len(targets)))
        known = (self._tree, self._points, self._values, self._reported, self._model)

        def work(start: int, stop: int) -> None:
            _krige(*known, self._neighbors, self._reach, targets, start, stop, value, share)

        spread(work, len(targets), 4096)
        return value, share


@kernel
def _krige(
    tree: KDTree,
    points: Floats,
    values: Floats,
    reported: Mask,
    model: Correlation,
    count: int,
    reach: float,
    targets: Floats,
    start: int,
    stop: int,
    value: Floats,
    share: Floats,
) -> None:
    """One solution serves every time at which all of a target's nearest sites reported."""
    found, squares = np.empty(len(points), np.int64), np.empty(len(points))
    every = np.empty(0, np.bool_)
    shared, own = new_system(count), new_system(count)
    for place in range(start, stop):
        target = targets[place]
        size = search(
            tree, target, count, _bound(shared, count, points, target), every, found, squares
        )
        near, common = size > 0 and squares[0] <= reach**2, np.nan
        if near:
            if size > len(shared.sites):
                shared = new_system(size)
            hold(shared, model, points, found[:size])
            common = weigh(shared, model, points, target)
        for time in range(len(values)):
            estimate, variance = _weighted(shared, values[time]) if near else np.nan, common
            if near and math.isnan(estimate):
                size = search(tree, target, count, np.inf, reported[time], found, squares)
                variance = np.nan
                if size > 0 and squares[0] <= reach**2:
                    if size > len(own.sites):
                        own = new_system(size)
                    hold(own, model, points, found[:size])
                    variance = weigh(own, model, points, target)
                    estimate = _weighted(own, values[time])
            value[time, place] = estimate
            if len(share):
                share[time, place] = variance


@kernel
def _sills(
    tree: KDTree, points: Floats, values: Floats, reported: Mask, model: Correlation, count: int
) -> Floats:
    found, squares = np.empty(len(points), np.int64), np.empty(len(points))
    system, sills = new_system(count), np.empty(len(values))
    for time in range(len(values)):
        others, total, trials = reported[time].copy(), 0.0, 0.0
        sites: Indices = np.flatnonzero(others)
        for site in sites[:: 1 + len(sites) // _MOST_TRIALS]:
            others[site] = False
            size = search(tree, points[site], count, np.inf, others, found, squares)
            others[site] = True
            if size > len(system.sites):
                system = new_system(size)
            if size:
                hold(system, model, points, found[:size])
                trials += weigh(system, model, points, points[site])
                total += (_weighted(system, values[time]) - values[time, site]) ** 2
        sills[time] = total / trials
    return sills


@step
def _bound(system: System, count: int, points: Floats, target: Floats) -> float:
    """The nearest sites are no further off than the last target's, which shortens the search."""
    if system.size[0] < count:
        return np.inf
    furthest = 0.0
    for site in system.sites[: system.size[0]]:
        square = 0.0
        for axis in range(3):
            square += (points[site, axis] - target[axis]) ** 2
        furthest = max(furthest, square)
    return math.sqrt(furthest) * (1 + 1e-8)


@step
def _weighted(system: System, values: Floats) -> float:
    total = 0.0
    for row in range(system.size[0]):
        total += system.weights[row] * values[system.sites[row]]
    return total
