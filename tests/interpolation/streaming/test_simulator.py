import numpy as np
import pytest

from interpolation import Grid
from interpolation.streaming import ShellIDW, nrmse
from interpolation.streaming.simulator import PATTERNS, Simulation

GRID = Grid(-100, 40, -99, 41, 200, 200)


def occupied(simulation):
    lon, lat, _ = simulation.readings()
    return (np.histogram2d(lon, lat, 200, [(-100, -99), (40, 41)])[0] > 0).mean()


@pytest.mark.parametrize("pattern", PATTERNS)
def test_sensors_move_inside_the_raster_and_a_seed_repeats_them(pattern):
    first, second = (Simulation(GRID, 500, pattern, seed=3) for _ in range(2))
    before = first.readings()[0].copy()
    for seconds in (1, 30, 86400):
        first.advance(seconds)
        second.advance(seconds)
    lon, lat, _ = first.readings()
    np.testing.assert_array_equal(first.readings(), second.readings())
    assert (lon != before).mean() > 0.95
    assert lon.min() >= -100 and lon.max() <= -99 and lat.min() >= 40 and lat.max() <= 41


def test_roads_confine_the_fleet():
    free, city, country = (occupied(Simulation(GRID, 100_000, pattern)) for pattern in PATTERNS)
    assert free > 0.9 and 0.25 < city < 0.6 and country < 0.15


def test_readings_sample_the_known_plume_as_it_drifts():
    simulation = Simulation(GRID, 50_000)
    before = simulation.truth()
    simulation.advance(20)
    raster = ShellIDW(GRID).rasterize(*simulation.readings())
    assert nrmse(raster, simulation.truth()).filled < 0.05
    assert nrmse(raster, before).filled > 0.2


def test_nrmse_leaves_empty_cells_out_or_fills_them_with_the_mean():
    errors = nrmse([[1, 5], [np.nan, np.nan]], [[2, 4], [3, 11]])
    assert errors.estimated == pytest.approx(1 / 5)
    assert errors.filled == pytest.approx(np.sqrt((1 + 1 + 0 + 64) / 4) / 5)
    assert errors.coverage == 0.5
