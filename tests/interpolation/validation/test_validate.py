from copy import copy

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from interpolation import IDW, RBF, InterpolationError, Kriging, Samples, ShapeFunctions
from interpolation.site_groups import site_groups
from interpolation.validation import score, sweep, validate
from interpolation.validation.folds import assign_folds
from interpolation.validation.running import hold_out
from tests.support.networks import scattered, timeless


@pytest.fixture(scope="module")
def samples():
    return scattered(np.random.default_rng(0))


def test_the_measures_are_those_of_their_formulas():
    rng = np.random.default_rng(1)
    observed = np.append(rng.gamma(2, 8, 200), [0, -1])
    error = rng.normal(1, 3, 202)
    e, o = error[:200], observed[:200]
    assert vars(score([*observed + error, np.nan], [*observed, 5])) == pytest.approx(
        {
            "n": 202,
            "skipped": 2,
            "mae": np.abs(error).mean(),
            "mse": np.mean(error**2),
            "rmse": np.mean(error**2) ** 0.5,
            "bias": error.mean(),
            "mare": np.mean(np.abs(e) / o),
            "rmspe": 100 * np.mean((e / o) ** 2) ** 0.5,
            "msre": np.mean(e**2 / o),
            "rmsre": np.mean(e**2 / o) ** 0.5,
            "r2": 1 - np.mean(error**2) / observed.var(),
        }
    )


def test_undefined_measures_are_null_in_json_and_r2_is_never_negative():
    assert score([1, 2], [0, 0]).to_json().items() >= {"mare": None, "r2": None, "mae": 1.5}.items()
    assert score([9, 0], [1, 2]).r2 == 0


def test_sites_within_a_km_share_a_fold_even_through_a_chain():
    lat = [0, 0.008, 0.016, 0.026, 1]
    days = ["2024-01-01", "2024-01-02"] * 5
    fold = assign_folds(Samples([0] * 10, np.repeat(lat, 2), days, range(10)))
    assert [len(set(part)) for part in (fold[:6], fold[6:8], fold[8:], fold)] == [1, 1, 1, 3]


def test_random_folds_are_even_and_follow_the_seed(samples):
    first, again, other = (assign_folds(samples, "random", 7, seed) for seed in (1, 1, 2))
    assert np.ptp(np.bincount(first)) <= 1
    assert first.max() == 6
    assert_array_equal(first, again)
    assert (first != other).mean() > 0.7


@pytest.mark.parametrize("scheme", ["sites", "random"])
def test_every_estimate_is_that_of_a_fit_without_its_fold(samples, scheme):
    lists = {"neighbors": "6,all", "power": "1,2.2", "approach": "reduction,extension"}
    methods = [*sweep({"method": "idw,sf", **lists}), RBF(neighbors=8)]
    done = validate(samples, methods, scheme, folds=3)
    for fold in range(3):
        held, training = done.fold == fold, samples.subset(done.fold != fold)
        for method, result in zip(methods, done.results, strict=True):
            rows = samples.lon[held], samples.lat[held], samples.time[held]
            assert_array_equal(result.estimates[held], copy(method).fit(training).predict(*rows))


def test_leaving_one_out_refits_a_method_that_cannot_share():
    few = timeless(np.random.default_rng(2)).subset(np.arange(300) % 15 == 0)
    expected = [
        RBF().fit(few.subset(np.arange(20) != row)).predict(few.lon[[row]], few.lat[[row]])[0]
        for row in range(20)
    ]
    assert_array_equal(validate(few, RBF(), "loo").best.estimates, expected)


def test_settings_that_differ_in_neighbors_and_power_share_one_fit(samples, monkeypatch):
    fits, fit = [], IDW.fit
    monkeypatch.setattr(IDW, "fit", lambda *given: fits.append(1) or fit(*given))
    validate(samples, sweep({"method": "idw", "neighbors": "3,4,5", "power": "1,2,3"}), "loo")
    assert len(fits) == 1


