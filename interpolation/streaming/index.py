"""The grid index: one window's sensors, sorted into the raster's own cells."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from interpolation.arrays import Floats, Indices
from interpolation.compiling import int64, kernel, routine
from interpolation.grid import Grid
from interpolation.threads import spread

Starts = NDArray[np.int32]

# Further than any real sensor, and near enough that squares of offsets stay finite.
_FURTHEST_CELL = 1e15


class Lattice(NamedTuple):
    """The raster's cells, continued `margin` cells past each edge."""

    west: float
    north: float
    cell_width: float
    cell_height: float
    width: int
    height: int
    margin: int

    @classmethod
    def around(cls, grid: Grid, margin: int) -> "Lattice":
        across, down = (grid.east - grid.west) / grid.width, (grid.north - grid.south) / grid.height
        sides = int(grid.width), int(grid.height)
        return cls(float(grid.west), float(grid.north), float(across), float(down), *sides, margin)

    def cells_of(self, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
        """Columns and rows, which may lie outside the raster."""
        column = np.floor((lon - self.west) / self.cell_width)
        row = np.floor((self.north - lat) / self.cell_height)
        limits = -_FURTHEST_CELL, _FURTHEST_CELL
        return column.clip(*limits), row.clip(*limits)


class Piles(NamedTuple):
    """The cells that hold sensors. Pile i is the sensors `start[i]:start[i + 1]`."""

    column: Floats
    row: Floats
    start: Indices


class GridIndex:
    """Cell c of the lattice, row by row, holds the sensors `start[c]:start[c + 1]`.

    So any stretch of a row of cells is one contiguous run. Sensors that are beyond the lattice but
    within `radius` cells of the raster come last. Those at one place are averaged into one.
    `points` has a row each for x, y, z and the value.
    """

    def __init__(
        self, lattice: Lattice, lon: Floats, lat: Floats, value: Floats, radius: float, sphere: bool
    ) -> None:
        self.lattice = lattice
        self.start, rows = _binned(lon, lat, value, lattice, radius)
        count = _merge_cells(self.start, rows)
        self._outside = rows[self.start[-2] : count].copy()
        self.points = np.empty((4, count))
        spread(lambda first, last: _place(rows, self.points, first, last, sphere), count, 32768)

    @cached_property
    def piles(self) -> Piles:
        margin = self.lattice.margin
        cells = np.flatnonzero(self.start[1:-1] != self.start[:-2])
        row, column = np.divmod(cells, self.lattice.width + 2 * margin)
        far_column, far_row = self.lattice.cells_of(self._outside[:, 0], self._outside[:, 1])
        return Piles(
            np.concatenate([column - margin, far_column]),
            np.concatenate([row - margin, far_row]),
            np.concatenate([self.start[cells], np.arange(self.start[-2], self.start[-1] + 1)]),
        )


@routine
def position(lon: float, lat: float, sphere: bool) -> tuple[float, float, float]:
    """A point on the unit sphere, or on the plane."""
    if not sphere:
        return lon, lat, 0.0
    east, north = math.radians(lon), math.radians(lat)
    ring = math.cos(north)
    return ring * math.cos(east), ring * math.sin(east), math.sin(north)


@kernel
def _binned(
    lon: Floats, lat: Floats, value: Floats, lattice: Lattice, radius: float
) -> tuple[Starts, Floats]:
    """A counting sort. Counts go two places up, so that scattering leaves the starts in place."""
    margin = lattice.margin
    stride = lattice.width + 2 * margin
    outside = stride * (lattice.height + 2 * margin)
    start = np.zeros(outside + 3, np.int32)
    cells = np.empty(len(lon), np.int32)
    for i in range(len(lon)):
        column = np.floor((lon[i] - lattice.west) / lattice.cell_width)
        row = np.floor((lattice.north - lat[i]) / lattice.cell_height)
        beyond = max(-column, column + 1 - lattice.width, -row, row + 1 - lattice.height)
        if beyond > radius:
            cells[i] = -1
            continue
        cells[i] = outside if beyond > margin else int((row + margin) * stride + column + margin)
        start[cells[i] + 2] += 1
    for cell in range(1, len(start)):
        start[cell] += start[cell - 1]
    rows = np.empty((start[-1], 3))
    for i in range(len(lon)):
        if cells[i] >= 0:
            at = start[cells[i] + 1]
            start[cells[i] + 1] += 1
            rows[at, 0], rows[at, 1], rows[at, 2] = lon[i], lat[i], value[i]
    return start[:-1], rows


@kernel
def _merge_cells(start: Starts, rows: Floats) -> int:
    """Orders each cell, so that sums do not depend on arrival, and averages repeated places."""
    kept = at = int64(0)
    for cell in range(1, len(start)):
        stop = int64(start[cell])
        if stop - at > 1:
            _sort(rows, at, stop)
        while at < stop:
            lon, lat, total, first = rows[at, 0], rows[at, 1], rows[at, 2], at
            at += 1
            while at < stop and rows[at, 0] == lon and rows[at, 1] == lat:
                total += rows[at, 2]
                at += 1
            rows[kept, 0], rows[kept, 1], rows[kept, 2] = lon, lat, total / (at - first)
            kept += 1
        start[cell] = kept
    return kept


@routine
def _sort(rows: Floats, first: int, stop: int) -> None:
    """Shellsort: a plain insertion sort for the usual handful, and still quick for a crowd."""
    gap = 1
    while 6 * gap < stop - first:
        gap = 3 * gap + 1
    while gap > 0:
        for i in range(first + gap, stop):
            lon, lat, value, j = rows[i, 0], rows[i, 1], rows[i, 2], i
            while j - gap >= first and _follows(rows, j - gap, lon, lat, value):
                for part in range(3):
                    rows[j, part] = rows[j - gap, part]
                j -= gap
            rows[j, 0], rows[j, 1], rows[j, 2] = lon, lat, value
        gap //= 3


@routine
def _follows(rows: Floats, i: int, lon: float, lat: float, value: float) -> bool:
    if rows[i, 0] != lon:
        return rows[i, 0] > lon
    return rows[i, 1] > lat or (rows[i, 1] == lat and rows[i, 2] > value)


@kernel
def _place(rows: Floats, points: Floats, first: int, last: int, sphere: bool) -> None:
    for i in range(first, last):
        points[0, i], points[1, i], points[2, i] = position(rows[i, 0], rows[i, 1], sphere)
        points[3, i] = rows[i, 2]
