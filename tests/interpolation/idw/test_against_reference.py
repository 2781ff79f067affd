"""Every path through the kernels against the slow definition, on simulated networks."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from interpolation import IDW
from interpolation.idw import inputs
from tests.support.networks import NETWORKS, TIMES, draw_grid, moving, pick
from tests.support.slow_idw import slow_series

# Models are drawn with both approaches' parameters.
pytestmark = pytest.mark.filterwarnings("ignore::interpolation.errors.NoEffectWarning")


def draw_model(rng):
    distance = pick(rng, "sphere", "planar")
    unit = 100 if distance == "sphere" else 1
    return IDW(
        approach=pick(rng, "reduction", "extension"),
        distance=distance,
        neighbors=pick(rng, 1, 2, 3, 10, 10, 45, "all"),
        power=pick(rng, 0.5, 1, 1.3, 2, 4.5, 5, 80),
        time_scale=unit * pick(rng, 0.01, 12, 12, 500),
        max_distance=pick(rng, None, None, 0.5 * unit, 2 * unit),
        max_lag=pick(rng, "auto", None, "0", "1h"),
        extrapolate=pick(rng, False, True),
        reach=pick(rng, None, None, 0.5 * unit, 1.5 * unit),
    )


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("simulate", NETWORKS)
def test_every_path_gives_the_definition_and_the_same_bits(simulate, seed, monkeypatch):
    rng = np.random.default_rng([seed, NETWORKS.index(simulate)])
    samples, model, grid = simulate(rng), draw_model(rng), draw_grid(rng)
    lon, lat = grid.centres()
    on_grid = model.fit(samples).predict_grid(grid, TIMES).reshape(len(TIMES), -1)

    some = rng.choice(len(lon), 15)
    assert_allclose(on_grid[:, some], slow_series(model, lon[some], lat[some], TIMES), atol=1e-8)
    assert_array_equal(model.predict_series(lon, lat, TIMES), on_grid)
    assert_array_equal(model.predict_series(lon[7:8], lat[7:8], TIMES), on_grid[:, 7:8])
    paired = np.tile(lon, len(TIMES)), np.tile(lat, len(TIMES)), np.repeat(TIMES, len(lon))
    assert_array_equal(model.predict(*paired), on_grid.ravel())

    other_path = not inputs.sites_move(samples)
    monkeypatch.setattr(inputs, "sites_move", lambda _: other_path)
    assert_array_equal(model.fit(samples).predict_series(lon, lat, TIMES), on_grid)


@pytest.mark.parametrize("moves", [False, True])
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("simulate", NETWORKS)
def test_leaving_one_out_is_fitting_without_it(simulate, seed, moves, monkeypatch):
    rng = np.random.default_rng([seed, NETWORKS.index(simulate), 1])
    samples, model = simulate(rng), draw_model(rng)
    monkeypatch.setattr(inputs, "sites_move", lambda _: moves)
    shared = np.concatenate([part[0] for _, _, part in IDW.leave_one_out([model], samples)])

    for row in rng.choice(len(samples), 8):
        model.fit(samples.subset(np.arange(len(samples)) != row))
        time = None if samples.time is None else samples.time[row]
        assert_array_equal(shared[row], model.predict(samples.lon[[row]], samples.lat[[row]], time))


def test_the_general_path_is_taken_by_moving_sensors_only():
    rng = np.random.default_rng(0)
    assert [each for each in NETWORKS if inputs.sites_move(each(rng))] == [moving]
