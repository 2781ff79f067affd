"""The real measurements as `Samples`, read once. Each takes the `real_data` fixture."""

from functools import cache

import numpy as np

from benchmarks import workloads
from interpolation import Samples


@cache
def papers(real_data):
    return workloads.papers_samples()


@cache
def national(real_data):
    """Eight hours of PM2.5."""
    return workloads.hourly(hours=8)


@cache
def meuse(real_data):
    x, y, zinc = np.loadtxt(real_data / "meuse/samples.csv", delimiter=",", skiprows=1).T
    return Samples(x, y, None, zinc)


@cache
def counties(real_data, every):
    return tuple(column[::every].copy() for column in workloads.papers_places("county"))
