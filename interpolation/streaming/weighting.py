"""The inverse-distance mean of some runs of indexed sensors, at a cell's centre."""

import math
from typing import NamedTuple

import numpy as np

from interpolation.arrays import Floats, Indices
from interpolation.compiling import for_kernels, njit, routine
from interpolation.grid import Grid

# Below this squared chord (200 km), four terms of the arc's series are exact in float64.
_SHORT_CHORD = 1e-3
_LONG_RUN = 12


class Weighting(NamedTuple):
    """The centre of cell (r, c) is x[c] * ring[r], y[c] * ring[r] + lift[r], z[r]."""

    x: Floats
    y: Floats
    ring: Floats
    lift: Floats
    z: Floats
    power: float
    sphere: bool

    @classmethod
    def on(cls, grid: Grid, power: float, sphere: bool) -> "Weighting":
        lons, lats = grid.lons, grid.lats
        zeros = np.zeros(len(lats))
        if not sphere:
            return cls(lons, np.zeros(len(lons)), zeros + 1, lats, zeros, power, False)
        # The same sine as the index uses, so that a sensor at a centre is at distance 0 exactly.
        x, y, ring, z = (
            np.array([wave(math.radians(angle)) for angle in angles.tolist()])
            for angles in (lons, lats)
            for wave in (math.cos, math.sin)
        )
        return cls(x, y, ring, zeros, z, power, True)


@njit(inline="always")
def weighted_mean(
    points: Floats, runs: Indices, count: int, weighting: Weighting, row: int, column: int
) -> float:
    """Over the sensors `runs[i, 0]:runs[i, 1]` for i below `count`; NaN if there are none."""
    x = weighting.x[column] * weighting.ring[row]
    y = weighting.y[column] * weighting.ring[row] + weighting.lift[row]
    return _mean(points, runs, count, (x, y, weighting.z[row]), weighting.power, weighting.sphere)


Point = tuple[float, float, float]


@routine
def _mean(
    points: Floats, runs: Indices, count: int, centre: Point, power: float, sphere: bool
) -> float:
    total = weights = 0.0
    sensors = 0
    for run in range(count):
        first, stop = runs[run, 0], runs[run, 1]
        sensors += stop - first
        if stop - first >= _LONG_RUN and (power == 4 or power == 2):
            part, weight, short = _vector_sums(points, first, stop, centre, power == 4, sphere)
            if short:
                total, weights = total + part, weights + weight
                continue
        for i in range(np.uint64(first), np.uint64(stop)):
            weight = _weight(_square(points, i, centre, sphere), power)
            total, weights = total + weight * points[3, i], weights + weight
    if sensors == 0:
        return np.nan
    if 1e-200 < weights < 1e200:
        return total / weights
    return _scaled_mean(points, runs, count, centre, power, sphere)


@for_kernels(fastmath={"reassoc", "contract"})
def _vector_sums(
    points: Floats, first: int, stop: int, centre: Point, fourth: bool, sphere: bool
) -> tuple[float, float, bool]:
    """With no call or branch, so that it vectorises. False if a chord is too long for that."""
    total = weights = 0.0
    long = 0
    for i in range(np.uint64(first), np.uint64(stop)):
        chord = _chord(points, i, centre)
        long += chord > _SHORT_CHORD
        weight = 1 / (_short_arc(chord) if sphere else chord)
        weight = weight * weight if fourth else weight
        total, weights = total + weight * points[3, i], weights + weight
    return total, weights, long == 0 or not sphere


@routine
def _scaled_mean(
    points: Floats, runs: Indices, count: int, centre: Point, power: float, sphere: bool
) -> float:
    """For weights that overflow or vanish: distances are taken relative to the nearest."""
    nearest = np.inf
    for run in range(count):
        for i in range(np.uint64(runs[run, 0]), np.uint64(runs[run, 1])):
            nearest = min(nearest, _square(points, i, centre, sphere))
    total = weights = 0.0
    for run in range(count):
        for i in range(np.uint64(runs[run, 0]), np.uint64(runs[run, 1])):
            square = _square(points, i, centre, sphere)
            weight = 1.0 if square == nearest else (nearest / square) ** (power / 2)
            total, weights = total + weight * points[3, i], weights + weight
    return total / weights


@njit(inline="always")
def _chord(points: Floats, i: int, centre: Point) -> float:
    x, y, z = points[0, i] - centre[0], points[1, i] - centre[1], points[2, i] - centre[2]
    return x * x + y * y + z * z


@njit(inline="always")
def _short_arc(chord: float) -> float:
    return chord * (1 + chord * (1 / 12 + chord * (1 / 90 + chord * (1 / 560))))


@routine
def _square(points: Floats, i: int, centre: Point, sphere: bool) -> float:
    """The squared distance."""
    chord = _chord(points, i, centre)
    if not sphere:
        return chord
    if chord <= _SHORT_CHORD:
        return _short_arc(chord)
    return (2 * math.asin(min(1.0, math.sqrt(chord) / 2))) ** 2


@routine
def _weight(square: float, power: float) -> float:
    """A general power costs as much as all the rest, so the usual ones are multiplied out."""
    if power == 4:
        return 1 / (square * square)
    if power == 2:
        return 1 / square
    whole = int(min(power, 16.0))
    if whole != power:
        return square ** (-power / 2)
    product = math.sqrt(square) if whole % 2 else 1.0
    for _ in range(whole // 2):
        product *= square
    return 1 / product
