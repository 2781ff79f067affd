"""IDW against values worked by hand, by gstat, and from the definition on real data."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from interpolation import IDW, Grid, Samples
from tests.support import real_samples
from tests.support.networks import TIMES, scattered
from tests.support.slow_idw import slow_series

PAPER = {"approach": "extension", "distance": "planar", "time_scale": 0.1086, "neighbors": 3}


@pytest.mark.parametrize("distance", ["sphere", "planar"])
def test_a_monitors_own_position_gives_its_reading(distance):
    samples = Samples([-84.1, -84.2, -85], [33.3, 33.4, 34], None, [7.3, 50, 90])
    assert IDW(distance=distance).fit(samples).predict([-84.1], [33.3]).tolist() == [7.3]


def test_distance_on_the_sphere_is_not_in_degrees():
    samples = Samples([-149, -150], [60, 61], None, [10, 50])
    sphere, planar = (IDW(power=2, distance=each).fit(samples) for each in ("sphere", "planar"))
    assert sphere.predict([-150], [60]) == pytest.approx([18.0], abs=0.001)
    assert planar.predict([-150], [60]) == pytest.approx([30])


def test_all_samples_tied_with_the_last_neighbour_count():
    samples = Samples([1, 0, -1, 0, 2], [0, 1, 0, -1, 0], None, [1, 2, 3, 10, 1000])
    assert IDW(neighbors=1, distance="planar").fit(samples).predict([0], [0]) == [4]


def test_more_ties_than_a_block_has_room_for_all_count():
    around = np.linspace(0, 2 * np.pi, 400, endpoint=False)
    samples = Samples(np.cos(around), np.sin(around), None, np.arange(400))
    model = IDW(neighbors=1, distance="planar").fit(samples)
    assert model.predict_series([2, 0, -2], [0, 0, 0])[0] == pytest.approx([0, 199.5, 200])


def test_limits_choose_among_the_samples_that_pass_both():
    """The two nearest in space and time fail one limit each, and do not use up the count."""
    days = ["2009-01-05", "2009-01-01", "2009-01-02"]
    samples = Samples([0, 1.1, 1], [0, 0, 0], days, [10, 20, 30])

    def estimate(**limits):
        method = IDW(**PAPER | {"neighbors": 1, "time_scale": 0.5} | limits)
        return method.fit(samples).predict([-5], [0], "2009-01-01")[0]

    assert estimate() == 10
    assert estimate(max_lag="3d") == 30
    assert estimate(max_lag="0") == 20
    assert np.isnan(estimate(max_lag="0", max_distance=6.05))


def test_gstats_values_for_the_meuse(real_data):
    x, y, zinc = np.loadtxt(real_data / "meuse/gstat_idw.csv", delimiter=",", skiprows=1).T
    model = IDW(neighbors="all", power=2, distance="planar").fit(real_samples.meuse(real_data))
    assert_allclose(model.predict(x, y), zinc, atol=5e-5, rtol=0)


@pytest.mark.parametrize("limits", [{}, {"max_distance": 1.4, "max_lag": "7d"}])
def test_the_papers_data_gives_the_definition(real_data, limits):
    model = IDW(**PAPER, **limits).fit(real_samples.papers(real_data))
    (lon, lat), days = real_samples.counties(real_data, 1), model.samples.steps[[0, 180, 364]]
    ours = model.predict_series(lon, lat, days)[:, ::200]
    assert_allclose(ours, slow_series(model, lon[::200], lat[::200], days), rtol=1e-10)


def test_a_national_grid_gives_the_definition(real_data):
    model = IDW(reach=300).fit(real_samples.national(real_data))
    grid, times = Grid(-125, 24, -66, 50, 236, 104), model.samples.steps[3:5] + 20 * 60_000_000
    lon, lat = (column[::97] for column in grid.centres())
    ours = model.predict_grid(grid, times).reshape(2, -1)[:, ::97]
    assert 0.5 < np.isfinite(ours).mean() < 0.95
    assert_allclose(ours, slow_series(model, lon, lat, times), atol=1e-9)


def test_threads_can_share_a_surface_point_by_point():
    rng = np.random.default_rng(0)
    surface = IDW(reach=80).fit(scattered(rng)).surface(TIMES)
    lon, lat = rng.uniform(-5, 5, 1000), rng.uniform(35, 45, 1000)
    with ThreadPoolExecutor(4) as pool:
        points = np.hstack(list(pool.map(surface.at, lon[:, None], lat[:, None])))
    assert_array_equal(points, surface.at(lon, lat))
