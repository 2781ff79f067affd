"""The ordinary kriging equations, in their dual form and many neighbourhoods at a time.

Nearby targets often have the same sites. Solved once, such a neighbourhood gives each target
`mean + sum(coefficient * correlation)`. One system is too small to vectorise, so each takes a lane.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from interpolation.arrays import Floats, Indices
from interpolation.compiling import inner, routine
from interpolation.idw.arithmetic import ground_square

LANES = 64
TARGETS = 512

# Keeps sites that all but coincide from making the equations singular when there is no nugget.
_SMALLEST_PIVOT = 1e-10
_EXPONENTIAL = tuple(1 / math.factorial(power) for power in range(8, -1, -1))

# A `routine` that may fuse a product with a sum, which it does alike in every lane.
_fusing = njit(_nrt=False, no_cpython_wrapper=True, error_model="numpy", fastmath={"contract"})


class Correlation(NamedTuple):
    """A variogram as kernels take it."""

    share: float  # 1 - nugget
    decay: float  # 3 / range
    sphere: bool


class Batch(NamedTuple):
    """Targets that wait for their neighbourhoods to be solved."""

    used: Indices  # how many lanes, and how many targets
    sizes: Indices  # per lane
    marks: Indices  # per lane, a hash of its sites
    sites: Indices  # (lanes, room)
    lane: Indices  # per target
    place: Indices  # per target, its column in the results
    near: Floats  # (targets * room): squared distances to its sites, and then correlations
    position: Floats  # (room, 3, lanes)
    factor: Floats  # (room + 3, room, lanes); the last rows are values, ones and coefficients
    totals: Floats  # (3, lanes): the first site's value, the mean above it, and ones squared


def new_batch(room: int) -> Batch:
    return Batch(
        np.zeros(2, np.int64),
        np.empty(LANES, np.int64),
        np.empty(LANES, np.int64),
        np.empty((LANES, room), np.int64),
        np.empty(TARGETS, np.int64),
        np.empty(TARGETS, np.int64),
        np.empty(TARGETS * room),
        np.empty((room, 3, LANES)),
        np.empty((room + 3, room, LANES)),
        np.empty((3, LANES)),
    )


@inner
def add(batch: Batch, place: int, sites: Indices, squares: Floats, size: int) -> bool:
    """Takes a target with its first `size` sites, and says whether the batch is now full."""
    lanes, target, room, mark = batch.used[0], batch.used[1], batch.sites.shape[1], size
    near = batch.near[target * room :]
    for row in range(size):
        near[row] = squares[row]
        mark += sites[row] * sites[row]
    for row in range(size, room):
        near[row] = 0.0
    lane = lanes - 1
    while lane >= 0 and not (batch.marks[lane] == mark and _holds(batch, lane, sites, size)):
        lane -= 1
    if lane < 0:
        lane, batch.used[0] = lanes, lanes + 1
        batch.sizes[lane], batch.marks[lane] = size, mark
        for row in range(size):
            batch.sites[lane, row] = sites[row]
    batch.lane[target], batch.place[target], batch.used[1] = lane, place, target + 1
    return batch.used[0] == LANES or batch.used[1] == TARGETS


@routine
def finish(
    batch: Batch, model: Correlation, points: Floats, values: Floats, value: Floats, share: Floats
) -> None:
    """Writes the waiting targets' values and, unless `share` is empty, variances over the sill."""
    lanes, targets, room = batch.used[0], batch.used[1], batch.sites.shape[1]
    _set_up(batch, model, points, values, lanes)
    _factorise(batch.factor, lanes)
    _solve(batch.factor, batch.totals, lanes)
    _correlate(model, batch.near, targets * room)
    coefficients = batch.factor[room + 2]
    for target in range(targets):
        lane, near, total = np.uint64(batch.lane[target]), batch.near[target * room :], 0.0
        for row in range(batch.sizes[lane]):
            total += coefficients[row, lane] * near[row]
        value[batch.place[target]] = batch.totals[0, lane] + (batch.totals[1, lane] + total)
        if len(share):
            share[batch.place[target]] = _variance(batch, lane, near)
    batch.used[0] = batch.used[1] = 0


@inner
def _holds(batch: Batch, lane: int, sites: Indices, size: int) -> bool:
    same = batch.sizes[lane] == size
    for row in range(size):
        same &= batch.sites[lane, row] == sites[row]
    return same


