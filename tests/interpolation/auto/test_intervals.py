import numpy as np
import pytest

from interpolation import Auto
from tests.support.simulated_air import simulated_air


def widths(model, *rows, level=0.9):
    low, high = model.predict_interval(*rows, level=level)
    return high - low


@pytest.mark.parametrize("level", [0.5, 0.9, 0.98])
def test_intervals_hold_their_share_at_sites_that_the_fit_never_saw(model, unseen, level):
    (low, high), truth = model.predict_interval(*unseen.rows, level=level), unseen.values.ravel()
    spare = 0.15 * np.sqrt(level * (1 - level))
    assert np.mean((low <= truth) & (truth <= high)) == pytest.approx(level, abs=spare)


def test_intervals_widen_with_distance_from_monitors(model, air):
    lat = np.linspace(31.5, 34.5, 30)
    mean = [
        np.mean([widths(model, np.full(30, lon), lat, time) for time in air.times])
        for lon in (-83.5, -80, -78, -75)
    ]
    assert mean == sorted(mean)
    assert mean[-1] > 1.2 * mean[0]


def test_intervals_widen_with_concentration(model, unseen):
    order = np.argsort(model.predict(*unseen.rows))
    mean = [part.mean() for part in np.array_split(widths(model, *unseen.rows)[order], 4)]
    assert mean == sorted(mean)
    assert mean[-1] > 1.5 * mean[0]


def test_intervals_are_narrower_at_a_monitor_than_a_kilometre_away(model, air):
    lon, lat, time = air.rows
    assert widths(model, lon, lat, time).mean() < 0.9 * widths(model, lon + 0.01, lat, time).mean()


def test_intervals_hold_their_share_in_monitors_gaps():
    air = simulated_air(sites=150, steps=20, quirk=0.3)
    gaps = np.random.default_rng(1).random(air.values.shape) < 0.15
    model = Auto().fit(air.changed(gaps, np.nan).samples)
    low, high = model.predict_interval(*(each[gaps.ravel()] for each in air.rows))
    truth = air.values[gaps]
    assert np.mean((low <= truth) & (truth <= high)) == pytest.approx(0.9, abs=0.05)
    assert model.tuning["gap_error"] < 0.7
