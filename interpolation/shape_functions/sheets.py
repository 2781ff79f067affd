"""Sheets: triangles in the plane with a value at each corner, one sheet for each time.

A mesh with its sites' values is a sheet, and so is a cut through tetrahedra at one time. Where
triangles share a point, the first one gives its value, so no result depends on how it was found.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from interpolation.arrays import Floats, Indices
from interpolation.compiling import inner, int64, kernel, routine, step

X, Y, VALUE = range(3)

# A weight may be this far below 0, so that rounding cannot put a point on an edge outside.
_SLACK = 1e-11
# Only a weight above this shows that no other triangle holds the point.
_CLEAR = 1e-6
_MOST_BANDS = 512

Triangle = tuple[float, float, float, float, float, float, float, float, float]
# The lowest and middle corners, the top, and the long, lower and upper edges' x per y.
Outline = tuple[float, float, float, float, float, float, float, float]


class Buckets(NamedTuple):
    """For each sheet, a grid whose lines crowd where triangles do, and each cell's triangles."""

    lines: Floats  # (sheets, 2, bands - 1)
    start: Indices  # by sheet, row and column: where each cell's entries start
    entries: NDArray[np.int32]


class Sheets:
    """A few sheets, packed so that one kernel call reads them all."""

    def __init__(self, sheets: Sequence[Floats]) -> None:
        """Each sheet has shape (triangles, 3, 3): three corners, each with x, y and value."""
        self.corners = np.concatenate(sheets)
        self.first = np.cumsum([0, *map(len, sheets)])

    def __len__(self) -> int:
        return len(self.first) - 1

    def sheet(self, index: int) -> Floats:
        return self.corners[self.first[index] : self.first[index + 1]]

    @cached_property
    def buckets(self) -> Buckets:
        bands = min(_MOST_BANDS, 2 + int(np.sqrt(np.diff(self.first).max() / 2)))
        lines = np.zeros((len(self), 2, bands - 1))
        for index in np.flatnonzero(np.diff(self.first)).tolist():
            ranked = np.sort(self.sheet(index)[:, 0, :2].T)
            lines[index] = ranked[:, np.arange(1, bands) * ranked.shape[1] // bands]
        ends = np.zeros(len(self) * bands**2 + 1, np.int64)
        _file(self.corners, self.first, lines, ends, np.empty(0, np.int32))
        ends = np.cumsum(ends)
        entries = np.empty(ends[-1], np.int32)
        _file(self.corners, self.first, lines, ends, entries)
        return Buckets(lines, ends, entries)

    def read(self, x: Floats, y: Floats, first: int, last: int, out: Floats) -> None:
        """Fills columns `first:last` of `out`, which has a row per sheet."""
        _read(self.corners, *self.buckets, x, y, first, last, out)

    def locate(self, x: Floats, y: Floats) -> Indices:
        """The triangle of the first sheet that holds each point, or -1."""
        found = np.empty(len(x), np.int64)
        _locate_each(self.corners, *self.buckets, x, y, found)
        return found


@step
def paint(corners: Floats, x: Floats, south: Floats, out: Floats) -> None:
    """One sheet on a raster, by triangles. `x` rises evenly, and `south`, which is -y, rises."""
    for row in range(out.shape[0]):
        for column in range(out.shape[1]):
            out[row, column] = np.nan
    width = len(x)
    per_x = (width - 1) / (x[-1] - x[0]) if x[-1] > x[0] else 0.0
    for index in range(len(corners) - 1, -1, -1):
        triangle = _triangle(corners, index)
        left, right, bottom, top, margin = _box(triangle)
        if right + margin < x[0] or left - margin > x[-1]:
            continue
        outline = _outline(triangle)
        for row in range(_rank(south, -top - margin), _rank(south, margin - bottom)):
            y = -south[row]
            left, right = _span(outline, y - margin, y + margin)
            first = int(_clamp((left - margin - x[0]) * per_x + 0.99, 0.0, float(width)))
            last = int(_clamp((right + margin - x[0]) * per_x + 1.01, 0.0, float(width)))
            for column in range(np.uint64(first), np.uint64(last if per_x else width)):
                depth, value = _weigh(triangle, x[column], y)
                if depth >= -_SLACK:
                    out[np.uint64(row), column] = value


@step
def _read(
    corners: Floats,
    lines: Floats,
    start: Indices,
    entries: NDArray[np.int32],
    x: Floats,
    y: Floats,
    first: int,
    last: int,
    out: Floats,
) -> None:
    """Places usually come in runs of neighbours, so the last triangle is tried first."""
    for sheet in range(len(lines)):
        place = first
        while place < last:
            index = _locate(corners, lines, start, entries, sheet, x[place], y[place])
            if index < 0:
                out[sheet, place] = np.nan
                place += 1
                continue
            triangle = _triangle(corners, index)
            out[sheet, place] = _weigh(triangle, x[place], y[place])[1]
            place += 1
            while place < last:
                column = np.uint64(place)
                depth, value = _weigh(triangle, x[column], y[column])
                if not depth > _CLEAR:
                    break
                out[np.uint64(sheet), column] = value
                place += 1


@kernel
def _locate_each(
    corners: Floats,
    lines: Floats,
    start: Indices,
    entries: NDArray[np.int32],
    x: Floats,
    y: Floats,
    found: Indices,
) -> None:
    for place in range(len(x)):
        found[place] = _locate(corners, lines, start, entries, int64(0), x[place], y[place])


@routine
def _locate(
    corners: Floats,
    lines: Floats,
    start: Indices,
    entries: NDArray[np.int32],
    sheet: int,
    x: float,
    y: float,
) -> int:
    bands = lines.shape[2] + 1
    cell = (sheet * bands + _rank(lines[sheet, Y], y)) * bands + _rank(lines[sheet, X], x)
    for entry in range(start[cell], start[cell + 1]):
        index = int64(entries[entry])
        if _weigh(_triangle(corners, index), x, y)[0] >= -_SLACK:
            return index
    return -1


@step
def _file(
    corners: Floats, first: Indices, lines: Floats, ends: Indices, entries: NDArray[np.int32]
) -> None:
    """With no `entries`, counts each cell's triangles. With them, files each from its end back."""
    bands = lines.shape[2] + 1
    for sheet in range(len(lines)):
        across, up = lines[sheet, X], lines[sheet, Y]
        for index in range(first[sheet + 1] - 1, first[sheet] - 1, -1):
            triangle = _triangle(corners, index)
            _, _, bottom, top, margin = _box(triangle)
            outline = _outline(triangle)
            for row in range(_rank(up, bottom - margin), _rank(up, top + margin) + 1):
                low = up[row - 1] if row > 0 else bottom
                high = up[row] if row < bands - 1 else top
                left, right = _span(outline, low - margin, high + margin)
                base = (sheet * bands + row) * bands
                for column in range(
                    _rank(across, left - margin), _rank(across, right + margin) + 1
                ):
                    if len(entries):
                        ends[base + column] -= 1
                        entries[ends[base + column]] = index
                    else:
                        ends[base + column] += 1


@inner
def _triangle(corners: Floats, index: int) -> Triangle:
    at = corners[np.uint64(index)]
    return at[0, 0], at[0, 1], at[0, 2], at[1, 0], at[1, 1], at[1, 2], at[2, 0], at[2, 1], at[2, 2]


@inner
def _weigh(triangle: Triangle, x: float, y: float) -> tuple[float, float]:
    """The least of a point's three barycentric weights, and the value that they give."""
    ax, ay, a, bx, by, b, cx, cy, c = triangle
    scale = 1 / ((bx - ax) * (cy - ay) - (by - ay) * (cx - ax))
    to_a = ((bx - x) * (cy - y) - (by - y) * (cx - x)) * scale
    to_b = ((cx - x) * (ay - y) - (cy - y) * (ax - x)) * scale
    to_c = ((ax - x) * (by - y) - (ay - y) * (bx - x)) * scale
    value = a + to_b * (b - a) + to_c * (c - a)
    return _least(to_a, to_b, to_c), _clamp(value, _least(a, b, c), _most(a, b, c))


@inner
def _box(triangle: Triangle) -> tuple[float, float, float, float, float]:
    """Left, right, bottom, top, and a margin that covers slack and rounding."""
    ax, ay, _, bx, by, _, cx, cy, _ = triangle
    left, right, bottom, top = min(ax, bx, cx), max(ax, bx, cx), min(ay, by, cy), max(ay, by, cy)
    margin = 1e-9 * (right - left + top - bottom) + 1e-14 * (abs(ax) + abs(ay))
    return left, right, bottom, top, margin


@inner
def _outline(triangle: Triangle) -> Outline:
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
def _span(outline: Outline, low: float, high: float) -> tuple[float, float]:
    """The least and greatest x of a triangle's part between two values of y."""
    ax, ay, bx, by, cy, long, lower, upper = outline
    low, high = _clamp(low, ay, cy), _clamp(high, ay, cy)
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
def _clamp(value: float, low: float, high: float) -> float:
    raised = value if value > low else low
    return raised if raised < high else high


@inner
def _rank(rising: Floats, value: float) -> int:
    """How many entries are below the value. Written so as to compile without branches."""
    base, size = 0, len(rising)
    while size > 1:
        half = size >> 1
        base += half * (rising[np.uint64(base + half - 1)] < value)
        size -= half
    return base + (size > 0 and rising[np.uint64(base)] < value)
