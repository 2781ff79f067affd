"""The arithmetic of one triangle with a value at each corner, held in registers."""

import numpy as np

from interpolation.arrays import Floats
from interpolation.compiling import inner

Triangle = tuple[float, float, float, float, float, float, float, float, float]
# The lowest and middle corners, the top, and the long, lower and upper edges' x per y.
Outline = tuple[float, float, float, float, float, float, float, float]


@inner
def triangle_at(corners: Floats, index: int) -> Triangle:
    at = corners[np.uint64(index)]
    return at[0, 0], at[0, 1], at[0, 2], at[1, 0], at[1, 1], at[1, 2], at[2, 0], at[2, 1], at[2, 2]


@inner
def weigh(triangle: Triangle, x: float, y: float) -> tuple[float, float]:
    """The least of a point's three barycentric weights, and the value that they give."""
    ax, ay, a, bx, by, b, cx, cy, c = triangle
    scale = 1 / ((bx - ax) * (cy - ay) - (by - ay) * (cx - ax))
    to_a = ((bx - x) * (cy - y) - (by - y) * (cx - x)) * scale
    to_b = ((cx - x) * (ay - y) - (cy - y) * (ax - x)) * scale
    to_c = ((ax - x) * (by - y) - (ay - y) * (bx - x)) * scale
    value = a + to_b * (b - a) + to_c * (c - a)
    return _least(to_a, to_b, to_c), clamp(value, _least(a, b, c), _most(a, b, c))


@inner
def box_of(triangle: Triangle) -> tuple[float, float, float, float, float]:
    """Left, right, bottom, top, and a margin that covers slack and rounding."""
    ax, ay, _, bx, by, _, cx, cy, _ = triangle
    left, right, bottom, top = min(ax, bx, cx), max(ax, bx, cx), min(ay, by, cy), max(ay, by, cy)
    margin = 1e-9 * (right - left + top - bottom) + 1e-14 * (abs(ax) + abs(ay))
    return left, right, bottom, top, margin


@inner
def outline_of(triangle: Triangle) -> Outline:
    ax, ay, _, bx, by, _, cx, cy, _ = triangle
    if ay > by:
        ax, ay, bx, by = bx, by, ax, ay
    if by > cy:
        bx, by, cx, cy = cx, cy, bx, by
    if ay > by:
        ax, ay, bx, by = bx, by, ax, ay
    lower = (bx - ax) / (by - ay) if by > ay else 0.0
    upper = (cx - bx) / (cy - by) if cy > by else 0.0
    return ax, ay, bx, by, cy, (cx - ax) / (cy - ay), lower, upper


@inner
def span(outline: Outline, low: float, high: float) -> tuple[float, float]:
    """The least and greatest x of a triangle's part between two values of y."""
    ax, ay, bx, by, cy, long, lower, upper = outline
    low, high = clamp(low, ay, cy), clamp(high, ay, cy)
    one, two = ax + (low - ay) * long, ax + (high - ay) * long
    three = bx + (low - by) * (lower if low < by else upper)
    four = bx + (high - by) * (lower if high < by else upper)
    five = bx if low <= by <= high else one
    left = _least(_least(one, two, three), four, five)
    return left, _most(_most(one, two, three), four, five)


# Python's min and max cost several times as much, for their care over NaN.
@inner
def _least(a: float, b: float, c: float) -> float:
    less = a if a < b else b
    return less if less < c else c


@inner
def _most(a: float, b: float, c: float) -> float:
    more = a if a > b else b
    return more if more > c else c


@inner
def clamp(value: float, low: float, high: float) -> float:
    raised = value if value > low else low
    return raised if raised < high else high
