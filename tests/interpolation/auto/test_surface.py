import numpy as np

from interpolation import Auto, Grid
from interpolation.auto.network import Network
from interpolation.auto.snapshot import take_snapshot
from interpolation.auto.tuning import Tuning
from interpolation.distance import embed
from tests.support.simulated_air import simulated_air


def kriged_slowly(model, lon, lat):
    """One system of all the sites, in double precision, from the same screened readings."""
    tuning = Tuning.from_json(model.tuning, "sphere")
    network = Network.of(model.samples, tuning, model.lag, False)
    screened = take_snapshot(network, network.window(model.samples.ticks[1]), tuning).screened

    def correlation(points):
        apart = np.linalg.norm(points[:, None] - network.points, axis=2)
        rough, smooth = 1 + apart / tuning.rough_range, 1 + (apart / tuning.smooth_range) ** 2
        return tuning.rough_share / rough + (1 - tuning.rough_share) / smooth

    inverse = np.linalg.inv(correlation(network.points) + np.diag(screened.noise(tuning)))
    value = screened.smoothed(tuning)
    mean = tuning.background * (inverse @ value).sum() / inverse.sum()
    field = mean + correlation(embed(lon, lat, "sphere")) @ inverse @ (value - mean)
    return tuning.gain * tuning.from_field(field)


def test_one_patch_is_kriging_on_all_its_sites(unseen):
    air = simulated_air(sites=30, steps=3)
    model = Auto(tuning={"offset": 1, "background": 0.9, "gain": 1.05}).fit(air.samples)
    expected = kriged_slowly(model, unseen.lon, unseen.lat)
    np.testing.assert_allclose(model.predict(unseen.lon, unseen.lat, air.times[1]), expected, 1e-4)


def test_blended_patches_stay_close_to_kriging_on_all_sites(model, air, unseen):
    ours = model.predict(unseen.lon, unseen.lat, air.times[1])
    assert np.abs(ours / kriged_slowly(model, unseen.lon, unseen.lat) - 1).mean() < 0.01


def test_patches_leave_no_seam(model, air):
    values = model.predict(np.linspace(-87, -80, 40_000), np.linspace(31, 35, 40_000), air.times[3])
    assert np.abs(np.diff(values, 2)).max() < 1e-3


def test_a_grid_is_its_cells_in_any_order(model, air):
    grid, order = Grid(-88, 29, -79, 37, 200, 100), np.random.default_rng(0).permutation(20_000)
    cells = model.predict_series(*(each[order] for each in grid.centres()), air.times[:2])
    on_grid = model.predict_grid(grid, air.times[:2]).reshape(2, -1)[:, order]
    np.testing.assert_allclose(on_grid, cells, rtol=1e-6)


def test_an_hour_depends_on_no_reading_beyond_the_lag(model, air, unseen):
    samples, time = air.samples, air.times[8]
    near = samples.subset(np.abs(samples.time - time) <= np.timedelta64(3, "h"))
    alone = Auto(tuning=model.tuning).fit(near)
    places = np.append(unseen.lon, air.lon), np.append(unseen.lat, air.lat), time
    np.testing.assert_array_equal(alone.predict_interval(*places), model.predict_interval(*places))
