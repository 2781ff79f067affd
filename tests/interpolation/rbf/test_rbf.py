"""RBF against SciPy, and against one dense solve for each target."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import RBFInterpolator
from scipy.special import xlogy

from interpolation import RBF, InterpolationError, Samples
from interpolation.arrays import DAY
from interpolation.parameters import KERNELS
from tests.support import real_samples
from tests.support.networks import TIMES, irregular, lattice, moving, scattered, timeless
from tests.support.slow_idw import ground_distances, usable_samples

# Loops over approaches and kernels pass them all the same arguments.
pytestmark = pytest.mark.filterwarnings("ignore::interpolation.errors.NoEffectWarning")

GLOBAL = {
    "gaussian": lambda r: np.exp(-(r**2)),
    "multiquadric": lambda r: np.sqrt(1 + r**2),
    "inverse_multiquadric": lambda r: 1 / np.sqrt(1 + r**2),
    "thin_plate": lambda r: xlogy(r**2, r),
    "polyharmonic": lambda r: xlogy(r**4, r),
}
COMPACT = {
    "wendland_c0": lambda r: (1 - r) ** 2,
    "wendland_c2": lambda r: (1 - r) ** 4 * (4 * r + 1),
    "wendland_c4": lambda r: (1 - r) ** 6 * (35 * r**2 + 18 * r + 3),
    "wendland_c6": lambda r: (1 - r) ** 8 * (32 * r**3 + 25 * r**2 + 8 * r + 1),
    "trefftz_biharmonic": lambda r: 2 * xlogy(r**2, r) + 1 - r**2,
    "trefftz_polyharmonic": lambda r: (
        xlogy(r**6 / 288 + 857 / 432 * r**2, r) - r**6 / 216 + r**4 / 64 - 1747 / 1728 * r**2 + 1
    ),
}
SETTINGS = [
    (kernel, approach)
    for kernel in KERNELS
    for approach in ("reduction", "extension")
    if approach == "reduction" or not kernel.startswith("trefftz")
]


def flattened(lon, lat):
    """Azimuthal equidistant km about the centre of all but the last point, by bearings."""
    east, north = np.radians(lon), np.radians(lat)
    ring = (np.cos(north) * np.exp(1j * east))[:-1].sum()
    east0, north0 = np.angle(ring), np.arctan2(np.sin(north[:-1]).sum(), abs(ring))
    bearing = np.arctan2(
        np.sin(east - east0) * np.cos(north),
        np.cos(north0) * np.sin(north) - np.sin(north0) * np.cos(north) * np.cos(east - east0),
    )
    km = ground_distances(*np.degrees([east0, north0]), lon, lat, "sphere")
    return km * np.sin(bearing), km * np.cos(bearing)


def slow_estimate(model, lon, lat, time, widen=1):
    samples, timed = model.samples, model.approach == "extension"
    if timed:
        later = (samples.time - time) / DAY * model.time_scale
        keep = abs(samples.time - time) <= (999 * DAY if model.lag is None else model.lag)
        x, y, later, values = (c[keep] for c in (samples.lon, samples.lat, later, samples.value))
    else:
        x, y, later, values = usable_samples(model, samples, time)
    ground = ground_distances(lon, lat, x, y, model.distance)
    if model.distance == "sphere":
        ground = 2 * 6371.0088 * np.sin(ground / (2 * 6371.0088))
    distances = np.hypot(ground, later)
    near = distances <= np.sort(distances)[model.neighbors * widen - 1] * (1 + 1e-9)
    plane = np.append(x[near], lon), np.append(y[near], lat)
    axes = [*(flattened(*plane) if model.distance == "sphere" else plane)]
    points = np.column_stack(axes + [np.append(later[near], 0)] * timed)
    # Kernels with no radius give the same at any scale.
    points = (points - points[-1]) / (model.radius or np.ptp(points[:, 0]))

    r = np.linalg.norm(points[:, None] - points[:-1], axis=2)
    radial = (
        GLOBAL[model.kernel](r) if model.kernel in GLOBAL else COMPACT[model.kernel](r) * (r < 1)
    )
    terms = [np.ones(len(points)), *points.T]
    if model.kernel == "polyharmonic":
        terms += [a * b for i, a in enumerate(points.T) for b in points.T[i:]]
    rank = np.linalg.matrix_rank(np.array(terms)[:, :-1], rtol=1e-9)
    if rank < np.linalg.matrix_rank(terms, rtol=1e-9):
        return slow_estimate(model, lon, lat, time, 2 * widen)
    rows, zeros = np.column_stack([radial, *terms]), np.zeros((len(terms), len(terms)))
    matrix = np.vstack([rows[:-1], np.hstack([np.array(terms)[:, :-1], zeros])])
    return rows[-1] @ np.linalg.lstsq(matrix, np.append(values[near], zeros[0]), 1e-15)[0]


@pytest.mark.parametrize(("kernel", "approach"), SETTINGS)
@pytest.mark.parametrize("distance", ["sphere", "planar"])
@pytest.mark.parametrize("simulate", [scattered, lattice, irregular, moving])
def test_every_kernel_gives_the_definition(kernel, approach, distance, simulate):
    rng, unit = np.random.default_rng(KERNELS.index(kernel)), 100 if distance == "sphere" else 1
    model = RBF(
        kernel=kernel,
        approach=approach,
        distance=distance,
        neighbors=24,
        radius=unit * (0.5 if kernel in GLOBAL else 1.5),
        time_scale=12 * unit,
        max_lag=rng.choice(["auto", "2h"]),
    ).fit(simulate(rng))
    rows = rng.integers(-8, 8, 2) / 4, 40 + rng.integers(-8, 8, 2) / 4, TIMES[:2]
    expected = [slow_estimate(model, *row) for row in zip(*rows, strict=True)]
    assert_allclose(model.predict(*rows), expected, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("approach", ["reduction", "extension"])
def test_real_hours_give_the_definition(real_data, approach):
    model = RBF(approach=approach, time_scale=2000, radius=100).fit(
        real_samples.national(real_data)
    )
    (lon, lat), time = real_samples.counties(real_data, 300), model.samples.steps[4]
    expected = [slow_estimate(model, x, y, time) for x, y in zip(lon, lat, strict=True)]
    assert_allclose(model.predict(lon, lat, time), expected, atol=1e-6)


@pytest.mark.parametrize("neighbors", [20, "all"])
@pytest.mark.parametrize(
    "kernel", ["thin_plate", "gaussian", "multiquadric", "inverse_multiquadric"]
)
def test_scipy_agrees_on_the_meuse(real_data, kernel, neighbors):
    samples, rng = real_samples.meuse(real_data), np.random.default_rng(0)
    sites = np.column_stack([samples.lon, samples.lat])
    places = sites[::3] + rng.normal(0, 80, sites[::3].shape)
    theirs = RBFInterpolator(
        sites,
        samples.value,
        neighbors=None if neighbors == "all" else neighbors,
        kernel=kernel.replace("thin_plate", "thin_plate_spline"),
        epsilon=1 / 100,
        degree=1,
    )
    ours = RBF(kernel=kernel, neighbors=neighbors, radius=100, distance="planar").fit(samples)
    assert_allclose(ours.predict(*places.T), theirs(places), atol=1e-5)


def test_scipy_agrees_in_space_and_time():
    rng = np.random.default_rng(1)
    samples, (lon, lat) = irregular(rng), rng.uniform((-3, 37), (3, 43), (30, 2)).T
    points = np.column_stack([samples.lon, samples.lat, (samples.time - TIMES[2]) / DAY * 30])
    theirs = RBFInterpolator(points, samples.value, neighbors=30)(
        np.column_stack([lon, lat, 0 * lon])
    )
    ours = RBF(approach="extension", distance="planar", time_scale=30).fit(samples)
    assert_allclose(ours.predict(lon, lat, TIMES[2]), theirs, atol=1e-7)


@pytest.mark.parametrize("kernel", KERNELS)
def test_the_default_radius_follows_a_smooth_field(kernel):
    rng = np.random.default_rng(2)
    sites, (lon, lat) = timeless(rng), rng.uniform((-1, 39), (1, 41), (60, 2)).T
    samples = Samples(sites.lon, sites.lat, None, np.sin(sites.lon) + np.cos(sites.lat))
    found = RBF(kernel=kernel).fit(samples).predict(lon, lat)
    assert np.abs(found - np.sin(lon) - np.cos(lat)).mean() < 0.03


def test_two_readings_at_one_place_are_averaged_and_not_a_singular_matrix():
    samples = Samples([0, 0, 1, 0], [0, 0, 0, 1], None, [10, 20, 30, 40])
    assert RBF().fit(samples).predict([0], [0]) == pytest.approx([15])


def test_a_neighbourhood_of_one_sites_readings_is_widened_until_it_spans_space():
    samples = scattered(np.random.default_rng(3))
    samples = Samples(samples.lon, samples.lat, samples.time, 2 * samples.lon + samples.lat)
    model = RBF(approach="extension", distance="planar", neighbors=4, time_scale=0.1).fit(samples)
    assert model.predict([0.5], [40], TIMES[2]) == pytest.approx([41])


def test_a_year_at_a_few_sites_gets_estimates_at_the_default_time_scale():
    lon, lat = np.random.default_rng(5).uniform(0, 5, (2, 8)).repeat(365, axis=1)
    day = np.tile(np.arange(365), 8)
    samples = Samples(lon, lat, np.datetime64("2023-01-01") + day, 2 * lon + lat + day / 10)
    model = RBF(approach="extension", distance="planar").fit(samples)
    x, y = lon[::365] + 0.01, lat[::365] + 0.02
    assert model.predict(x, y, "2023-04-11") == pytest.approx(2 * x + y + 10)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"kernel": "trefftz_biharmonic", "approach": "extension"}, "by reduction only"),
        ({"kernel": "polyharmonic", "neighbors": 5}, "at least 6 neighbors"),
        ({"neighbors": "all"}, "at most 3,000 samples"),
    ],
)
def test_what_cannot_be_solved_is_refused_with_the_cause(settings, cause):
    x, y, values = np.random.default_rng(4).random((3, 3001))
    with pytest.raises(InterpolationError, match=cause):
        RBF(**settings).fit(Samples(x, y, None, values)).predict([0], [0])
