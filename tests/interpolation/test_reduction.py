import numpy as np
import pytest
from numpy.testing import assert_allclose

from interpolation import Samples
from interpolation.arrays import HOUR
from interpolation.reduction import site_values
from tests.support.networks import MINUTE, START, irregular
from tests.support.slow_idw import site_value

NAN = np.nan


@pytest.mark.parametrize(
    ("lag", "extrapolate", "expected"),
    [
        (3 * HOUR, False, [NAN, NAN, 10, NAN, 30, 60, NAN]),
        (3 * HOUR, True, [NAN, 10, 10, 10, 30, 60, 60]),
        (None, False, [NAN, NAN, 10, 20, 30, 60, NAN]),
        (None, True, [10, 10, 10, 20, 30, 60, 60]),
        (0 * HOUR, True, [NAN, NAN, 10, NAN, NAN, 60, NAN]),
    ],
)
def test_a_site_needs_both_bracketing_readings_within_the_lag(lag, extrapolate, expected):
    samples = Samples([0, 0], [0, 0], START + np.array([0, 5]) * HOUR, [10, 60])
    ticks = (START + np.array([-4, -3, 0, 1, 2, 5, 6]) * HOUR).view(np.int64)
    assert_allclose(site_values(samples, ticks, lag, extrapolate), [expected])


@pytest.mark.parametrize("lag", [None, 30 * MINUTE])
@pytest.mark.parametrize("extrapolate", [False, True])
def test_times_in_any_order_give_the_definition(lag, extrapolate):
    rng = np.random.default_rng(0)
    samples, times = irregular(rng), START + rng.integers(-60, 540, 25) * MINUTE
    expected = [
        [
            site_value(samples.time[own], samples.value[own], time, lag, extrapolate)
            for time in times
        ]
        for own in samples.site == np.arange(len(samples.sites))[:, None]
    ]
    assert_allclose(site_values(samples, times.view(np.int64), lag, extrapolate), expected)
