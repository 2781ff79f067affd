"""Inverse distance weighting by reduction."""

from dataclasses import dataclass

import numpy as np

from interpolation.arrays import Floats, Indices
from interpolation.distance import EARTH_RADIUS_KM, embed
from interpolation.errors import InterpolationError
from interpolation.kdtree import KDTree
from interpolation.method import Method
from interpolation.reduction import site_values
from interpolation.surface import Surface


@dataclass(kw_only=True, eq=False)
class IDW(Method):
    """The mean of the nearest samples, weighted by distance to minus `power`."""

    name = "idw"
    title = "Inverse distance weighting"

    neighbors: int | str = 10
    power: float = 5
    max_distance: float | None = None

    def _fit(self) -> None:
        if self.approach != "reduction":
            raise InterpolationError("idw works by reduction", "approach")
        sites = self.samples.sites
        self._tree = KDTree.build(embed(sites.lon, sites.lat, self.distance))

    def _surface(self, ticks: Indices) -> Surface:
        values = site_values(self.samples, ticks, self.lag, self.extrapolate)
        return _Surface(self, self._tree, values)


@dataclass(frozen=True, eq=False)
class _Surface(Surface):
    method: IDW
    tree: KDTree
    values: Floats

    def at(self, lon: Floats, lat: Floats) -> Floats:
        targets = embed(lon, lat, self.method.distance)
        rows = [self._one_time(targets, values) for values in self.values.T]
        return np.reshape(rows, (len(rows), len(lon)))

    def _one_time(self, targets: Floats, values: Floats) -> Floats:
        idw = self.method
        count = len(values) if idw.neighbors == "all" else int(idw.neighbors)
        near = self.tree.nearest(targets, count, usable=~np.isnan(values))
        owner = np.repeat(np.arange(len(targets)), np.diff(near.start))
        distance = near.distance
        if idw.distance == "sphere":
            distance = 2 * EARTH_RADIUS_KM * np.arcsin((distance / 2 / EARTH_RADIUS_KM).clip(0, 1))
        least = distance[near.start[owner]]
        with np.errstate(invalid="ignore"):
            weight = np.where(distance == least, 1, least / distance) ** idw.power
            weight *= (distance <= (idw.max_distance or np.inf)) & (least <= (idw.reach or np.inf))
            total = np.bincount(owner, weight * values[near.index], len(targets))
            return total / np.bincount(owner, weight, len(targets))
