"""Which readings are held out together."""

from numbers import Integral

import numpy as np

from interpolation.arrays import Indices
from interpolation.errors import InterpolationError
from interpolation.samples import Samples

SCHEMES = ("sites", "random", "loo")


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
    # Every process reads the names of the schemes, and few of them should wait for Numba.
    from interpolation.site_groups import site_groups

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
