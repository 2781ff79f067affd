"""IDW as one would write it with SciPy: the peer that most targets are ratios to."""

import numpy as np
from scipy.spatial import cKDTree

from interpolation.arrays import Floats
from interpolation.distance import EARTH_RADIUS_KM


def scipy_idw(
    points: Floats,
    values: Floats,
    targets: Floats,
    neighbors: int = 10,
    power: float = 5,
    sphere: bool = False,
) -> Floats:
    """A k-d tree queried on all cores, and NumPy. Points and targets are (rows, dimensions).

    With `sphere` they come from `interpolation.distance.embed`. Ties are cut, not kept.
    """
    distance, index = cKDTree(points).query(targets, k=neighbors, workers=-1)
    if sphere:
        distance *= 0.5 / EARTH_RADIUS_KM
        np.arcsin(distance, out=distance)
    return weighted_mean(distance, values[index], power)


def weighted_mean(distance: Floats, values: Floats, power: float) -> Floats:
    """Both arrays are (targets, neighbours). `distance` is overwritten."""
    weight = np.power(np.maximum(distance, 1e-30, out=distance), -power, out=distance)
    return np.einsum("ij,ij->i", weight, values) / weight.sum(axis=1)
