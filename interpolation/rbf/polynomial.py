"""The polynomial part, in a basis that is orthogonal over the neighbourhood.

Samples on one line, or at one time, leave some terms undetermined. Those are left out of the
system, and there is an estimate only where they could not have mattered.
"""

import math

import numpy as np

from interpolation.arrays import Floats, Mask
from interpolation.compiling import inner

_DEPENDENT = 1e-7


def term_order(quadratic: bool, timed: bool) -> np.ndarray:
    """The entries of `monomials` that the polynomial has."""
    linear = [0, 1, 2, 3] if timed else [0, 1, 2]
    square = [4, 5, 6, 7, 8, 9] if timed else [4, 5, 6]
    return np.array(linear + square if quadratic else linear)


@inner
def monomials(x: float, y: float, t: float) -> tuple[float, ...]:
    return 1.0, x, y, t, x * x, x * y, y * y, x * t, y * t, t * t


@inner
def orthogonalise(basis: Floats, count: int, mixing: Floats, free: Mask) -> None:
    """Gram-Schmidt on rows of monomials at `count` samples. `mixing` records each row's recipe.

    A row that the earlier ones already give is marked `free` and set to 0.
    """
    for term in range(len(free)):
        for other in range(len(free)):
            mixing[term, other] = other == term
        for other in range(term):
            share = _dot(basis[term], basis[other], count) / count
            for index in range(count):
                basis[term, index] -= share * basis[other, index]
            for index in range(other + 1):
                mixing[term, index] -= share * mixing[other, index]
        length = math.sqrt(_dot(basis[term], basis[term], count) / count)
        free[term] = length < _DEPENDENT
        for index in range(count):
            basis[term, index] = 0.0 if free[term] else basis[term, index] / length
        for index in range(term + 1):
            mixing[term, index] /= 1.0 if free[term] else length


@inner
def evaluate(
    order: np.ndarray, mixing: Floats, free: Mask, weights: Floats, x: float, y: float, t: float
) -> float:
    """The polynomial at a point; NaN if an undetermined term is not 0 there."""
    plain, total = monomials(x, y, t), 0.0
    for term in range(len(free)):
        value = 0.0
        for index in range(term + 1):
            value += mixing[term, index] * plain[order[index]]
        if free[term] and abs(value) > 10 * _DEPENDENT:
            return np.nan
        total += weights[term] * value
    return total


@inner
def _dot(one: Floats, other: Floats, count: int) -> float:
    total = 0.0
    for index in range(count):
        total += one[index] * other[index]
    return total
