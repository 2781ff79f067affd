"""Targets as points in space, in an order that keeps runs of them close together."""

import math

import numpy as np

from interpolation.arrays import Floats, Indices
from interpolation.compiling import lean
from interpolation.distance import EARTH_RADIUS_KM

BAND = 8


def embedded(lon: Floats, lat: Floats, sphere: bool) -> Floats:
    """`distance.embed`, with the same bits as `in_bands` and in a microsecond for one point."""
    points = np.empty((len(lon), 3))
    _embed(lon, lat, sphere, points)
    return points


def in_bands(lons: Floats, lats: Floats, sphere: bool) -> tuple[Floats, Indices]:
    """A grid's cells and their places in it, snaking east and west through bands of rows."""
    cells = len(lons) * len(lats)
    points, places = np.empty((cells, 3)), np.empty(cells, np.int64)
    _snake(lons, lats, sphere, np.empty((len(lons), 2)), points, places)
    return points, places


@lean
def _embed(lon: Floats, lat: Floats, sphere: bool, points: Floats) -> None:
    for row in range(len(lon)):
        x, y, z = lon[row], lat[row], 0.0
        if sphere:
            east, north = math.radians(x), math.radians(y)
            ring, z = EARTH_RADIUS_KM * math.cos(north), EARTH_RADIUS_KM * math.sin(north)
            x, y = ring * math.cos(east), ring * math.sin(east)
        points[row, 0], points[row, 1], points[row, 2] = x, y, z


@lean
def _snake(
    lons: Floats, lats: Floats, sphere: bool, turns: Floats, points: Floats, places: Indices
) -> None:
    width = len(lons)
    for column in range(width):
        east = math.radians(lons[column])
        turns[column, 0], turns[column, 1] = math.cos(east), math.sin(east)
    for row in range(len(lats)):
        top = row - row % BAND
        rows = min(BAND, len(lats) - top)
        north = math.radians(lats[row])
        ring, z = EARTH_RADIUS_KM * math.cos(north), EARTH_RADIUS_KM * math.sin(north)
        for column in range(width):
            along = width - 1 - column if top // BAND % 2 else column
            slot = top * width + along * rows + row - top
            places[slot] = row * width + column
            points[slot, 0] = ring * turns[column, 0] if sphere else lons[column]
            points[slot, 1] = ring * turns[column, 1] if sphere else lats[row]
            points[slot, 2] = z if sphere else 0.0
