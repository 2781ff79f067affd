import json

import numpy as np
import pytest

from interpolation import Auto, Kriging, Samples
from interpolation.auto import calibration
from interpolation.auto.tuning import AutoTuning
from interpolation.validation import validate
from tests.support.simulated_air import simulated_air


@pytest.mark.parametrize("method", [Auto, Kriging])
def test_nothing_about_a_held_out_site_reaches_its_estimates_or_intervals(method):
    def held_out(samples):
        done = validate(samples, method(), folds=2)
        result = done.results[0]
        return done.fold, np.array([result.estimates, result.low, result.high])

    samples = simulated_air(sites=50, steps=10).samples
    site = samples.site == 20
    changed = Samples(samples.lon, samples.lat, samples.time, samples.value * np.where(site, 3, 1))
    (fold, before), (_, after) = held_out(samples), held_out(changed)
    together = fold == fold[site][0]
    np.testing.assert_array_equal(after[:, together], before[:, together])
    # Where the site was among those left in, it does move the estimates.
    assert (after[:, ~together] != before[:, ~together]).mean() > 0.9


def test_neither_row_order_nor_threads_change_the_result(model, air, unseen, monkeypatch):
    monkeypatch.setenv("AIRINTERP_THREADS", "1")
    order = np.random.default_rng(0).permutation(air.values.size)
    again = Auto().fit(Samples(*(each[order] for each in (*air.rows, air.values.ravel()))))
    assert again.tuning == model.tuning
    ours = again.predict_interval(*unseen.rows)
    monkeypatch.setenv("AIRINTERP_THREADS", "3")
    np.testing.assert_array_equal(ours, model.predict_interval(*unseen.rows))


def test_a_tuning_survives_json(model, air, unseen):
    stored = json.loads(json.dumps(model.tuning, allow_nan=False))
    again = Auto(tuning=stored).fit(air.samples)
    np.testing.assert_array_equal(
        again.predict_interval(*unseen.rows), model.predict_interval(*unseen.rows)
    )


def test_a_tuning_made_on_the_sphere_serves_planar_degrees(model, air, unseen):
    planar = Auto(distance="planar", tuning=model.tuning).fit(air.samples)
    assert np.abs(planar.predict(*unseen.rows) / model.predict(*unseen.rows) - 1).mean() < 0.03


def test_a_second_fit_learns_nothing_from_the_first(air):
    small = air.sites(np.s_[:5]).samples
    assert Auto().fit(air.sites(np.s_[5:9]).samples).fit(small).tuning == Auto().fit(small).tuning


def test_noisier_readings_are_smoothed_more():
    quiet, noisy = (simulated_air(80, 8, quirk=size, noise=size).samples for size in (0.01, 0.3))
    assert Auto().fit(noisy).tuning["nugget"] > 3 * Auto().fit(quiet).tuning["nugget"]


def test_sensors_that_never_report_twice_from_one_place_can_be_fitted():
    random = np.random.default_rng(0)
    times = np.datetime64("2024-04-09") + random.integers(0, 86_400, 300).astype("timedelta64[s]")
    samples = Samples(*random.uniform(0, 1, (2, 300)), times, random.uniform(5, 6, 300))
    assert 5 <= Auto().fit(samples).predict([0.5], [0.5], times[0])[0] <= 6


@pytest.mark.parametrize(
    ("true", "found"), [((0.6, 0.4, 0.2), (0.6, 0.4, 0.2)), ((1.5, -0.3, 0.5), (1.2, 0.05, 0.5))]
)
def test_the_powers_that_errors_grow_by_are_found_within_their_limits(true, found):
    random = np.random.default_rng(0)
    logs = random.normal(0, 0.5, (3, 20_000))
    sizes = random.exponential(np.exp(np.dot(true, logs)))
    assert calibration._powers(logs, sizes, AutoTuning()) == pytest.approx(found, abs=0.05)


@pytest.mark.parametrize(("sites", "steps"), [(13, 9), (40, 2)])
@pytest.mark.parametrize("background", [0, 1e-12])
def test_readings_that_are_nearly_all_0_can_be_fitted(sites, steps, background):
    air = simulated_air(sites, steps).changed(np.s_[:], background).changed(np.s_[:2, 1], 1)
    estimates = Auto().fit(air.samples).predict_series([-83.5], [33], air.times)
    assert ((estimates >= 0) & (estimates < 0.5)).all()


def test_hidden_readings_and_their_estimates_may_both_be_0():
    random = np.random.default_rng(100)
    values = random.random(80) < 0.03
    times = np.tile(np.datetime64("2024-01-01T00") + np.arange(2), 40)
    samples = Samples(*random.uniform(0, 5, (2, 40)).repeat(2, axis=1), times, values)
    assert 0 <= Auto().fit(samples).predict([1], [1], times[0])[0] < 0.5
