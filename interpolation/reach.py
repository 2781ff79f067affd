"""`reach` for methods whose own work does not find the nearest site."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from interpolation.arrays import Floats, Indices, Mask
from interpolation.compiling import int64, kernel
from interpolation.distance import embed, straight_length
from interpolation.grid import Grid
from interpolation.kdtree import KDTree, search
from interpolation.method import Method
from interpolation.reduction import site_values
from interpolation.threads import spread

_CHUNK = 8192


@dataclass(frozen=True, eq=False)
class Reach:
    """The places that are close enough to a site with a value, at each of some times."""

    tree: KDTree
    present: Mask  # (times, sites)
    length: float
    distance: str

    @classmethod
    def of(cls, method: Method, tree: KDTree, ticks: Indices) -> Self | None:
        """None if the method has no `reach`. `tree` holds its samples' `embed`ded sites."""
        if method.reach is None:
            return None
        length = straight_length(method.reach, method.distance)
        return cls(tree, _present(method, ticks), length, method.distance)

    def blank(self, lon: Floats, lat: Floats, values: Floats) -> None:
        """Sets the values out of reach to NaN. Their shape is (times, places)."""

        def some(first: int, last: int) -> None:
            targets = embed(lon[first:last], lat[first:last], self.distance)
            _blank(*self.tree, self.present, self.length, targets, first, values)

        spread(some, len(lon), _CHUNK)

    def blank_grid(self, grid: Grid, values: Floats) -> None:
        """`blank` for a grid's cells, row by row."""
        lons, lats = grid.lons, grid.lats[:, None]

        def some(top: int, bottom: int) -> None:
            targets = embed(lons, lats[top:bottom], self.distance)
            _blank(*self.tree, self.present, self.length, targets, top * grid.width, values)

        spread(some, grid.height, 1 + _CHUNK // grid.width)


def _present(method: Method, ticks: Indices) -> Mask:
    if method.approach == "extension" and method.lag is None:
        return np.ones((len(ticks), len(method.samples.sites)), bool)
    # Carried both ways, a site has a value wherever it has a sample within the lag.
    carry = method.extrapolate or method.approach == "extension"
    return np.ascontiguousarray(~np.isnan(site_values(method.samples, ticks, method.lag, carry).T))


@kernel
def _blank(
    points: Floats,
    order: Indices,
    boxes: Floats,
    present: Mask,
    length: float,
    targets: Floats,
    first: int,
    values: Floats,
) -> None:
    """The site that vouched for the last place usually does for the next, which saves a search."""
    tree = KDTree(points, order, boxes)
    found, squares = np.empty(len(order), np.int64), np.empty(len(order))
    slots = np.empty(len(order), np.int64)
    for slot in range(len(order)):
        slots[order[slot]] = slot
    witness = np.zeros(len(targets), np.int64)
    for time in range(len(present)):
        usable, latest = present[time], 0
        for place in range(len(targets)):
            if math.isnan(values[time, first + place]):
                continue
            for site in (witness[place], latest):
                square = 0.0
                for axis in range(3):
                    square += (points[slots[site], axis] - targets[place, axis]) ** 2
                if square <= length * length and usable[site]:
                    witness[place] = latest = site
                    break
            else:
                if search(tree, targets[place], int64(1), length, usable, found, squares):
                    witness[place] = latest = found[0]
                else:
                    values[time, first + place] = np.nan