def test_methods_are_compared_on_the_readings_that_all_cover(samples):
    done = validate(samples, [IDW(), ShapeFunctions(), IDW(max_distance=0.001)])
    idw, mesh, nothing = done.results
    inside = ~np.isnan(mesh.estimates)
    assert (idw.coverage, mesh.coverage, nothing.coverage) == (1, inside.mean(), 0)
    assert idw.scores.n == mesh.scores.n == inside.sum() < len(samples)
    errors = np.abs(idw.estimates - samples.value)
    assert idw.scores.mae == pytest.approx(errors[inside].mean())
    by_fold = [errors[inside & (done.fold == fold)].mean() for fold in range(10)]
    assert idw.fold_mean.mae == pytest.approx(np.mean(by_fold))
    assert "No estimate came from idw max_distance=0.001" in done.notes[0]


@pytest.mark.parametrize(("measure", "key"), [("mae", min), ("r2", max)])
def test_the_best_follows_the_chosen_measure(samples, measure, key):
    smooth = Samples(samples.lon, samples.lat, samples.time, samples.lon**2)
    done = validate(smooth, sweep({"method": "idw", "power": "0.1,3,50"}), rank_by=measure)
    assert done.best is key(done.results, key=lambda result: getattr(result.scores, measure))
    assert done.best.label == "idw power=3"


def test_intervals_are_scored_for_methods_that_have_them(samples):
    plain, kriged = validate(samples, [IDW(), Kriging()], folds=2).results
    inside = (kriged.low <= samples.value) & (samples.value <= kriged.high)
    assert plain.interval_coverage is None
    assert kriged.interval_coverage == pytest.approx(inside.mean())
    assert kriged.interval_width == pytest.approx(np.mean(kriged.high - kriged.low))


@pytest.mark.parametrize("scheme", ["sites", "loo"])
def test_progress_runs_to_its_total_and_parts_add_up_to_the_whole(samples, scheme):
    few, methods, seen = samples.subset(np.arange(len(samples)) < 40), [IDW(), ShapeFunctions()], []
    whole = validate(few, methods, scheme, progress=lambda *step: seen.append(step))
    assert seen == sorted(seen)
    assert (seen[0], seen[-1]) == ((0, 80), (80, 80))
    parts = (hold_out(few, methods, scheme, part=(index, 3)) for index in range(3))
    assert validate(few, methods, scheme, parts=parts).to_json() == whole.to_json()


def test_a_scheme_that_is_too_costly_is_refused_before_any_work(samples):
    with pytest.raises(InterpolationError, match=r"fit sf and rbf \d+ times.*The random scheme"):
        validate(samples, [IDW(), ShapeFunctions(), RBF()], "loo", progress=pytest.fail)


def test_a_sweep_applies_each_parameter_to_the_methods_that_take_it():
    methods = sweep({"method": "idw,sf,rbf", "power": [1, 2]})
    assert [method.name for method in methods] == ["idw", "idw", "sf", "rbf"]
    with pytest.raises(InterpolationError, match="10,000 settings"):
        sweep({"method": "idw", "power": range(1, 101), "neighbors": range(1, 101)})


@pytest.mark.filterwarnings("error")
def test_a_sweep_applies_each_parameter_to_the_approaches_that_use_it():
    lists = {"method": "idw,auto", "time_scale": "1,2", "extrapolate": True}
    assert list(map(repr, sweep(lists | {"approach": "reduction,extension"}))) == [
        "IDW(extrapolate=True)",
        "IDW(approach='extension', time_scale=1.0)",
        "IDW(approach='extension', time_scale=2.0)",
        "Auto(extrapolate=True)",
    ]
    with pytest.warns(UserWarning, match="time_scale has no effect with approach reduction"):
        assert len(sweep(lists)) == 2


@pytest.mark.parametrize("separation", [0, 0.03, 0.06, 2])
def test_groups_of_sites_are_scipys_connected_components(separation):
    points = np.random.default_rng(0).random((300, 2))
    expected = connected_components(cdist(points, points) <= separation)[1]
    assert site_groups(*points.T, "planar", separation).tolist() == expected.tolist()


def test_sites_too_dense_to_group_are_refused():
    with pytest.raises(InterpolationError, match="too dense to hold out in groups 1 apart"):
        site_groups(*np.random.default_rng(0).uniform(0, 0.001, (2, 4500)))


@pytest.mark.parametrize(
    ("lon", "cause"), [([0], "at least two readings"), ([0, 0], "there is one site")]
)
def test_too_little_to_hold_out_is_refused(lon, cause):
    with pytest.raises(InterpolationError, match=cause):
        validate(Samples(lon, lon, ["2024-01-01", "2024-01-02"][: len(lon)], lon), IDW())
