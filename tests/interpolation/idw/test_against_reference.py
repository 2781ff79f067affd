"""Every path through the kernels against the slow definition, on simulated networks."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from interpolation import IDW, Grid, Samples
from interpolation.idw import network
from tests.support.slow_idw import slow_series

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


def draw_model(rng):
    def pick(*choices):
        return choices[rng.integers(len(choices))]

    distance = pick("sphere", "planar")
    unit = 100 if distance == "sphere" else 1
    return IDW(
        approach=pick("reduction", "extension"),
        distance=distance,
        neighbors=pick(1, 2, 3, 10, 10, 45, "all"),
        power=pick(0.5, 1, 1.3, 2, 4.5, 5, 80),
        time_scale=unit * pick(0.01, 12, 12, 500),
        max_distance=pick(None, None, 0.5 * unit, 2 * unit),
        max_lag=pick("auto", None, "0", "1h"),
        extrapolate=pick(False, True),
        reach=pick(None, None, 0.5 * unit, 1.5 * unit),
    )


def draw_grid(rng):
    """From much finer than the sites' spacing to much coarser."""
    cell = rng.choice([1 / 256, 1 / 16, 1 / 2])
    west, south = rng.integers(-6, 4) - cell / 2, rng.integers(35, 43) - cell / 2
    return Grid(west, south, west + 21 * cell, south + 19 * cell, 21, 19)


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.parametrize("simulate", NETWORKS)
def test_every_path_gives_the_definition_and_the_same_bits(simulate, seed, monkeypatch):
    rng = np.random.default_rng([seed, NETWORKS.index(simulate)])
    samples, model, grid = simulate(rng), draw_model(rng), draw_grid(rng)
    lon, lat = grid.centres()
    on_grid = model.fit(samples).predict_grid(grid, TIMES).reshape(len(TIMES), -1)

    some = rng.choice(len(lon), 25)
    assert_allclose(on_grid[:, some], slow_series(model, lon[some], lat[some], TIMES), atol=1e-8)
    assert_array_equal(model.predict_series(lon, lat, TIMES), on_grid)
    assert_array_equal(model.predict_series(lon[7:8], lat[7:8], TIMES), on_grid[:, 7:8])
    paired = np.tile(lon, len(TIMES)), np.tile(lat, len(TIMES)), np.repeat(TIMES, len(lon))
    assert_array_equal(model.predict(*paired), on_grid.ravel())

    other_path = not network.sites_move(samples)
    monkeypatch.setattr(network, "sites_move", lambda _: other_path)
    assert_array_equal(model.fit(samples).predict_series(lon, lat, TIMES), on_grid)


@pytest.mark.parametrize("moves", [False, True])
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("simulate", NETWORKS)
def test_leaving_one_out_is_fitting_without_it(simulate, seed, moves, monkeypatch):
    rng = np.random.default_rng([seed, NETWORKS.index(simulate), 1])
    samples, model = simulate(rng), draw_model(rng)
    monkeypatch.setattr(network, "sites_move", lambda _: moves)
    shared = np.concatenate([part[0] for _, _, part in IDW.leave_one_out([model], samples)])

    for row in rng.choice(len(samples), 12):
        model.fit(samples.subset(np.arange(len(samples)) != row))
        time = None if samples.time is None else samples.time[row]
        assert_array_equal(shared[row], model.predict(samples.lon[[row]], samples.lat[[row]], time))


def test_the_general_path_is_taken_by_moving_sensors_only():
    rng = np.random.default_rng(0)
    assert [each for each in NETWORKS if network.sites_move(each(rng))] == [moving]
