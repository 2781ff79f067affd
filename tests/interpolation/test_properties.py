"""What holds for IDW, shape functions and RBF alike, on seeded random networks."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import cKDTree

from interpolation import IDW, Grid, Samples, registry
from interpolation.arrays import HOUR
from tests.support.networks import START, TIMES, irregular, lattice, moving, scattered, timeless

METHODS = ["idw", "sf", "rbf"]
APPROACHES = ["reduction", "extension"]

each_method = pytest.mark.parametrize("method", METHODS)
each_approach = pytest.mark.parametrize("approach", APPROACHES)
each_distance = pytest.mark.parametrize("distance", ["sphere", "planar"])
each_network = pytest.mark.parametrize(
    "simulate", [scattered, lattice, irregular, moving, timeless]
)


def fitted(samples, method, approach, distance="sphere", **more):
    settings = {"method": method, "approach": approach, "distance": distance}
    return registry.build(settings, defaults=more).fit(samples)


def targets(rng, count=40):
    """On a lattice, so that some lie on edges and have ties."""
    return rng.integers(-12, 12, count) / 4, 40 + rng.integers(-12, 12, count) / 4


def with_values(samples, values):
    return Samples(samples.lon, samples.lat, samples.time, values)


@each_method
@each_approach
@each_distance
@each_network
def test_row_order_does_not_matter(method, approach, distance, simulate):
    rng = np.random.default_rng(1)
    samples, (lon, lat) = simulate(rng), targets(rng)
    rows = np.append(np.arange(len(samples)), rng.integers(len(samples), size=200))
    values = rng.gamma(2, 8, len(rows))

    def estimates(order, places):
        time = None if samples.time is None else samples.time[rows[order]]
        given = Samples(samples.lon[rows[order]], samples.lat[rows[order]], time, values[order])
        model = fitted(given, method, approach, distance)
        return model.predict_series(lon[places], lat[places], TIMES[:3])

    first, places = estimates(slice(None), slice(None)), rng.permutation(len(lon))
    assert np.isfinite(first).any()
    assert_array_equal(estimates(rng.permutation(len(rows)), places), first[:, places])


@each_method
@each_approach
@each_distance
@each_network
def test_a_constant_is_kept_exactly(method, approach, distance, simulate):
    rng = np.random.default_rng(2)
    samples = simulate(rng)
    model = fitted(with_values(samples, np.full(len(samples), 9.1)), method, approach, distance)
    found = model.predict_series(*targets(rng), TIMES)
    assert set(found[~np.isnan(found)]) == {9.1}


@pytest.mark.parametrize("method", ["sf", "rbf"])
@each_approach
@pytest.mark.parametrize("simulate", [scattered, lattice, irregular, moving])
@pytest.mark.parametrize("seed", range(2))
def test_a_linear_field_is_exact_on_the_plane(method, approach, simulate, seed):
    rng = np.random.default_rng([3, seed])
    samples, (lon, lat), (a, b, c, d) = simulate(rng), targets(rng), rng.normal(0, 5, 4)

    def field(x, y, time):
        return a + b * x + c * y + d * ((time - START) / HOUR)

    samples = with_values(samples, field(samples.lon, samples.lat, samples.time))
    found = fitted(samples, method, approach, "planar").predict_series(lon, lat, TIMES[:4])
    given = ~np.isnan(found)
    assert given.mean() > 0.5
    assert_allclose(found[given], field(lon, lat, TIMES[:4, None])[given], atol=1e-7)


@pytest.mark.parametrize("seed", range(10))
def test_idw_stays_within_its_neighbors_range(seed):
    rng = np.random.default_rng([4, seed])
    samples, (lon, lat), count = timeless(rng), targets(rng, 300), int(rng.integers(1, 12))
    model = IDW(neighbors=count, power=rng.uniform(0.1, 30), distance="planar").fit(samples)
    tree = cKDTree(np.column_stack([samples.lon, samples.lat]))
    near = samples.value[tree.query(np.column_stack([lon, lat]), range(1, count + 1))[1]]
    found = model.predict(lon, lat)
    assert ((near.min(axis=1) <= found) & (found <= near.max(axis=1))).all()


@each_method
@each_approach
@each_distance
@each_network
def test_a_sample_is_estimated_as_itself(method, approach, distance, simulate):
    samples = simulate(np.random.default_rng(5))
    rows = slice(None, None, 13)
    time = None if samples.time is None else samples.time[rows]
    model = fitted(samples, method, approach, distance, extrapolate=True)
    assert_allclose(
        model.predict(samples.lon[rows], samples.lat[rows], time), samples.value[rows], atol=1e-6
    )


@each_method
@each_approach
def test_neither_threads_nor_the_way_of_asking_change_a_bit(method, approach, monkeypatch):
    more = {"neighbors": 12, "time_scale": 2000} if method == "rbf" else {}
    model = fitted(scattered(np.random.default_rng(6)), method, approach, reach=60, **more)
    grid = Grid(-5, 35, 5, 45, 64, 48)
    lon, lat = grid.centres()
    monkeypatch.setenv("AIRINTERP_THREADS", "1")
    on_grid = model.predict_grid(grid, TIMES).reshape(len(TIMES), -1)
    monkeypatch.setenv("AIRINTERP_THREADS", "3")
    assert_array_equal(model.predict_series(lon, lat, TIMES), on_grid)
    assert_array_equal(
        model.predict_series(lon[1500:1501], lat[1500:1501], TIMES)[:, 0], on_grid[:, 1500]
    )
    when = np.arange(len(lon)) % len(TIMES)
    assert_array_equal(model.predict(lon, lat, TIMES[when]), on_grid[when, np.arange(len(lon))])


@each_method
@each_approach
def test_reach_blanks_what_is_far_from_every_site_and_changes_nothing_else(method, approach):
    rng = np.random.default_rng(7)
    samples, (lon, lat) = scattered(rng), targets(rng, 200)
    free, held = (
        fitted(samples, method, approach, "planar", reach=reach, max_lag="0")
        for reach in (None, 0.4)
    )
    now = samples.time == TIMES[0]
    far = np.hypot(samples.lon[now, None] - lon, samples.lat[now, None] - lat).min(axis=0) > 0.4
    assert 0.2 < far.mean() < 0.8
    expected = np.where(far, np.nan, free.predict(lon, lat, TIMES[0]))
    assert_array_equal(held.predict(lon, lat, TIMES[0]), expected)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_process_can_estimate_after_its_parent_has(monkeypatch):
    monkeypatch.setenv("AIRINTERP_THREADS", "2")
    model, grid = IDW().fit(scattered(np.random.default_rng(8))), Grid(-5, 35, 5, 45, 100, 100)
    here = model.predict_grid(grid, TIMES)
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        assert_array_equal(pool.submit(model.predict_grid, grid, TIMES).result(120), here)
