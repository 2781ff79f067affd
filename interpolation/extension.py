"""Extension: time is one more axis, scaled into the units of distance."""

import math

import numpy as np

from interpolation.arrays import Floats
from interpolation.distance import KM_PER_DEGREE
from interpolation.samples import Samples

TICKS_PER_DAY = 86_400_000_000


def default_time_scale(samples: Samples, distance: str) -> float:
    """Distance per day: the mean of the two spatial extents over the extent in time.

    It is 1 where the samples have one time or one place. On the sphere the extents are in km,
    east to west along the middle latitude.

    >>> times = np.array(["2009-01-01", "2009-01-11"], "datetime64[D]")
    >>> default_time_scale(Samples([0, 6], [0, 2], times, [1, 1]), "planar")
    0.4
    """
    days = float(np.ptp(samples.ticks)) / TICKS_PER_DAY
    return time_scale_for(samples.sites.lon, samples.sites.lat, days, distance)


def time_scale_for(lon: Floats, lat: Floats, days: float, distance: str) -> float:
    """`default_time_scale` for sites that report over so many days."""
    width, height = float(np.ptp(lon)), float(np.ptp(lat))
    if distance == "sphere":
        middle = math.radians((lat.min() + lat.max()) / 2)
        width, height = _span(lon) * KM_PER_DEGREE * math.cos(middle), height * KM_PER_DEGREE
    extent = (width + height) / 2
    return extent / days if extent > 0 and days > 0 else 1.0


def _span(lon: Floats) -> float:
    """Degrees in the shortest range of longitude that holds all, across 180 if that is shorter."""
    around = np.sort(lon % 360)
    return max(0.0, 360 - float(np.diff(around, append=around[0] + 360).max()))