@routine
def _set_up(batch: Batch, model: Correlation, points: Floats, values: Floats, lanes: int) -> None:
    """A lane with fewer sites than there is room for is padded with rows that change nothing."""
    position, factor, room = batch.position, batch.factor, batch.sites.shape[1]
    for lane in range(lanes):
        batch.totals[0, lane] = values[batch.sites[lane, 0]]
        for row in range(room):
            held = row < batch.sizes[lane]
            site = np.uint64(batch.sites[lane, row if held else 0])
            for axis in range(3):
                position[row, axis, lane] = points[site, axis]
            factor[room, row, lane] = values[site] - batch.totals[0, lane]
            factor[room + 1, row, lane] = held
    for row in range(room):
        for column in range(row):
            one, other, out = position[row], position[column], factor[row, column]
            for lane in range(lanes):
                east, north = one[0, lane] - other[0, lane], one[1, lane] - other[1, lane]
                up = one[2, lane] - other[2, lane]
                out[lane] = east * east + north * north + up * up
            _correlate(model, out, lanes)
        for lane in range(lanes):
            factor[row, row, lane] = 1.0
            if row >= batch.sizes[lane]:
                for column in range(row):
                    factor[row, column, lane] = 0.0


@_fusing
def _correlate(model: Correlation, squares: Floats, count: int) -> None:
    """In place. The library's exp does not vectorise; a series of x / 32, squared back, does.

    Its error is under 2e-13.
    """
    if model.sphere:
        for row in range(count):
            squares[row] = ground_square(squares[row], True)
    for row in range(count):
        power, series = -min(model.decay * math.sqrt(squares[row]), 50.0) * (1 / 32), 0.0
        for term in _EXPONENTIAL:
            series = series * power + term
        for _ in range(5):
            series *= series
        squares[row] = model.share * series if squares[row] > 0 else 1.0


@routine
def _factorise(factor: Floats, lanes: int) -> None:
    """Cholesky's method in place, with reciprocals on the diagonal. It carries two more rows."""
    room = factor.shape[1]
    for row in range(room + 2):
        for column in range(min(row + 1, room)):
            out, one, other = factor[row, column], factor[row], factor[column]
            # Four terms to a pass, since loading and storing the sum costs as much as they do.
            for first in range(0, column - 3, 4):
                a, b = one[first:], other[first:]
                for lane in range(lanes):
                    out[lane] -= (a[0, lane] * b[0, lane] + a[1, lane] * b[1, lane]) + (
                        a[2, lane] * b[2, lane] + a[3, lane] * b[3, lane]
                    )
            for rest in range(column - column % 4, column):
                _subtract(out, one[rest], other[rest], lanes)
            if column == row:
                for lane in range(lanes):
                    out[lane] = 1 / math.sqrt(max(out[lane], _SMALLEST_PIVOT))
            else:
                for lane in range(lanes):
                    out[lane] *= other[column, lane]


@routine
def _solve(factor: Floats, totals: Floats, lanes: int) -> None:
    """Finds the generalised least-squares mean, and the coefficients of what is left."""
    room, mean, norm = factor.shape[1], totals[1], totals[2]
    values, ones, coefficients = factor[room], factor[room + 1], factor[room + 2]
    for lane in range(lanes):
        mean[lane] = norm[lane] = 0.0
    for row in range(room):
        for lane in range(lanes):
            mean[lane] += values[row, lane] * ones[row, lane]
            norm[lane] += ones[row, lane] * ones[row, lane]
    for lane in range(lanes):
        mean[lane] /= norm[lane]
    for row in range(room - 1, -1, -1):
        out = coefficients[row]
        for lane in range(lanes):
            out[lane] = values[row, lane] - mean[lane] * ones[row, lane]
        for later in range(row + 1, room):
            _subtract(out, factor[later, row], coefficients[later], lanes)
        for lane in range(lanes):
            out[lane] *= factor[row, row, lane]


@inner
def _subtract(out: Floats, one: Floats, other: Floats, lanes: int) -> None:
    for lane in range(lanes):
        out[lane] -= one[lane] * other[lane]


@routine
def _variance(batch: Batch, lane: int, near: Floats) -> float:
    factor, explained, total = batch.factor, 0.0, 0.0
    for row in range(batch.sizes[lane]):
        rest = near[row]
        for column in range(row):
            rest -= factor[row, column, lane] * near[column]
        near[row] = rest * factor[row, row, lane]
        explained += near[row] ** 2
        total += near[row] * factor[len(factor) - 2, row, lane]
    return max(0.0, 1 - explained + (1 - total) ** 2 / batch.totals[2, lane])
