"""Exact signs of the two determinants that decide a Delaunay mesh.

Coordinates are whole numbers up to 2**LATTICE_BITS, held as floats. Floating point settles
nearly every sign. Fixed sites at regular times are full of exact zeros, so where rounding could
hide the sign it is worked out in integers.
"""

from itertools import combinations, permutations

import numpy as np

from interpolation.arrays import Floats
from interpolation.compiling import for_kernels, inner, int64

LATTICE_BITS = 40

Vector = tuple[float, float, float]

# Well above the rounding error of either determinant, as a share of its terms' sizes.
_DOUBT = 1e-14
_DIGIT_BITS = 20
_DIGITS = 12
_ORDERS = np.array(list(permutations(range(4))))
_SIGNS = np.array([(-1) ** sum(a > b for a, b in combinations(row, 2)) for row in _ORDERS])


@inner
def orientation(points: Floats, a: int, b: int, c: int, d: int) -> float:
    """Above 0 for one handedness of the tetrahedron, below for the other, and 0 if it is flat."""
    u, v, w = _offset(points, a, d), _offset(points, b, d), _offset(points, c, d)
    volume, size = _triple(u, v, w)
    if abs(volume) >= _DOUBT * size:
        return volume
    return _exact_sign((u, v, w, (0.0, 0.0, 1.0)), int64(3))


@inner
def in_sphere(points: Floats, a: int, b: int, c: int, d: int, point: int) -> bool:
    """Whether `point` is strictly inside the sphere of a tetrahedron of positive orientation."""
    t, u = _offset(points, a, point), _offset(points, b, point)
    v, w = _offset(points, c, point), _offset(points, d, point)
    (uvw, uvw_size), (tvw, tvw_size) = _triple(u, v, w), _triple(t, v, w)
    (tuw, tuw_size), (tuv, tuv_size) = _triple(t, u, w), _triple(t, u, v)
    tt, uu, vv, ww = _square(t), _square(u), _square(v), _square(w)
    power = ww * tuv - vv * tuw + uu * tvw - tt * uvw
    if abs(power) >= _DOUBT * (ww * tuv_size + vv * tuw_size + uu * tvw_size + tt * uvw_size):
        return power > 0
    return _exact_sign((t, u, v, w), int64(4)) > 0


@inner
def _offset(points: Floats, row: int, origin: int) -> Vector:
    end, start = points[np.uint64(row)], points[np.uint64(origin)]
    return end[0] - start[0], end[1] - start[1], end[2] - start[2]


@inner
def _square(u: Vector) -> float:
    return u[0] * u[0] + u[1] * u[1] + u[2] * u[2]


@inner
def _triple(u: Vector, v: Vector, w: Vector) -> tuple[float, float]:
    """The triple product, and the sum of its terms' sizes."""
    a, b, c = v[0] * w[1], w[0] * u[1], u[0] * v[1]
    d, e, f = v[1] * w[0], w[1] * u[0], u[1] * v[0]
    size = (
        abs(u[2]) * (abs(a) + abs(d))
        + abs(v[2]) * (abs(b) + abs(e))
        + abs(w[2]) * (abs(c) + abs(f))
    )
    return u[2] * (a - d) + v[2] * (b - e) + w[2] * (c - f), size


@for_kernels(_nrt=True)
def _exact_sign(rows: tuple[Vector, Vector, Vector, Vector], size: int) -> float:
    """The determinant of three rows, or of four with their squared lengths as a fourth column.

    It is summed term by term in long integers, lowest digit first. Only the last has a sign.
    """
    digits = np.zeros((2, _DIGITS), np.int64)
    total, term = digits[0], digits[1]
    for index in range(len(_ORDERS)):
        order = _ORDERS[index]
        if size == 3 and order[3] != 3:
            continue
        # The fourth row given with three is a unit vector, which multiplies by 1.
        for lifted in rows[order[3]]:
            if lifted != 0:
                for digit in range(_DIGITS):
                    term[digit] = _SIGNS[index] if digit == 0 else 0
                for axis in range(5):
                    _multiply(term, int(rows[order[axis]][axis] if axis < 3 else lifted))
                for digit in range(_DIGITS):
                    total[digit] += term[digit]
                _multiply(total, int64(1))
    for digit in range(_DIGITS - 1, -1, -1):
        if total[digit]:
            return 1.0 if total[digit] > 0 else -1.0
    return 0.0


@inner
def _multiply(digits: np.ndarray, factor: int) -> None:
    carry = 0
    for digit in range(_DIGITS - 1):
        carry += digits[digit] * factor
        digits[digit] = carry & ((1 << _DIGIT_BITS) - 1)
        carry >>= _DIGIT_BITS
    digits[_DIGITS - 1] = digits[_DIGITS - 1] * factor + carry
