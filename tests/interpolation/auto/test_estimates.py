import numpy as np
import pytest

from benchmarks.workloads import hourly
from interpolation import IDW, Auto, Grid, Samples
from interpolation.validation import score, validate
from tests.support.simulated_air import simulated_air


def errors(model, air):
    return score(model.predict(*air.rows), air.values.ravel())


def test_it_beats_the_airnow_recipe_without_bias(model, air, unseen):
    ours, recipe = errors(model, unseen), errors(IDW().fit(air.samples), unseen)
    assert ours.rmse < 0.9 * recipe.rmse
    assert abs(ours.bias) < 0.04 * unseen.values.mean()


def test_a_monitor_gets_its_own_reading(model, air):
    np.testing.assert_array_equal(model.predict(*air.rows), air.values.ravel())


@pytest.mark.parametrize("fault", ["stuck", "spikes", "negative"])
def test_one_broken_monitor_spoils_neither_the_map_nor_the_tuning(model, air, unseen, fault):
    reading = {"stuck": 985, "spikes": 5000 * np.arange(1, 9), "negative": -999}[fault]
    broken = air.changed(np.s_[0, ::2] if fault == "spikes" else 0, reading)
    ours = Auto().fit(broken.samples)
    assert errors(ours, unseen).rmse < 1.1 * errors(model, unseen).rmse
    beside = [air.lon[0] + 0.03], [air.lat[0]], air.times
    np.testing.assert_allclose(
        ours.predict_series(*beside), model.predict_series(*beside), rtol=0.5
    )
    low, high = ours.predict_interval(*unseen.rows)
    assert np.mean(high - low) < 1.3 * np.mean(
        np.diff(model.predict_interval(*unseen.rows), axis=0)
    )


def test_smoke_that_several_monitors_see_is_not_taken_for_a_fault(model, air):
    plume = 600 * np.exp(-((air.lon + 84) ** 2 + (air.lat - 33) ** 2) / 0.5)
    smoky = air.changed(np.s_[:], air.values + plume[:, None])
    # The tuning is of the clean days before, as it is when a fire starts.
    for each in (Auto(tuning=model.tuning).fit(smoky.samples), Auto().fit(smoky.samples)):
        centre, far = each.predict([-84, -81.3], [33, 31.3], air.times[5])
        assert 400 < centre < 750
        assert far < 35


@pytest.mark.parametrize(
    ("sites", "steps", "unit"), [(5, 12, "h"), (5, 1, "h"), (100, 1, "h"), (60, 20, "D")]
)
def test_five_sites_one_hour_and_daily_data_all_beat_the_recipe(sites, steps, unit):
    ratios, held = [], []
    for seed in range({5: 20, 60: 1, 100: 4}[sites]):
        air = simulated_air(sites + 100, steps, unit, seed)
        known, unseen = air.sites(np.s_[:sites]).samples, air.sites(np.s_[sites:])
        ours = Auto().fit(known)
        ratios.append(errors(ours, unseen).rmse / errors(IDW().fit(known), unseen).rmse)
        low, high = ours.predict_interval(*unseen.rows)
        held.append(np.mean((low <= unseen.values.ravel()) & (unseen.values.ravel() <= high)))
    assert np.mean(ratios) < 1
    assert 0.8 < np.mean(held) < 0.98


def test_one_real_national_hour_is_enough_to_beat_the_recipe_clearly(real_data):
    recipe, ours = validate(hourly(hours=1), [IDW(), Auto()], floor=0).results
    assert ours.scores.rmse < 0.92 * recipe.scores.rmse
    assert 0.86 < ours.interval_coverage < 0.94


@pytest.mark.parametrize(("unit", "gap"), [("h", np.s_[6:8]), ("D", np.s_[6:8]), ("h", np.s_[8:])])
def test_a_gap_at_a_monitor_is_filled_from_its_own_history(unit, gap):
    air = simulated_air(40, 16, unit, quirk=0.5, noise=0.05)
    model = Auto().fit(air.changed((np.s_[:8], gap), np.nan).samples)
    lon, lat, times, truth = air.lon[:8], air.lat[:8], air.times[gap], air.values[:8, gap].T
    own = np.abs(model.predict_series(lon, lat, times) - truth).mean()
    others = Auto(tuning={}).fit(air.sites(np.s_[8:]).samples)
    assert own < 0.6 * np.abs(others.predict_series(lon, lat, times) - truth).mean()


def test_an_amount_is_never_estimated_below_zero(air):
    clean = air.changed(np.s_[:], np.maximum(air.values - 10, 0) ** 2)
    model = Auto().fit(clean.samples)
    estimates = model.surface(air.times).intervals_on(Grid(-88, 29, -79, 37, 40, 40), 0.99)
    assert estimates.low.min() == 0
    assert (estimates.low <= estimates.value).all()
    assert (estimates.value <= estimates.high).all()


def test_a_quantity_that_goes_below_zero_is_not_clipped(air, unseen):
    model = Auto().fit(air.changed(np.s_[:], air.values - 30).samples)
    assert abs(np.mean(model.predict(*unseen.rows) - (unseen.values.ravel() - 30))) < 0.5


@pytest.mark.parametrize("value", [0, 7, -3])
@pytest.mark.parametrize("sites", [1, 2, 40])
def test_readings_that_are_all_alike_give_that_value(sites, value):
    air = simulated_air(sites, 4).changed(np.s_[:], value)
    estimates = Auto().fit(air.samples).estimate([-84], [33], air.times[1])
    assert estimates.value == pytest.approx(value, abs=1e-6)
    assert estimates.low <= estimates.value <= estimates.high


def test_the_units_of_values_and_of_planar_coordinates_do_not_matter(air, unseen):
    def estimates(length, size):
        lon, lat, time = air.rows
        samples = Samples(lon * length, lat * length, time, air.values.ravel() * size)
        model = Auto(distance="planar").fit(samples)
        return model.predict_series(unseen.lon * length, unseen.lat * length, air.times) / size

    np.testing.assert_allclose(estimates(1e5, 1e-3), estimates(1, 1), rtol=0.01)


def test_the_180th_meridian_is_like_any_other(model, air, unseen):
    def moved(rows):
        return (rows[0] + 263.5 + 180) % 360 - 180, *rows[1:]

    there = Auto().fit(Samples(*moved(air.rows), air.values.ravel()))
    ours = score(there.predict(*moved(unseen.rows)), unseen.values.ravel())
    assert ours.rmse == pytest.approx(errors(model, unseen).rmse, rel=0.03)


def test_nothing_is_estimated_beyond_reach_or_lag(model, air):
    near = Auto(reach=100, tuning=model.tuning).fit(air.samples)
    assert np.isnan(near.predict([-84, -70], [33, 33], air.times[0])).tolist() == [False, True]
    assert np.isnan(near.predict_interval([-84], [33], "2025-01-01")).all()
