"""The published figures for the 2009 data. `python -m benchmarks papers` has the slower ones."""

import pytest

from interpolation import IDW
from interpolation.validation import validate
from tests.support import real_samples

PLANAR = {"approach": "extension", "distance": "planar"}


@pytest.mark.parametrize(
    ("neighbors", "power", "mare", "rmspe", "tolerance"),
    [(3, 5, 0.36237, 142.29, 0.01), (4, 5, 0.36294, 142.09, 0.01), (3, 1, 0.37027, 242.14, 0.015)],
)
def test_idw_leave_one_out(real_data, neighbors, power, mare, rmspe, tolerance):
    limits = {"time_scale": 0.1086, "max_distance": 1.4, "max_lag": "7d"}
    method = IDW(neighbors=neighbors, power=power, **limits, **PLANAR)
    scores = validate(real_samples.papers(real_data), method, "loo").best.scores
    assert (scores.mare, scores.rmspe) == pytest.approx((mare, rmspe), rel=tolerance)


def test_idw_in_ten_random_folds(real_data):
    method = IDW(neighbors=3, power=5, time_scale=0.1, **PLANAR)
    scores = validate(real_samples.papers(real_data), method, "random").best.fold_mean
    assert (scores.mae, scores.mare) == pytest.approx((3.3378, 0.3803), rel=0.02)
