"""Small simulated networks of each kind that the methods treat differently."""

import numpy as np

from interpolation import Grid, Samples

START = np.datetime64("2024-04-09T00", "us")
MINUTE = np.timedelta64(1, "m")
TIMES = START + np.array([120, 180, 200, 60, 420, -90, 5000]) * MINUTE


def hourly(rng, lon, lat, present=0.7):
    site, hour = np.nonzero(rng.random((len(lon), 8)) < present)
    return Samples(lon[site], lat[site], START + hour * 60 * MINUTE, rng.gamma(2, 8, len(site)))


def scattered(rng):
    return hourly(rng, rng.uniform(-4, 4, 150), rng.uniform(36, 44, 150))


def lattice(rng):
    """Nearly every target has a tie."""
    lon, lat = np.meshgrid(np.arange(-4, 4.1, 0.5), np.arange(36, 44.1))
    return hourly(rng, lon.ravel(), lat.ravel(), 0.9)


def irregular(rng):
    site, times = rng.integers(40, size=500), START + rng.integers(480, size=500) * MINUTE
    lon, lat = rng.uniform(-4, 4, 40), rng.uniform(36, 44, 40)
    return Samples(lon[site], lat[site], times, rng.normal(5, 9, 500))


def moving(rng):
    times = START + rng.integers(8, size=400) * 60 * MINUTE
    return Samples(rng.uniform(-4, 4, 400), rng.uniform(36, 44, 400), times, rng.gamma(2, 8, 400))


def worldwide(rng):
    return hourly(rng, rng.uniform(-180, 180, 100), rng.uniform(-90, 90, 100), 0.3)


def timeless(rng):
    return Samples(rng.normal(0, 1, 300), rng.normal(40, 1, 300), None, rng.gamma(2, 8, 300))


NETWORKS = [scattered, lattice, irregular, moving, worldwide, timeless]


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def draw_grid(rng):
    """From much finer than the sites' spacing to much coarser."""
    cell = rng.choice([1 / 256, 1 / 16, 1 / 2])
    west, south = rng.integers(-6, 4) - cell / 2, rng.integers(35, 43) - cell / 2
    return Grid(west, south, west + 21 * cell, south + 19 * cell, 21, 19)
