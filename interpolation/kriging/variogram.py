"""The exponential variogram, and how it is fitted."""

from dataclasses import dataclass

import numpy as np

from interpolation.arrays import Floats
from interpolation.distance import EARTH_RADIUS_KM
from interpolation.kdtree import KDTree

_PARTNERS = 32
_MAX_SITES = 2000
_FEWEST_SITES = 10
_BINS = 16


@dataclass(frozen=True)
class Variogram:
    """gamma(d) = sill * (1 - (1 - nugget) * exp(-3 d / range)) for d above 0.

    `nugget` is a share of the sill. The weights depend on it and `range` alone, so these two
    serve all times, while the sill is measured anew at each: smoke moves it a hundredfold.
    """

    nugget: float = 0.3
    range: float = 600.0


def fit_variogram(points: Floats, values: Floats, sphere: bool) -> Variogram | None:
    """Fits the pairs that local kriging meets. `values` is (sites, times). None if too few."""
    pairs = [_scaled_pairs(points, column, sphere) for column in values.T]
    found = [pair for pair in pairs if pair is not None]
    if not found:
        return None
    distance, gamma = map(np.concatenate, zip(*found, strict=True))
    # Bins hold ever more pairs, since the shortest distances decide the nugget.
    edges = np.quantile(
        distance[:: 1 + len(distance) // 5000], np.linspace(0, 1, _BINS + 1)[1:-1] ** 2
    )
    place = np.searchsorted(edges, distance)
    count = np.bincount(place)
    held = count > 0
    centre, mean = (np.bincount(place, each)[held] / count[held] for each in (distance, gamma))
    return _closest(centre, mean, np.sqrt(count[held]))


def _scaled_pairs(points: Floats, column: Floats, sphere: bool) -> tuple[Floats, Floats] | None:
    """Distances and half squared differences, the latter over their mean: times count alike."""
    reported = np.isfinite(column)
    if reported.sum() < _FEWEST_SITES:
        return None
    points, column = points[reported], column[reported]
    chosen = np.arange(0, len(points), 1 + len(points) // _MAX_SITES)
    near = KDTree.build(points).nearest(points[chosen], _PARTNERS + 1)
    apart = near.distance > 0
    distance = near.distance[apart]
    if sphere:
        distance = 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(distance / (2 * EARTH_RADIUS_KM), 1))
    gamma = (np.repeat(column[chosen], np.diff(near.start)) - column[near.index])[apart] ** 2
    return (distance, gamma / gamma.mean()) if gamma.any() else None


def _closest(distance: Floats, gamma: Floats, weight: Floats) -> Variogram:
    """Weighted least squares, over a grid of shapes with the best sill for each."""
    nuggets = np.linspace(0, 0.98, 50)[:, None, None]
    ranges = (np.median(distance) * np.geomspace(0.5, 50, 41))[None, :, None]
    shapes = 1 - (1 - nuggets) * np.exp(-3 * distance / ranges)
    explained = (shapes @ (weight * gamma)) ** 2 / (shapes**2 @ weight)
    row, column = np.unravel_index(explained.argmax(), explained.shape)
    return Variogram(float(nuggets[row, 0, 0]), float(ranges[0, column, 0]))
