import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import LinearNDInterpolator

from interpolation import Grid, Samples, ShapeFunctions
from interpolation.arrays import DAY, HOUR
from interpolation.shape_functions import delaunay
from interpolation.shape_functions.volume import meshing_points
from tests.support import real_samples
from tests.support.networks import MINUTE, START, TIMES, irregular, lattice, moving, scattered

GRID = Grid(-4.51, 35.52, 4.53, 44.54, 9, 9)


def extension(samples, time_scale=12, **more):
    method = ShapeFunctions(approach="extension", distance="planar", time_scale=time_scale, **more)
    return method.fit(samples)


def slow_estimates(model, lon, lat, time):
    """Barycentric weights, from the true times, in every tetrahedron until one holds the point."""
    samples = model.samples
    cells = delaunay.tetrahedra(meshing_points(samples, "planar", model.time_scale))
    days = (samples.time - time) / DAY
    cells = cells[(days[cells].min(axis=1) <= 0) & (days[cells].max(axis=1) >= 0)]
    corners = np.stack([c[cells] for c in (samples.lon, samples.lat, days, 0 * days + 1)], axis=1)
    solid = np.abs(np.linalg.det(corners)) > 1e-12
    weights = np.linalg.inv(corners[solid]) @ np.array([lon, lat, 0 * lon, 0 * lon + 1])
    values = (weights * samples.value[cells[solid], None]).sum(axis=1)
    holds = weights.min(axis=1) > -1e-9
    return np.where(holds.any(axis=0), values[holds.argmax(axis=0), range(len(lon))], np.nan)


def test_one_tetrahedron_worked_by_hand():
    days = ["2009-01-01"] * 3 + ["2009-01-05"]
    model = extension(Samples([0, 1, 0, 0], [0, 0, 1, 0], days, [10, 20, 30, 50]))
    asked = ["2009-01-01", "2009-01-02", "2009-01-04", "2008-12-31"]
    assert_allclose(
        model.predict_series([0.25], [0.25], asked).ravel(), [17.5, 27.5, np.nan, np.nan]
    )


@pytest.mark.parametrize("seed", range(3))
def test_moving_sensors_at_irregular_times_agree_with_scipy(seed):
    rng = np.random.default_rng(seed)
    lon, lat, ticks, values = rng.uniform((-4, 36, 0, 0), (4, 44, 3e10, 50), (600, 4)).T
    times, (x, y) = START + ticks.astype("timedelta64[us]"), GRID.centres()
    theirs = LinearNDInterpolator(np.column_stack([lon, lat, (times - START) / DAY * 12]), values)
    expected = theirs(x, y, (TIMES[:, None] - START) / DAY * 12)
    assert np.isfinite(expected).sum() > 200
    found = extension(Samples(lon, lat, times, values)).predict_series(x, y, TIMES)
    assert_allclose(found, expected, atol=1e-8)


@pytest.mark.parametrize("simulate", [scattered, lattice, irregular, moving])
@pytest.mark.parametrize("time_scale", [0.5, 12, 400])
def test_cuts_through_the_mesh_give_the_definition(simulate, time_scale):
    model = extension(simulate(np.random.default_rng(0)), time_scale)
    for time in START + np.array([20, 200, 419]) * MINUTE:
        expected = slow_estimates(model, *GRID.centres(), time)
        assert np.isfinite(expected).sum() > 20
        assert_allclose(model.predict_grid(GRID, time).ravel(), expected, atol=1e-7)


def test_the_papers_data_gives_the_definition(real_data):
    samples, (lon, lat) = real_samples.papers(real_data), real_samples.counties(real_data, 40)
    model = extension(samples.subset(samples.time < samples.steps[12]), 0.2)
    time = samples.steps[5] + 7 * HOUR
    assert_allclose(model.predict(lon, lat, time), slow_estimates(model, lon, lat, time), atol=1e-7)


def test_the_first_and_last_times_are_covered_like_the_rest():
    samples = lattice(np.random.default_rng(1))
    found = extension(samples).predict_grid(Grid(-3, 37, 3, 43, 11, 11), samples.steps)
    assert np.isfinite(found).all()


def test_the_mesh_is_built_once_by_fit(monkeypatch):
    model = extension(scattered(np.random.default_rng(2)))
    monkeypatch.delattr(delaunay, "tetrahedra")
    assert np.isfinite(model.predict_series([0], [40], TIMES[:5])).all()
    assert np.isfinite(model.predict([0] * 5, [40] * 5, TIMES[:5])).all()


def test_max_lag_meshes_only_the_samples_within_it():
    samples = scattered(np.random.default_rng(3))
    near = samples.subset(abs(samples.time - TIMES[2]) <= 2 * HOUR)
    assert_array_equal(
        extension(samples, max_lag="2h").predict_grid(GRID, TIMES[2]),
        extension(near).predict_grid(GRID, TIMES[2]),
    )


def test_max_edge_drops_tetrahedra_by_their_length_in_space():
    lon, lat = np.repeat([0, 1, 0, 9], 2), np.repeat([0, 0, 1, 9], 2)
    samples = Samples(lon, lat, ["2009-01-01", "2009-12-31"] * 4, [5] * 8)
    for edge, expected in ((None, [5, 5]), (2, [5, np.nan])):
        found = extension(samples, max_edge=edge).predict([0.2, 3], [0.2, 3], "2009-06-01")
        assert_array_equal(found, expected)
