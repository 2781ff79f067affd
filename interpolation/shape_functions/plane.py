"""The plane that meshes are built in, and which of their edges are allowed."""

import numpy as np
from numpy.typing import NDArray

from interpolation.arrays import Floats, Mask
from interpolation.distance import embed, straight_length, to_mercator


def wrapped(lon: Floats) -> Floats:
    """Longitudes from -180 to 180. Those already in that range keep every bit."""
    beyond = np.abs(lon) > 180
    return np.where(beyond, (lon + 180) % 360 - 180, lon) if beyond.any() else lon


def to_plane(lon: Floats, lat: Floats, distance: str) -> tuple[Floats, Floats]:
    """Web Mercator metres on the sphere, where angles are kept and edges are straight on a map."""
    return to_mercator(wrapped(lon), lat) if distance == "sphere" else (lon, lat)


def short_enough(
    lon: Floats, lat: Floats, cells: NDArray[np.integer], distance: str, max_edge: float | None
) -> Mask:
    """For triangles or tetrahedra, whether no side is longer in space than `max_edge`.

    A side that spans over 180 degrees joins neighbours across the 180th meridian by going the
    long way round, and is never allowed.
    """
    keep = np.ones(len(cells), bool)
    if distance == "sphere" and len(cells) and np.ptp(wrapped(lon)) > 180:
        keep &= np.ptp(wrapped(lon)[cells.T], axis=0) <= 180
    if max_edge is not None:
        points, longest = embed(lon, lat, distance), straight_length(max_edge, distance)
        for a, b in zip(*np.triu_indices(cells.shape[1], 1), strict=True):
            side = points[cells[:, a]] - points[cells[:, b]]
            keep &= np.einsum("ij,ij->i", side, side) <= longest**2
    return keep
