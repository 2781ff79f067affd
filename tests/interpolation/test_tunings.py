"""Users and the database keep tunings, so their keys are promised."""

import numpy as np
import pytest

from interpolation import Auto, InterpolationError, Kriging
from tests.support.simulated_air import simulated_air

AUTO_KEYS = """version distance spacing step_seconds offset rough_range smooth_range rough_share
background gain nugget peak_power jump_power gap_noise smoothing lag_power level_weight follow
solitude gap_error width width_powers quantiles lon lat level"""


@pytest.mark.parametrize(
    ("method", "keys"), [(Auto, AUTO_KEYS), (Kriging, "version distance nugget range")]
)
def test_the_keys_of_version_1(method, keys):
    tuning = method().fit(simulated_air(sites=5, steps=2).samples).tuning
    assert (tuning["version"], list(tuning)) == (1, keys.split())


@pytest.mark.parametrize(
    ("method", "tuning", "cause"),
    [
        (Auto, {"range": 3}, "'range' is not one of its keys"),
        (Auto, {"nugget": 0}, "nugget must be above 0"),
        (Auto, {"offset": -1}, "offset must be above 0"),
        (Auto, {"step_seconds": 0}, "step_seconds must be above 0"),
        (Auto, {"rough_share": 1.5}, "rough_share must be from 0 to 1"),
        (Auto, {"gain": "high"}, "gain must be a finite number"),
        (Auto, {"gain": np.nan}, "gain must be a finite number"),
        (Auto, {"gain": 10**400}, "gain must be a finite number"),
        (Auto, {"lon": [1]}, "wrong lengths"),
        (Auto, {"lon": [np.inf], "lat": [0.0], "level": [1.0]}, "lon must be a finite number"),
        (Auto, {"quantiles": 3}, "quantiles must be a list"),
        (Auto, {"distance": "km"}, "distance must be one of sphere, planar"),
        (Auto, '{"gain": 1}', "it is a dictionary, not a str"),
        (Auto, {"version": 2, "novel": 1}, "its version is 2, and this release reads 1"),
        (Kriging, {"sill": 3}, "'sill' is not one of its keys"),
        (Kriging, {"nugget": 2}, "nugget must be from 0 to 1"),
        (Kriging, {"range": None}, "range must be a finite number"),
        (Kriging, {"distance": "km"}, "distance must be one of sphere, planar"),
    ],
)
def test_one_that_no_fit_made_is_refused_at_once_with_the_cause(method, tuning, cause):
    with pytest.raises(
        InterpolationError, match=f"^tuning must be what a fit .*{cause}"
    ) as refusal:
        method(tuning=tuning)
    assert refusal.value.parameter == "tuning"


def test_a_number_that_rounding_put_past_its_bound_is_taken_as_the_bound():
    samples = simulated_air(sites=5, steps=1).samples
    rounded, exact = (
        Auto(tuning={"rough_share": share}).fit(samples).predict([-83], [33], samples.steps)
        for share in (-1e-16, 0)
    )
    assert rounded == exact
