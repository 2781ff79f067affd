"""One neighbourhood's linear system: setting it up, solving it and reading the result."""

from typing import NamedTuple

import numpy as np

from interpolation.arrays import Floats, Indices, Mask
from interpolation.compiling import inner, kernel, routine
from interpolation.rbf import polynomial, radial
from interpolation.rbf.axes import Axes, axes_of, within

# Weights this many times the spread of the values leave too few sound digits in their sum.
_HOPELESS = 1e12


class System(NamedTuple):
    """Room for one neighbourhood. The matrix has a row per sample, then one per term."""

    rows: Indices
    local: Floats
    matrix: Floats
    pivots: Indices
    weights: Floats
    scratch: Floats
    mixing: Floats
    free: Mask


@kernel
def room_for(count: int, terms: int) -> System:
    size = count + terms
    return System(
        np.empty(count, np.int64),
        np.empty((3, count)),
        np.empty((size, size)),
        np.empty(size, np.int64),
        np.empty(size),
        np.empty(size),
        np.empty((terms, terms)),
        np.empty(terms, np.bool_),
    )


@routine
def prepare(
    system: System,
    count: int,
    points: Floats,
    order: Indices,
    kind: int,
    radius: float,
    sphere: bool,
) -> tuple[Axes, float]:
    """Factors the system of the first `count` rows. Gives its axes, and R squared per unit."""
    local, matrix = system.local, system.matrix
    axes = axes_of(points, system.rows[:count], sphere, local)
    stretch = (radius / axes[4] if radius else radial.default_radius(kind, local, count)) ** -2
    for row in range(count):
        x, y, t = local[0, row], local[1, row], local[2, row]
        _radial_row(local, x, y, t, kind, stretch, matrix[row, : row + 1])
        plain = polynomial.monomials(x, y, t)
        for term in range(len(order)):
            matrix[count + term, row] = plain[order[term]]
    polynomial.orthogonalise(matrix[count:], count, system.mixing, system.free)
    total = count + len(order)
    for row in range(total):
        for column in range(count, row + 1):
            matrix[row, column] = column == row and system.free[row - count]
        for column in range(row):
            matrix[column, row] = matrix[row, column]
    _factor(matrix, system.pivots, total)
    return axes, stretch


@routine
def solve(system: System, count: int, values: Floats) -> float:
    """Finds the weights for the values less the first, which it returns; NaN if it cannot."""
    weights, matrix, total = system.weights, system.matrix, count + len(system.free)
    base, spread = values[system.rows[0]], 0.0
    for row in range(total):
        weights[row] = values[system.rows[row]] - base if row < count else 0.0
        spread = max(spread, abs(weights[row]))
    # The matrix is symmetric, so its factors' transposes serve, and those are read along rows.
    for row in range(total):
        weights[row] /= matrix[row, row]
        _subtract(weights[row + 1 : total], weights[row], matrix[row, row + 1 : total])
    for row in range(total - 1, -1, -1):
        other = system.pivots[row]
        for below in range(row + 1, total):
            weights[row] -= matrix[below, row] * weights[below]
        weights[row], weights[other] = weights[other], weights[row]
    for row in range(total):
        if not abs(weights[row]) <= _HOPELESS * spread:
            return np.nan
    return base


@routine
def read(
    system: System,
    count: int,
    order: Indices,
    kind: int,
    axes: Axes,
    stretch: float,
    target: Floats,
    sphere: bool,
) -> float:
    """The solved function at a target; NaN if the samples do not determine it there."""
    x, y, t = within(axes, target, sphere)
    total = polynomial.evaluate(order, system.mixing, system.free, system.weights[count:], x, y, t)
    _radial_row(system.local, x, y, t, kind, stretch, system.scratch[:count])
    for row in range(count):
        total += system.weights[row] * system.scratch[row]
    return total


@inner
def _radial_row(
    local: Floats, x: float, y: float, t: float, kind: int, stretch: float, out: Floats
) -> None:
    for row in range(len(out)):
        square = (local[0, row] - x) ** 2 + (local[1, row] - y) ** 2 + (local[2, row] - t) ** 2
        out[row] = square * stretch
    radial.apply(kind, out)


@routine
def _factor(matrix: Floats, pivots: Indices, size: int) -> None:
    """Gaussian elimination with row swaps. At this size, calling LAPACK would cost as much.

    Multipliers stay where they were made.
    """
    for stage in range(size):
        best = stage
        for row in range(stage + 1, size):
            if abs(matrix[row, stage]) > abs(matrix[best, stage]):
                best = row
        pivots[stage] = best
        for column in range(stage, size):
            kept = matrix[stage, column]
            matrix[stage, column], matrix[best, column] = matrix[best, column], kept
        inverse, pivot = 1 / matrix[stage, stage], matrix[stage, stage + 1 : size]
        for row in range(stage + 1, size):
            matrix[row, stage] *= inverse
            _subtract(matrix[row, stage + 1 : size], matrix[row, stage], pivot)


@inner
def _subtract(row: Floats, times: float, other: Floats) -> None:
    for column in range(len(row)):
        row[column] -= times * other[column]
