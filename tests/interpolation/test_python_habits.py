"""What users expect of any Python object."""

import inspect
import pickle

import numpy as np
import pytest

import interpolation
from interpolation import IDW, RBF, Auto, InterpolationError, Kriging, Samples, ShapeFunctions
from interpolation.validation import validate
from tests.support.simulated_air import simulated_air

AIR = simulated_air(sites=20, steps=3)


def test_dir_and_a_star_import_give_the_public_names():
    imported = {}
    exec("from interpolation import *", imported)
    listed = [name for name in dir(interpolation) if not name.startswith("__")]
    assert listed == sorted(imported.keys() - {"__builtins__"}) == sorted(interpolation.__all__)


@pytest.mark.parametrize(
    "method",
    [
        IDW(),
        ShapeFunctions(outside="idw"),
        ShapeFunctions(approach="extension"),
        RBF(),
        Kriging(),
        Auto(),
    ],
    ids=repr,
)
def test_a_fitted_method_survives_pickling(method):
    assert repr(pickle.loads(pickle.dumps(method))) == repr(method)
    targets = [-83.5, -70], [33, 33], AIR.times
    expected = method.fit(AIR.samples).predict_series(*targets)
    np.testing.assert_array_equal(
        pickle.loads(pickle.dumps(method)).predict_series(*targets), expected
    )


def test_an_error_keeps_its_parameter_when_pickled():
    assert pickle.loads(pickle.dumps(InterpolationError("No", "power"))).parameter == "power"


def test_a_repr_is_short():
    assert repr(IDW(power=2, max_lag=np.timedelta64(90, "m"))) == "IDW(max_lag='90m', power=2.0)"
    assert repr(RBF(max_lag=None)) == "RBF(max_lag=None)"
    assert repr(AIR.samples) == "<Samples: values=60, sites=20, steps=3>"


def test_a_signature_shows_the_parameters_that_the_method_takes():
    assert list(inspect.signature(IDW).parameters) == IDW.parameter_names()
    assert "time_scale" not in inspect.signature(Auto).parameters


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda model: model.predict_grid((0, 0, 1, 1), AIR.times), "predict_grid takes Grid"),
        (lambda model: model.estimate([0], [0], AIR.times[0], "90%"), "level must be between"),
        (lambda model: IDW().fit(model.samples).predict_interval([], []), "idw has no intervals"),
        (lambda model: model.predict([10**400], [0], AIR.times[0]), "lon must be numbers"),
        (lambda model: model.predict([0, 0], [0, 0], [["2024"], []]), "one column of times"),
        (lambda model: model.samples.subset([0, 1]), "keep must be true or false for each"),
        (lambda model: validate(model.samples, IDW), "validate takes one or more methods"),
        # Milliseconds and microseconds since 1970, taken for seconds. The second would overflow.
        (lambda _: Samples([0], [0], np.array([17 * 10**11], "M8[s]"), [1]), "outside the years"),
        (
            lambda model: model.predict([0], [0], np.datetime64(17 * 10**14, "s")),
            "outside the years",
        ),
    ],
)
def test_a_slip_is_refused_with_its_cause(call, cause):
    with pytest.raises(InterpolationError, match=cause):
        call(Kriging(tuning={}).fit(AIR.samples))
