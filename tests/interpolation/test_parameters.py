import json
from datetime import timedelta

import numpy as np
import pytest

from interpolation import (
    IDW,
    RBF,
    Auto,
    InterpolationError,
    Kriging,
    Samples,
    ShapeFunctions,
    registry,
)
from interpolation.arrays import DAY, HOUR
from interpolation.extension import default_time_scale


def test_the_defaults_are_the_documented_ones():
    shared = {"approach": "reduction", "distance": "sphere", "extrapolate": False, "reach": None}
    assert IDW().describe().items() >= (shared | {"neighbors": 10, "power": 5}).items()
    assert RBF().describe().items() >= {"neighbors": 30, "kernel": "thin_plate"}.items()
    assert ShapeFunctions().describe().items() >= {"outside": "none", "max_edge": None}.items()
    assert registry.build({}).name == "auto"


@pytest.mark.parametrize(
    ("given", "lag"),
    [
        ("3h", 3 * HOUR),
        (" 7D ", 7 * DAY),
        ("90min", np.timedelta64(90, "m")),
        ("1.5d", 36 * HOUR),
        (0, 0 * HOUR),
        ("0", 0 * HOUR),
        (timedelta(hours=2), 2 * HOUR),
        (np.timedelta64(2, "D"), 2 * DAY),
        ("none", None),
        (None, None),
    ],
)
def test_a_lag_is_text_or_a_timedelta(given, lag):
    assert IDW(max_lag=given).max_lag == lag


@pytest.mark.parametrize(
    ("step", "approach", "lag"),
    [(HOUR, "reduction", 3 * HOUR), (3 * DAY, "reduction", 7 * DAY), (HOUR, "extension", None)],
)
def test_the_default_lag_follows_the_data(step, approach, lag):
    samples = Samples([0, 0], [0, 0], np.datetime64("2024-01-01") + np.arange(2) * step, [1, 2])
    assert IDW(approach=approach).fit(samples).lag == lag


def test_the_default_time_scale_is_in_km_a_day_on_the_sphere_across_the_180th_meridian():
    samples = Samples([179, -179], [-1, 1], ["2024-01-01", "2024-01-03"], [1, 2])
    assert default_time_scale(samples, "sphere") == pytest.approx(111.195, abs=0.001)
    assert default_time_scale(Samples([0, 5], [0, 5], None, [1, 2]), "sphere") == 1


@pytest.mark.parametrize("name", registry.METHODS)
def test_a_description_survives_json(name):
    described = registry.build(
        {"method": name.upper(), "max_lag": "90m", "reach": "12.5"}
    ).describe()
    assert (described["max_lag"], described["reach"]) == ("90m", 12.5)
    assert registry.build(json.loads(json.dumps(described))).describe() == described


@pytest.mark.parametrize(
    ("name", "given"),
    [
        *(("neighbors", each) for each in (0, -1, 2.5, "many", True, None, float("inf"))),
        *(("power", each) for each in (0, "nan", "inf", "", None, [2])),
        *(
            ("max_lag", each)
            for each in (3, "3", "-1h", "1y", -HOUR, np.timedelta64(3), "9" * 30 + "d")
        ),
        ("approach", "both"),
        ("distance", None),
        ("time_scale", 0),
        ("extrapolate", "maybe"),
        ("method", "spline"),
    ],
)
def test_a_bad_value_is_refused_by_name(name, given):
    with pytest.raises(InterpolationError, match=f"^{name} must be ") as refusal:
        registry.build({"method": "idw", name: given})
    assert refusal.value.parameter == name


def test_another_methods_parameter_names_the_methods_that_take_it():
    with pytest.raises(InterpolationError, match=r"sf does not take neighbors; .* of idw, rbf"):
        registry.build({"method": "sf", "neighbors": 3})
    with pytest.raises(InterpolationError, match="no method does"):
        registry.build({"method": "sf", "colour": 3})


def test_the_same_holds_for_the_classes():
    with pytest.raises(
        InterpolationError, match="sf does not take power; it is a parameter of idw"
    ):
        ShapeFunctions(power=2)


def test_defaults_yield_to_settings_and_skip_methods_that_do_not_take_them():
    method = registry.build({"method": "idw", "power": 2}, {"power": 3, "reach": 9, "max_edge": 1})
    assert (method.power, method.reach) == (2, 9)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("others", "idle", "cause"),
    [
        ({}, {"time_scale": 0.1}, "time_scale has no effect with approach reduction"),
        ({"approach": "extension"}, {"extrapolate": "yes"}, "extrapolate .* approach extension"),
        ({"kernel": "polyharmonic"}, {"radius": 5}, "radius .* kernel polyharmonic"),
    ],
)
def test_a_parameter_with_no_effect_gets_a_warning_unless_it_is_a_default(others, idle, cause):
    plain, named = RBF(**others).describe(), {"method": "rbf", **others}
    with pytest.warns(UserWarning, match=cause) as warned:
        described = [RBF(**others, **idle).describe(), registry.build(named | idle).describe()]
    assert described == [plain, plain]
    assert [each.filename for each in warned] == [__file__, __file__]
    assert registry.build(named, defaults=idle).describe() == registry.build(plain).describe()


@pytest.mark.parametrize("method", [Auto, Kriging])
def test_methods_that_tune_themselves_refuse_extension_at_once(method):
    assert method(approach="reduction").describe() == method().describe()
    with pytest.raises(InterpolationError, match="no approach but reduction"):
        method(approach="extension")
    with pytest.raises(InterpolationError, match=r"does not take time_scale; .* of idw, sf, rbf"):
        method(time_scale=1)
