"""The ordinary kriging equations in their dual form, for one neighbourhood in each vector lane.

Solved once, a neighbourhood gives each of its targets `mean + sum(coefficient * correlation)`.

A system is an array of (rows, lanes): the lower triangle of its matrix, and then the parts below.
A lane with fewer sites than there is room for is padded with rows that change nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from interpolation.arrays import Floats, Indices
from interpolation.compiling import inner, routine
from interpolation.lanes import WIDTH, every, load, root, some, store, where
from interpolation.squares import SHORT_CHORD_SQUARED, ground_square, line_square, short_arc_square

# Keeps sites that all but coincide from making the equations singular when there is no nugget.
_SMALLEST_PIVOT = 1e-10
_EXPONENTIAL = tuple(1 / math.factorial(power) for power in range(8, -1, -1))

# The parts that follow the triangle, each with a row for every site. The last has three rows.
_VALUES, _ONES, _COEFFICIENTS, _HELD, _X, _Y, _Z, _TOTALS = range(8)


class Correlation(NamedTuple):
    """A variogram as kernels take it."""

    share: float  # 1 - nugget
    decay: float  # 3 / range
    sphere: bool


def system_rows(room: int) -> int:
    return room * (room + 1) // 2 + _TOTALS * room + 3


@routine
def solve(
    system: Floats,
    model: Correlation,
    points: Floats,
    values: Floats,
    sites: Indices,
    sizes: Indices,
) -> None:
    """`sites` is (neighbourhoods, room), of which `sizes` are used. The first few are solved."""
    room = sites.shape[1]
    _gather(system, points, values, sites, sizes)
    x, y, z = _part(room, _X), _part(room, _Y), _part(room, _Z)
    for row in range(room):
        east, north, up = load(system, x + row), load(system, y + row), load(system, z + row)
        for column in range(row + 1):
            square = line_square(
                east - load(system, x + column),
                north - load(system, y + column),
                up - load(system, z + column),
            )
            store(system, _start(row) + column, square)
    correlate(model, system, _start(room))
    _factorise(system, room)
    _substitute(system, room)


@inner
def estimate(system: Floats, room: int, lane: int, near: Floats) -> float:
    """`near` holds the correlations of a target with the lane's sites."""
    coefficients, totals, total = system[_part(room, _COEFFICIENTS) :], _part(room, _TOTALS), 0.0
    for row in range(len(near)):
        total += coefficients[row, lane] * near[row]
    return system[totals, lane] + (system[totals + 1, lane] + total)


@routine
def variance(system: Floats, room: int, lane: int, near: Floats) -> float:
    """As a share of the sill. It overwrites `near`."""
    ones, explained, total = system[_part(room, _ONES) :], 0.0, 0.0
    for row in range(len(near)):
        factor, rest = system[_start(row) :], near[row]
        for column in range(row):
            rest -= factor[column, lane] * near[column]
        near[row] = rest * factor[row, lane]
        explained += near[row] ** 2
        total += near[row] * ones[row, lane]
    return max(0.0, 1 - explained + (1 - total) ** 2 / system[_part(room, _TOTALS) + 2, lane])


@routine
def correlate(model: Correlation, squares: Floats, rows: int) -> None:
    """Turns squared straight distances, (rows, lanes), into correlations.

    The library's exp has no vector form. A series in x / 32, squared back, is within 2e-13 of it.
    """
    for row in range(rows if model.sphere else 0):
        if some(load(squares, row) > SHORT_CHORD_SQUARED):
            for lane in range(WIDTH):
                squares[row, lane] = ground_square(squares[row, lane], True)
        else:
            store(squares, row, short_arc_square(load(squares, row)))
    for row in range(rows):
        square = load(squares, row)
        power = root(square) * (-model.decay / 32)
        power, series = where(power > -1.5, power, -1.5), every(_EXPONENTIAL[0])
        for term in _EXPONENTIAL[1:]:
            series = series * power + term
        for _ in range(5):
            series = series * series
        store(squares, row, where(square > 0.0, model.share * series, 1.0))


@inner
def _start(row: int) -> int:
    return row * (row + 1) >> 1


@inner
def _part(room: int, part: int) -> int:
    return _start(room) + part * room


@inner
def _gather(system: Floats, points: Floats, values: Floats, sites: Indices, sizes: Indices) -> None:
    """Values are taken from the first site's, so that a large level costs no precision."""
    room = sites.shape[1]
    own, ones, held = (
        system[_part(room, _VALUES) :],
        system[_part(room, _ONES) :],
        system[_part(room, _HELD) :],
    )
    x, y, z = system[_part(room, _X) :], system[_part(room, _Y) :], system[_part(room, _Z) :]
    for lane in range(WIDTH):
        members, size = sites[min(lane, len(sizes) - 1)], sizes[min(lane, len(sizes) - 1)]
        base = system[_part(room, _TOTALS), lane] = values[members[0]]
        for row in range(room):
            site = np.uint64(members[row if row < size else 0])
            x[row, lane], y[row, lane], z[row, lane] = (
                points[site, 0],
                points[site, 1],
                points[site, 2],
            )
            own[row, lane] = values[site] - base
            ones[row, lane] = held[row, lane] = row < size


@inner
def _factorise(system: Floats, room: int) -> None:
    """Cholesky's method in place, with reciprocals on the diagonal. It carries values and ones.

    It goes by columns, whose entries do not wait for each other.
    """
    for column in range(room):
        above, pivot = _start(column), every(1.0)
        for term in range(column):
            pivot = pivot - load(system, above + term) * load(system, above + term)
        scale = 1.0 / root(where(pivot > _SMALLEST_PIVOT, pivot, _SMALLEST_PIVOT))
        store(system, above + column, scale)
        for row in range(column + 1, room + 2):
            start = _start(row) if row < room else _part(room, row - room)
            rest = load(system, start + column)
            if row < room:
                rest = rest * load(system, _part(room, _HELD) + row)
            for term in range(column):
                rest = rest - load(system, start + term) * load(system, above + term)
            store(system, start + column, rest * scale)


@inner
def _substitute(system: Floats, room: int) -> None:
    """Finds the generalised least-squares mean, and the coefficients of what is left."""
    values, ones, out = _part(room, _VALUES), _part(room, _ONES), _part(room, _COEFFICIENTS)
    weighted, norm = every(0.0), every(0.0)
    for row in range(room):
        one = load(system, ones + row)
        weighted, norm = weighted + load(system, values + row) * one, norm + one * one
    mean = weighted / norm
    store(system, _part(room, _TOTALS) + 1, mean)
    store(system, _part(room, _TOTALS) + 2, norm)
    for row in range(room - 1, -1, -1):
        rest = load(system, values + row) - mean * load(system, ones + row)
        for later in range(room - 1, row, -1):
            rest = rest - load(system, _start(later) + row) * load(system, out + later)
        store(system, out + row, rest * load(system, _start(row) + row))
