"""Which readings are held out together."""

import math
from numbers import Integral, Real

import numpy as np

from interpolation.arrays import Floats, Indices, Mask
from interpolation.compiling import lean
from interpolation.distance import embed
from interpolation.errors import InterpolationError
from interpolation.kdtree import KDTree, search
from interpolation.samples import Samples

SCHEMES = ("sites", "random", "loo")
SEPARATION_KM = 1.0

_MOST_CLOSE_PAIRS = 20_000_000


def assign_folds(
    samples: Samples,
    scheme: str = "sites",
    folds: int = 10,
    seed: int = 0,
    distance: str = "sphere",
    separation: float | None = None,
) -> Indices:
    """Each row's fold, from 0. There are fewer than `folds` if there is less to hold out.

    `Samples` has one order whatever the order of its input, so only `seed` changes the folds.
    """
    _check(scheme, folds, seed)
    if len(samples) < 2:
        raise InterpolationError("Validation needs at least two readings, but there is one")
    if scheme == "loo":
        return np.arange(len(samples))
    if scheme == "random":
        return _deal(len(samples), folds, seed)
    group = site_groups(samples.sites.lon, samples.sites.lat, distance, separation)
    if group.max() == 0:
        cause = "there is one site" if len(group) == 1 else "all lie in one cluster"
        remedy = "" if len(group) == 1 else "a smaller separation or "
        message = f"No site can be held out, since {cause}. Use {remedy}the random scheme."
        raise InterpolationError(message, "scheme")
    return _deal(group.max() + 1, folds, seed)[group][samples.site]


def site_groups(
    lon: Floats, lat: Floats, distance: str = "sphere", separation: float | None = None
) -> Indices:
    """Each site's group: those within `separation` of each other, directly or through others.

    It is 1 km by default on the sphere, and 0 on the plane, whose unit is not known.
    """
    if separation is None:
        separation = SEPARATION_KM if distance == "sphere" else 0.0
    if not (isinstance(separation, Real) and 0 <= separation < math.inf):
        raise InterpolationError(f"separation must be 0 or more, not {separation!r}", "separation")
    points = embed(lon, lat, distance)
    if (
        len(points) ** 2 > _MOST_CLOSE_PAIRS
        and _close_pairs(points, separation) > _MOST_CLOSE_PAIRS
    ):
        raise InterpolationError(
            f"The sites are too dense to hold out in groups {separation:g} apart. "
            "Use a smaller separation or the random scheme.",
            "separation",
        )
    group, queue, squares = (
        np.empty(len(lon), np.int64),
        np.empty(len(lon), np.int64),
        np.empty(len(lon)),
    )
    _flood(
        KDTree.build(points),
        points,
        float(separation),
        np.ones(len(lon), bool),
        queue,
        squares,
        group,
    )
    return group


def _close_pairs(points: Floats, separation: float) -> int:
    # Importing this takes longer than tuning on a national hour, so only large networks do.
    from scipy.spatial import cKDTree

    tree = cKDTree(points)
    return tree.count_neighbors(tree, separation)


@lean
def _flood(
    tree: KDTree,
    points: Floats,
    limit: float,
    free: Mask,
    queue: Indices,
    squares: Floats,
    group: Indices,
) -> None:
    """Numbers the groups by their first sites. Each member queues the `free` sites near it."""
    groups = 0
    for first in range(len(points)):
        if not free[first]:
            continue
        queue[0], free[first], done, queued = first, False, 0, 1
        while done < queued:
            group[queue[done]] = groups
            found = queue[queued:]
            for row in range(
                search(tree, points[queue[done]], len(points), limit, free, found, squares)
            ):
                free[found[row]] = False
                queued += 1
            done += 1
        groups += 1


def _deal(count: int, folds: int, seed: int) -> Indices:
    return np.random.default_rng(seed).permutation(count) % min(folds, count)


def _check(scheme: str, folds: int, seed: int) -> None:
    if scheme not in SCHEMES:
        message = f"scheme must be one of {', '.join(SCHEMES)}, not {scheme!r}"
        raise InterpolationError(message, "scheme")
    for name, given, least in (("folds", folds, 2), ("seed", seed, 0)):
        if not (isinstance(given, Integral) and given >= least):
            message = f"{name} must be a whole number, {least} or more, not {given!r}"
            raise InterpolationError(message, name)
