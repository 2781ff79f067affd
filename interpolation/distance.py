"""Distances on the sphere and the plane, and the Web Mercator projection."""

import math

import numpy as np
from numpy.typing import ArrayLike

from interpolation.arrays import Floats
from interpolation.errors import InterpolationError

EARTH_RADIUS_KM = 6371.0088
KM_PER_DEGREE = EARTH_RADIUS_KM * np.pi / 180
MERCATOR_RADIUS_M = 6378137.0


def embed(lon: Floats, lat: Floats, distance: str) -> Floats:
    """Points of shape (n, 3) whose straight-line distances rank as `distance` does.

    On the sphere they are in km, and a straight line is the chord under the great circle.
    A row of longitudes and a column of latitudes give a grid's cells, row by row.
    """
    points = np.empty((*np.broadcast(lon, lat).shape, 3))
    if distance == "planar":
        points[..., 0], points[..., 1], points[..., 2] = lon, lat, 0.0
    else:
        east, north = np.radians(lon), np.radians(lat)
        ring, points[..., 2] = EARTH_RADIUS_KM * np.cos(north), EARTH_RADIUS_KM * np.sin(north)
        np.multiply(ring, np.cos(east), out=points[..., 0])
        np.multiply(ring, np.sin(east), out=points[..., 1])
    return points.reshape(-1, 3)


def could_be_degrees(lon: ArrayLike, lat: ArrayLike) -> bool:
    """Planar coordinates beyond this range have a projection that we do not know."""
    return bool(np.abs(lon).max() <= 360 and np.abs(lat).max() <= 90)


def require_degrees(lon: Floats, lat: Floats) -> None:
    """Refuses coordinates that cannot be on the sphere, and says what they look like."""
    widest, highest = np.abs(lon).max(initial=0), np.abs(lat).max(initial=0)
    if widest > 360 or highest > 180:
        raise InterpolationError(
            f"Coordinates up to {max(widest, highest):g} are not degrees. "
            "For projected coordinates, set distance to planar.",
            "distance",
        )
    if highest > 90:
        raise InterpolationError(
            f"A latitude of {highest:g} is beyond the poles. Are longitude and latitude swapped?",
            "lat",
        )


def to_mercator(lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
    """Metres in EPSG:3857."""
    north = np.arcsinh(np.tan(np.radians(lat)))
    return MERCATOR_RADIUS_M * np.radians(lon), MERCATOR_RADIUS_M * north


def from_mercator(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    north = np.arctan(np.sinh(y / MERCATOR_RADIUS_M))
    return np.degrees(x / MERCATOR_RADIUS_M), np.degrees(north)


def straight_length(length: float, distance: str) -> float:
    """The line between `embed`ded points that are `length` apart, with room for rounding."""
    if distance == "sphere":
        diameter = 2 * EARTH_RADIUS_KM
        length = diameter * math.sin(min(length / diameter, math.pi / 2))
    return length * (1 + 1e-12)
