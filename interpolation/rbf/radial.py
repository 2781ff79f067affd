"""The eleven radial functions. Kernels know them by their place in `KERNELS`."""

import math

from interpolation.arrays import Floats
from interpolation.compiling import inner, routine
from interpolation.parameters import KERNELS

THIN_PLATE = KERNELS.index("thin_plate")
GAUSSIAN = KERNELS.index("gaussian")
MULTIQUADRIC = KERNELS.index("multiquadric")
INVERSE_MULTIQUADRIC = KERNELS.index("inverse_multiquadric")
POLYHARMONIC = KERNELS.index("polyharmonic")
WENDLAND_C0 = KERNELS.index("wendland_c0")
WENDLAND_C2 = KERNELS.index("wendland_c2")
WENDLAND_C4 = KERNELS.index("wendland_c4")
WENDLAND_C6 = KERNELS.index("wendland_c6")
TREFFTZ_BIHARMONIC = KERNELS.index("trefftz_biharmonic")
TREFFTZ_POLYHARMONIC = KERNELS.index("trefftz_polyharmonic")


@inner
def default_radius(kind: int, local: Floats, count: int) -> float:
    """In units of the neighbourhood's size, as are the first `count` columns of `local`.

    A smooth function that is much wider than the gap between two samples overshoots wildly to
    pass through both, so the closest pair limits the radius.
    """
    if kind in (GAUSSIAN, MULTIQUADRIC, INVERSE_MULTIQUADRIC):
        return min(2 / math.sqrt(count), 2 * _closest(local, count))
    if kind in (WENDLAND_C2, WENDLAND_C4, WENDLAND_C6):
        return min(2.0, 16 * _closest(local, count))
    # A Trefftz function that spans the whole neighbourhood gives the thin plate's surface.
    return 0.5 if kind in (TREFFTZ_BIHARMONIC, TREFFTZ_POLYHARMONIC) else 2.0


@inner
def _closest(local: Floats, count: int) -> float:
    least = math.inf
    for row in range(count):
        x, y, t = local[0, row], local[1, row], local[2, row]
        for other in range(row):
            dx, dy, dt = local[0, other] - x, local[1, other] - y, local[2, other] - t
            least = min(least, dx * dx + dy * dy + dt * dt)
    return math.sqrt(least)


@routine
def apply(kind: int, squares: Floats) -> None:
    """Replaces each R squared by the function's value."""
    for index in range(len(squares)):
        square = squares[index]
        if kind == THIN_PLATE:
            squares[index] = square * _log_root(square)
        elif kind == GAUSSIAN:
            squares[index] = math.exp(-square)
        elif kind == MULTIQUADRIC:
            squares[index] = math.sqrt(1 + square)
        elif kind == INVERSE_MULTIQUADRIC:
            squares[index] = 1 / math.sqrt(1 + square)
        elif kind == POLYHARMONIC:
            squares[index] = square * square * _log_root(square)
        else:
            squares[index] = _compact(kind, square) if square < 1 else 0.0


@inner
def _compact(kind: int, square: float) -> float:
    r = math.sqrt(square)
    if kind == WENDLAND_C0:
        return (1 - r) ** 2
    if kind == WENDLAND_C2:
        return (1 - r) ** 4 * (4 * r + 1)
    if kind == WENDLAND_C4:
        return (1 - r) ** 6 * (35 * square + 18 * r + 3)
    if kind == WENDLAND_C6:
        return (1 - r) ** 8 * (32 * square * r + 25 * square + 8 * r + 1)
    log = _log_root(square)
    if kind == TREFFTZ_BIHARMONIC:
        return 2 * square * log + 1 - square
    return (
        square**3 * (log / 288 - 1 / 216)
        + square**2 / 64
        + square * (857 / 432 * log - 1747 / 1728)
        + 1
    )


@inner
def _log_root(square: float) -> float:
    """Log R, which at 0 is always multiplied by 0."""
    return math.log(square) / 2 if square > 0 else 0.0
