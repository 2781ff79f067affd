"""Samples and targets that make other libraries raise, give 0 or hang."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from interpolation import IDW, RBF, Grid, InterpolationError, Kriging, Samples, ShapeFunctions
from tests.support.networks import TIMES, moving, scattered

each_method = pytest.mark.parametrize("method", [IDW, ShapeFunctions, RBF])
each_approach = pytest.mark.parametrize("approach", ["reduction", "extension"])
DAYS = np.array(["2024-01-01", "2024-01-02", "2024-01-03"], "datetime64[D]")


def daily(lon, lat, values):
    return Samples(
        np.repeat(lon, 3), np.repeat(lat, 3), np.tile(DAYS, len(lon)), np.repeat(values, 3)
    )


@each_method
@each_approach
@pytest.mark.parametrize("distance", ["sphere", "planar"])
@pytest.mark.parametrize("sites", [1, 2, 40])
def test_sites_on_one_line_give_no_estimate_off_it_but_by_idw(method, approach, distance, sites):
    samples = daily(np.full(sites, 5.0), np.arange(sites) / 10, np.arange(sites) + 10)
    model = method(approach=approach, distance=distance).fit(samples)
    found = np.append(
        model.predict([6], [0], DAYS[1]), model.predict_grid(Grid(6, 0, 7, 1, 3, 3), DAYS)
    )
    assert (found >= 10).all() if method is IDW else np.isnan(found).all()


def test_rbf_interpolates_along_a_line_of_sites():
    samples = Samples(np.arange(40), 2 * np.arange(40), None, 3 * np.arange(40))
    assert RBF(distance="planar").fit(samples).predict([10.5], [21]) == pytest.approx([31.5])


@each_method
def test_extension_with_one_time_is_interpolation_in_space(method):
    samples = scattered(np.random.default_rng(0))
    samples, grid = samples.subset(samples.time == TIMES[0]), Grid(-3, 37, 3, 43, 6, 6)
    extended, reduced = (
        method(approach=each).fit(samples).predict_grid(grid, TIMES[0])
        for each in ("extension", "reduction")
    )
    assert np.isfinite(reduced).mean() > 0.9
    assert_allclose(extended, reduced, rtol=1e-8)


@pytest.mark.parametrize("method", [IDW, RBF])
@each_approach
def test_the_180th_meridian_is_like_any_other(method, approach):
    samples, grid = scattered(np.random.default_rng(1)), Grid(-3, 37, 3, 43, 7, 5)
    moved = Samples(samples.lon % 360 - 180, samples.lat, samples.time, samples.value)
    here = method(approach=approach).fit(samples).predict_grid(grid, TIMES[:3])
    there = (
        method(approach=approach).fit(moved).predict_grid(Grid(177, 37, 183, 43, 7, 5), TIMES[:3])
    )
    assert np.isfinite(here).all()
    assert_allclose(there, here, atol=1e-7)


@each_approach
def test_no_triangle_goes_round_the_world_to_cross_the_180th_meridian(approach):
    samples = daily([178, 179, 178.5, -179, -178, -178.5], [50, 50, 52] * 2, [1] * 3 + [9] * 3)
    model = ShapeFunctions(approach=approach).fit(samples)
    found = model.predict([178.5, -178.5, 181.5, 0], [51] * 4, DAYS[1])
    assert_array_equal(found, [1, 9, 9, np.nan])
    assert_array_equal(model.predict_grid(Grid(177, 50, 183, 52, 2, 1), DAYS[1]).ravel(), [1, 9])


@each_method
def test_sites_around_a_pole_give_estimates_within_their_range(method):
    lon = np.arange(-170, 180, 20)
    samples = Samples([*lon, *lon, 0], [88] * 18 + [89] * 18 + [90], None, [5] * 18 + [6] * 19)
    assert 5 <= method().fit(samples).predict([3], [88.5])[0] <= 6


@each_method
@each_approach
def test_samples_with_no_time_hold_at_every_time(method, approach):
    model = method(approach=approach).fit(Samples([0, 1, 0, 1], [0, 0, 1, 1], None, [1, 2, 3, 5]))
    value = model.predict([0.3], [0.4])[0]
    assert 1 < value < 5
    assert model.predict_series([0.3], [0.4]).tolist() == [[value]]
    assert model.predict_series([0.3], [0.4], DAYS).tolist() == [[value]] * 3


@each_method
def test_sensors_that_never_report_twice_from_one_place_need_extension(method):
    samples, between = moving(np.random.default_rng(2)), TIMES[2]
    assert np.isnan(method().fit(samples).predict([0], [40], between))
    assert np.isfinite(method(approach="extension").fit(samples).predict([0], [40], between))


@each_method
@each_approach
def test_a_time_beyond_the_lag_has_no_estimate(method, approach):
    model = method(approach=approach, max_lag="3h", extrapolate=approach == "reduction")
    model.fit(scattered(np.random.default_rng(3)))
    assert np.isnan(model.predict([0, 0], [40, 40], ["1900-01-01", "2200-01-01"])).all()


@each_method
@each_approach
def test_no_targets_or_no_times_give_empty_arrays(method, approach):
    model = method(approach=approach, reach=50).fit(scattered(np.random.default_rng(4)))
    assert model.predict([], [], TIMES[:0]).shape == (0,)
    assert model.predict_series([], [], TIMES).shape == (7, 0)
    assert model.predict_series([0, 1], [40, 40], TIMES[:0]).shape == (0, 2)
    assert model.predict_grid(Grid(0, 0, 1, 1, 3, 2), TIMES[:0]).shape == (0, 2, 3)


@each_method
@pytest.mark.parametrize(("size", "origin"), [(1e-6, 0), (1, 5e6), (1e9, 0)])
def test_planar_units_and_origin_do_not_matter(method, size, origin):
    rng = np.random.default_rng(5)
    (x, y, values), places = rng.uniform(0, 10, (3, 80)), rng.uniform(3, 7, (2, 20))
    plain = method(distance="planar").fit(Samples(x, y, None, values)).predict(*places)
    moved = Samples(origin + size * x, origin + size * y, None, values)
    found = method(distance="planar").fit(moved).predict(*origin + size * places)
    assert_allclose(found, plain, atol=1e-6)


@each_method
@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda model: model.predict([0], [40]), "say when to estimate"),
        (lambda model: model.predict([0, 1], [40], TIMES[0]), "lon has 2, lat has 1"),
        (lambda model: model.predict([0] * 3, [40] * 3, TIMES[:2]), "lon has 3, time has 2"),
        (lambda model: model.predict([np.nan], [40], TIMES[0]), "lon must be finite"),
        (lambda model: model.predict([40], [-100], TIMES[0]), "swapped"),
        (lambda model: model.predict([5e5], [4e6], TIMES[0]), "set distance to planar"),
        (lambda model: model.predict_grid(Grid(0, 0, 1, 150, 9, 9), TIMES), "beyond the poles"),
        (lambda model: model.predict_interval([0], [40], TIMES[0]), "kriging and auto do"),
        (lambda model: model.fit([[0, 0, 1]]), "fit takes Samples"),
        (lambda model: type(model)().predict([0], [0]), r"fit\(samples\) before predicting"),
    ],
)
def test_a_bad_question_is_refused_with_the_cause(method, ask, cause):
    with pytest.raises(InterpolationError, match=cause):
        ask(method().fit(daily([0, 1, 0], [40, 40, 41], [1, 2, 3])))


@pytest.mark.parametrize("method", [RBF, Kriging])
@pytest.mark.parametrize(("sites", "value"), [(138, 7), (139, np.nan), (5000, np.nan)])
def test_a_system_takes_128_ties_and_no_more(method, sites, value):
    angle = np.arange(sites) * 2 * np.pi / sites
    ring = Samples(np.cos(angle), np.sin(angle), None, np.full(sites, 7))
    more = {"tuning": {}} if method is Kriging else {}
    model = method(neighbors=10, distance="planar", **more).fit(ring)
    np.testing.assert_allclose(model.predict([0, 0.99], [0, 0]), [value, 7])


def test_rbf_does_not_solve_for_whole_series_at_a_vanishing_time_scale():
    times = np.tile(np.datetime64("2024-01-01T00") + np.arange(20_000), 3)
    samples = Samples(*np.repeat([[0, 1, 0], [0, 0, 1]], 20_000, axis=1), times, np.ones(60_000))
    model = RBF(approach="extension", time_scale=1e-12).fit(samples)
    assert np.isnan(model.predict([0.2], [0.3], times[100]))
