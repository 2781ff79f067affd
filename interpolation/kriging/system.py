"""The ordinary kriging equations of one neighbourhood, solved by Cholesky's method."""

import math
from typing import NamedTuple

import numpy as np

from interpolation.arrays import Floats, Indices
from interpolation.compiling import kernel, step

# Keeps sites that all but coincide from making the equations singular when there is no nugget.
_SMALLEST_PIVOT = 1e-10


class Correlation(NamedTuple):
    """A variogram as kernels take it."""

    share: float  # 1 - nugget
    decay: float  # 3 / range
    diameter: float  # of the sphere; 0 on the plane


class System(NamedTuple):
    """Kept from target to target, since neighbouring cells share most of their sites, or all."""

    size: Indices  # one entry: how many sites it holds
    sites: Indices  # in rising order, so that rounding cannot depend on the targets before
    moved: Indices
    matrix: Floats
    previous: Floats
    factor: Floats  # upper triangular, with the diagonal's reciprocals on the diagonal
    ones: Floats  # the constraint, carried through the factor
    weights: Floats


@kernel
def new_system(room: int) -> System:
    square = (room, room)
    return System(
        np.zeros(1, np.int64),
        np.empty(room, np.int64),
        np.empty(room, np.int64),
        np.empty(square),
        np.empty(square),
        np.empty(square),
        np.empty(room),
        np.empty(room),
    )


@step
def correlation(model: Correlation, points: Floats, site: int, target: Floats) -> float:
    square = 0.0
    for axis in range(3):
        square += (points[site, axis] - target[axis]) ** 2
    if square == 0:
        return 1.0
    distance = math.sqrt(square)
    if model.diameter:
        distance = model.diameter * math.asin(min(distance / model.diameter, 1.0))
    return model.share * math.exp(-model.decay * distance)


@step
def hold(system: System, model: Correlation, points: Floats, found: Indices) -> None:
    """Makes `system` that of the sites `found`, which it sorts."""
    _sort(found)
    size, before, moved = len(found), system.size[0], system.moved
    same, old = size == before, 0
    for row in range(size):
        while old < before and system.sites[old] < found[row]:
            old += 1
        moved[row] = old if old < before and system.sites[old] == found[row] else -1
        same &= moved[row] == row
    if same:
        return
    for row in range(before):
        for column in range(row + 1, before):
            system.previous[row, column] = system.matrix[row, column]
    for row in range(size):
        system.sites[row] = found[row]
        for column in range(row + 1, size):
            if moved[row] >= 0 and moved[column] >= 0:
                system.matrix[row, column] = system.previous[moved[row], moved[column]]
            else:
                system.matrix[row, column] = correlation(
                    model, points, found[row], points[found[column]]
                )
    system.size[0] = size
    _factorise(system.matrix, system.factor, size)
    for row in range(size):
        system.ones[row] = 1.0
    _forward(system.factor, system.ones, size)


@step
def weigh(system: System, model: Correlation, points: Floats, target: Floats) -> float:
    """Fills in the weights for a target, and returns its kriging variance over the sill."""
    size, ones, weights = system.size[0], system.ones, system.weights
    for row in range(size):
        weights[row] = correlation(model, points, system.sites[row], target)
    _forward(system.factor, weights, size)
    explained = total = norm = 0.0
    for row in range(size):
        explained += weights[row] ** 2
        total += weights[row] * ones[row]
        norm += ones[row] ** 2
    multiplier = (1 - total) / norm
    for row in range(size - 1, -1, -1):
        rest = weights[row] + multiplier * ones[row]
        for column in range(size - 1, row, -1):
            rest -= system.factor[row, column] * weights[column]
        weights[row] = rest * system.factor[row, row]
    return max(0.0, 1 - explained + multiplier * (1 - total))


@step
def _factorise(matrix: Floats, factor: Floats, size: int) -> None:
    for row in range(size):
        pivot = 1.0
        for above in range(row):
            pivot -= factor[above, row] ** 2
        scale = factor[row, row] = 1 / math.sqrt(max(pivot, _SMALLEST_PIVOT))
        for column in range(row + 1, size):
            rest = matrix[row, column]
            for above in range(row):
                rest -= factor[above, row] * factor[above, column]
            factor[row, column] = rest * scale


@step
def _forward(factor: Floats, vector: Floats, size: int) -> None:
    for row in range(size):
        rest = vector[row]
        for above in range(row):
            rest -= factor[above, row] * vector[above]
        vector[row] = rest * factor[row, row]


@step
def _sort(sites: Indices) -> None:
    for end in range(1, len(sites)):
        site, slot = sites[end], end
        while slot and sites[slot - 1] > site:
            sites[slot] = sites[slot - 1]
            slot -= 1
        sites[slot] = site
