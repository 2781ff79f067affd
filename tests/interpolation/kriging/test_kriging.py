import json

import numpy as np
import pytest
from pykrige.ok import OrdinaryKriging

from benchmarks.workloads import hourly
from interpolation import Grid, InterpolationError, Kriging, Samples
from interpolation.distance import KM_PER_DEGREE
from tests.support.simulated_air import simulated_air

AIR = simulated_air(sites=90, steps=4)
PLACES = np.random.default_rng(1).uniform([-87, 30], [-80, 36], (150, 2)).T


def pykrige(lon, lat, value, places, variogram, distance="planar", neighbors=16):
    """Its values, and its variances at a sill of 1. On the sphere its range is in degrees."""
    sphere = distance == "sphere"
    reach = variogram["range"] / (KM_PER_DEGREE if sphere else 1)
    model = OrdinaryKriging(
        lon,
        lat,
        value,
        "exponential",
        {"sill": 1.0, "range": reach, "nugget": variogram["nugget"]},
        coordinates_type="geographic" if sphere else "euclidean",
    )
    return model.execute("points", *places, backend="loop", n_closest_points=neighbors)


def assert_agrees(samples, places, distance, neighbors=16):
    model = Kriging(distance=distance, neighbors=neighbors or "all").fit(samples)
    known = samples.lon, samples.lat, samples.value
    values, shares = pykrige(*known, places, model.tuning, distance, neighbors)
    np.testing.assert_allclose(model.predict(*places), values, rtol=1e-7, atol=1e-7)
    sill = model.surface().sills[0]
    np.testing.assert_allclose(model.predict_variance(*places), sill * shares, rtol=1e-6)


@pytest.mark.parametrize("distance", ["planar", "sphere"])
@pytest.mark.parametrize("neighbors", [3, 16, None])
def test_values_and_variances_are_pykriges(distance, neighbors):
    assert_agrees(Samples(AIR.lon, AIR.lat, None, AIR.values[:, 0]), PLACES, distance, neighbors)


def test_values_and_variances_are_pykriges_on_a_real_hour(real_data):
    hour = hourly(hours=1)
    hour = hour.subset(hour.lon > -90)
    assert_agrees(Samples(hour.lon, hour.lat, None, hour.value), PLACES, "sphere")


def test_a_site_that_did_not_report_gives_way_to_the_next_nearest():
    air, variogram = AIR.changed(np.s_[::3, 3], np.nan), {"nugget": 0.2, "range": 3.0}
    series = Kriging(distance="planar", tuning=variogram).fit(air.samples)
    for values, ours in zip(air.values.T, series.predict_series(*PLACES, air.times), strict=True):
        used = np.isfinite(values)
        theirs = pykrige(air.lon[used], air.lat[used], values[used], PLACES, variogram)[0]
        np.testing.assert_allclose(ours, theirs, rtol=1e-7)


def test_the_variogram_that_made_the_samples_is_found_and_intervals_hold():
    random = np.random.default_rng(2)
    points = random.uniform(0, 100, (500, 2))
    apart = np.linalg.norm(points[:, None] - points, axis=2)
    covariance = 0.7 * np.exp(-3 * apart / 20) + 0.3 * np.eye(500)
    values = 4 * np.linalg.cholesky(covariance) @ random.normal(size=(500, 24))
    air = type(AIR)(*points.T, AIR.times[0] + np.arange(24) * np.timedelta64(1, "h"), values)
    model = Kriging(distance="planar").fit(air.sites(np.s_[:400]).samples)
    assert model.tuning["nugget"] == pytest.approx(0.3, abs=0.08)
    assert model.tuning["range"] == pytest.approx(20, rel=0.25)
    low, high = model.predict_interval(*air.sites(np.s_[400:]).rows)
    hidden = values[400:].ravel()
    assert np.mean((low <= hidden) & (hidden <= high)) == pytest.approx(0.9, abs=0.025)


def test_a_site_gets_its_own_reading_with_no_variance():
    model = Kriging().fit(AIR.samples)
    np.testing.assert_allclose(model.predict(*AIR.rows), AIR.values.ravel())
    np.testing.assert_allclose(model.predict_variance(*AIR.rows), 0, atol=1e-9)


def test_a_grid_is_its_cells_and_a_stored_tuning_gives_the_same():
    model, grid = Kriging().fit(AIR.samples), Grid(-87, 30, -80, 36, 90, 60)
    again = Kriging(tuning=json.loads(json.dumps(model.tuning))).fit(AIR.samples)
    order = np.random.default_rng(0).permutation(90 * 60)
    cells = again.predict_series(*(each[order] for each in grid.centres()), AIR.times)
    np.testing.assert_array_equal(
        model.predict_grid(grid, AIR.times).reshape(4, -1)[:, order], cells
    )


