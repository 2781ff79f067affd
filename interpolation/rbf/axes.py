"""A neighbourhood's own coordinates: flat, centred on it, and scaled by its size.

Points come as rows of four: `embed`'s three coordinates and scaled time. On the sphere they are
flattened by the azimuthal equidistant projection about the centre, so the 180th meridian and
the poles are like anywhere else.
"""

import math

from interpolation.arrays import Floats, Indices
from interpolation.compiling import inner
from interpolation.distance import EARTH_RADIUS_KM

# The centre's four coordinates, and the unit of length.
Axes = tuple[float, float, float, float, float]


@inner
def axes_of(points: Floats, rows: Indices, sphere: bool, local: Floats) -> Axes:
    """Also writes the rows' own coordinates to the columns of `local`."""
    x = y = z = time = 0.0
    for row in rows:
        x, y, z = x + points[row, 0], y + points[row, 1], z + points[row, 2]
        time += points[row, 3]
    count = len(rows)
    length = math.sqrt(x * x + y * y + z * z) if sphere else float(count)
    if length == 0:
        z = length = 1.0
    axes = x / length, y / length, z / length, time / count, 1.0
    size = 0.0
    for index in range(count):
        east, north, later = within(axes, points[rows[index]], sphere)
        local[0, index], local[1, index], local[2, index] = east, north, later
        size = max(size, east * east + north * north + later * later)
    size = math.sqrt(size) if count > 1 and size > 0 else 1.0
    for axis in range(3):
        for index in range(count):
            local[axis, index] /= size
    return axes[0], axes[1], axes[2], axes[3], size


@inner
def within(axes: Axes, point: Floats, sphere: bool) -> tuple[float, float, float]:
    x, y, z, time, size = axes
    if not sphere:
        return (point[0] - x) / size, (point[1] - y) / size, (point[3] - time) / size
    ring = math.sqrt(x * x + y * y)
    cos, sin = (x / ring, y / ring) if ring > 0 else (1.0, 0.0)
    outward = point[0] * cos + point[1] * sin
    east, north = point[1] * cos - point[0] * sin, point[2] * ring - outward * z
    aside = math.sqrt(east * east + north * north)
    arc = EARTH_RADIUS_KM * math.atan2(aside, outward * ring + point[2] * z)
    stretch = arc / aside if aside > 0 else 1.0
    return east * stretch / size, north * stretch / size, (point[3] - time) / size