def test_nothing_is_estimated_beyond_reach_or_lag():
    model = Kriging(reach=100).fit(AIR.samples)
    assert np.isnan(model.predict([-84, -70], [33, 33], AIR.times[0])).tolist() == [False, True]
    assert np.isnan(model.predict_interval([-84], [33], "2025-01-01")).all()


@pytest.mark.parametrize("lon", [[0], [0, 1, 2], [0, 1e-13, 1]])
def test_sites_that_are_few_in_line_or_all_but_coincide_still_give_a_value(lon):
    samples = Samples(lon, [0] * len(lon), None, [7] * len(lon))
    model = Kriging(tuning={"nugget": 0}).fit(samples)
    assert model.predict([0.5], [0.5]) == pytest.approx(7)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"tuning": {"nugget": 2}}, "nugget must be from 0 to 1"),
        ({"tuning": {"sill": 2}}, "tuning must be"),
        ({"approach": "extension"}, "no approach but reduction"),
        ({"neighbors": "all"}, "at most 200 neighbors"),
    ],
)
def test_a_bad_setting_is_named(settings, words):
    air = simulated_air(sites=201, steps=1)
    with pytest.raises(InterpolationError, match=words):
        Kriging(**settings).fit(air.samples).predict(*air.rows)


def test_sites_tied_with_the_last_neighbour_are_all_used():
    lon, lat = np.indices((8, 8)).reshape(2, -1).astype(float)
    value, variogram = np.sin(lon) + lat**2, {"nugget": 0.1, "range": 5.0}
    model = Kriging(distance="planar", neighbors=5, tuning=variogram)
    ours = model.fit(Samples(lon, lat, None, value)).predict([3.5, 3.1], [3.5, 3.2])
    # Around the middle of a square, the fifth nearest corner ties with seven more.
    assert ours[0] == pytest.approx(
        pykrige(lon, lat, value, ([3.5], [3.5]), variogram, "planar", 12)[0][0]
    )
    assert ours[1] == model.predict([3.1], [3.2])[0]


@pytest.mark.parametrize("neighbors", [2, 16, 40])
def test_dense_targets_get_their_true_nearest_sites_inside_and_far_outside(neighbors):
    samples = Samples(AIR.lon + 5e6, AIR.lat, None, AIR.values[:, 0])
    model = Kriging(distance="planar", neighbors=neighbors).fit(samples)
    lon, lat = Grid(5e6 - 100, 20, 5e6 - 70, 45, 150, 100).centres()
    known, some = (samples.lon, samples.lat, samples.value), np.s_[::23]
    theirs = pykrige(*known, (lon[some], lat[some]), model.tuning, "planar", neighbors)[0]
    np.testing.assert_allclose(model.predict(lon, lat)[some], theirs, rtol=1e-6)


def test_the_sill_is_that_of_the_leave_one_out_errors():
    air, variogram = AIR.sites(np.s_[:25]), {"nugget": 0.2, "range": 3.0}
    value, squares, shares = air.values[:, 0], 0, 0
    for site, rest in enumerate(~np.eye(25, dtype=bool)):
        place = air.lon[[site]], air.lat[[site]]
        estimate, share = pykrige(air.lon[rest], air.lat[rest], value[rest], place, variogram)
        squares, shares = squares + (estimate[0] - value[site]) ** 2, shares + share[0]
    model = Kriging(distance="planar", tuning=variogram).fit(air.samples)
    assert model.surface(air.times[0]).sills[0] == pytest.approx(squares / shares)


def test_no_places_give_no_values():
    assert Kriging().fit(AIR.samples).predict_series([], [], AIR.times).shape == (4, 0)


def test_sites_too_close_to_tell_apart_leave_the_sill_to_the_others():
    samples = Samples([0, 1e-200, 1, 2], [0] * 4, None, [1, 1, 2, 4])
    model = Kriging(distance="planar", neighbors=1).fit(samples)
    assert 0 < model.predict_variance([1.4], [0])[0] < 10


def test_coordinates_whose_squares_overflow_are_refused():
    model = Kriging(distance="planar").fit(AIR.samples)
    with pytest.raises(InterpolationError, match="at most 1e100"):
        model.predict([0, 1e200], [0, 0], AIR.times[0])
