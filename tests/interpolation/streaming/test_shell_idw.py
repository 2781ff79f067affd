from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from interpolation import Grid, InterpolationError
from interpolation.grid import MercatorGrid
from interpolation.streaming import ShellIDW, nrmse
from interpolation.streaming.simulator import Simulation
from interpolation.streaming.template import shell_template

STRATEGIES = ["shell", "k", "ak"]


def by_definition(shells, lon, lat, value):
    """Every cell in turn, shell by shell."""
    grid, sphere = shells.grid, shells.distance == "sphere"
    places, group = np.unique(np.column_stack([lon, lat]), axis=0, return_inverse=True)
    value, (lon, lat) = np.bincount(group, value) / np.bincount(group), places.T
    if sphere:
        middle = (grid.west + grid.east) / 2
        lon = lon - 360 * np.round((lon - middle) / 360)
    cell_width = (grid.east - grid.west) / grid.width
    columns = np.floor((lon - grid.west) / cell_width)
    rows = np.floor((grid.north - lat) / ((grid.north - grid.south) / grid.height))
    raster = np.full(grid.shape, np.nan)
    for row, column in np.ndindex(grid.shape):
        across = columns - column
        if sphere and grid.east - grid.west > 180:
            turn = 360 / cell_width
            across = (across + turn / 2) % turn - turn / 2
        squares = across**2 + (rows - row) ** 2
        used = np.zeros(len(value), bool)
        for shell in np.unique(squares):
            if shells.strategy != "k" and shell > shells.radius**2:
                break
            used |= squares == shell
            if shells.strategy != "shell" and used.sum() >= shells.neighbors:
                break
        if used.any():
            far = distance(lon[used], lat[used], grid.lons[column], grid.lats[row], sphere)
            weights = far == 0 if far.min() == 0 else (far / far.min()) ** -shells.power
            raster[row, column] = np.average(value[used], weights=weights)
    return raster


def distance(lon, lat, centre_lon, centre_lat, sphere):
    if not sphere:
        return np.hypot(lon - centre_lon, lat - centre_lat)
    east, north = np.radians(lon - centre_lon), np.radians(lat - centre_lat)
    rings = np.cos(np.radians(lat)) * np.cos(np.radians(centre_lat))
    return np.arcsin(np.sqrt(np.sin(north / 2) ** 2 + rings * np.sin(east / 2) ** 2))


def fleet(random, grid, count, layout):
    spots = {
        "uniform": lambda: random.uniform(-0.2, 1.2, (count, 2)),
        "far": lambda: random.uniform(-5, 6, (count, 2)),
        "clustered": lambda: (
            random.random((3, 2))[random.integers(3, size=count)]
            + random.normal(0, 0.03, (count, 2))
        ),
        "repeated": lambda: random.random((count // 3 + 1, 2)).repeat(3, axis=0),
    }[layout]()
    lon = grid.west + spots[:, 0] * (grid.east - grid.west)
    lat = grid.south + spots[:, 1] * (grid.north - grid.south)
    return lon, lat, random.normal(20, 10, len(lon))


def assert_as_defined(shells, *sensors):
    expected = by_definition(shells, *sensors)
    np.testing.assert_allclose(shells.rasterize(*sensors), expected, rtol=1e-8, atol=1e-8)


@pytest.mark.parametrize("strategy", STRATEGIES)
@settings(max_examples=50, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 2**32),
    neighbors=st.sampled_from([1, 2, 8, 30]),
    radius=st.sampled_from([0, 1, 1.5, 5, 6, 9, 32, 70]),
    power=st.sampled_from([0.5, 1, 2, 3, 4, 5, 300]),
    distance=st.sampled_from(["sphere", "planar"]),
    layout=st.sampled_from(["uniform", "far", "clustered", "repeated"]),
)
def test_each_strategy_equals_its_definition(strategy, seed, layout, **parameters):
    random = np.random.default_rng(seed)
    width, height = map(int, random.permutation([random.integers(1, 45), random.integers(1, 16)]))
    grid = Grid(-100, 35, -100 + random.uniform(0.1, 9), 35 + random.uniform(0.1, 6), width, height)
    sensors = fleet(random, grid, int(random.choice([1, 5, 40, 250])), layout)
    assert_as_defined(ShellIDW(grid, strategy=strategy, **parameters), *sensors)


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("grid", [Grid(170, 50, 190, 60, 20, 10), Grid(-180, -60, 180, 60, 36, 9)])
@pytest.mark.parametrize("count", [5, 200])
def test_shells_cross_the_180th_meridian(strategy, grid, count):
    lon, lat, value = fleet(np.random.default_rng(count), grid, count, "uniform")
    shells = ShellIDW(grid, strategy=strategy, radius=25)
    assert_as_defined(shells, (lon + 180) % 360 - 180, lat, value)


def test_a_wide_empty_region_gets_the_same_shells():
    grid = Grid(0, 0, 300, 12, 300, 12)
    sensors = fleet(np.random.default_rng(1), Grid(0, 0, 20, 12, 1, 1), 150, "uniform")
    assert_as_defined(ShellIDW(grid, strategy="k", distance="planar"), *sensors)


def test_the_template_groups_offsets_by_distance():
    template = shell_template(5)
    squares = template.down**2 + template.across**2
    shells = [set(part) for part in np.split(squares, template.start[1:-1])]
    assert shells == [{n} for n in (0, 1, 2, 4, 5, 8, 9, 10, 13, 16, 17, 18, 20, 25)]
    assert np.diff(template.start)[-1] == 12  # (5, 0) and (3, 4) are one shell.


def test_k_takes_the_whole_of_its_last_shell():
    shells = ShellIDW(Grid(0, 0, 3, 3, 3, 3), strategy="k", neighbors=1, distance="planar")
    raster = shells.rasterize([0.5, 2.5, 0.5], [1.5, 1.5, 0.5], [10, 30, 1000])
    assert raster[1, 1] == 20


def test_a_sensor_just_outside_the_raster_counts():
    shells = ShellIDW(Grid(0, 0, 4, 1, 4, 1), radius=2, distance="planar")
    np.testing.assert_array_equal(shells.rasterize([-0.5], [0.5], [7]), [[7, 7, np.nan, np.nan]])


@pytest.mark.parametrize("distance", ["sphere", "planar"])
def test_a_sensor_at_a_centre_gives_its_own_value(distance):
    grid = Grid(-100, 40, -99, 41, 7, 7)
    value = np.arange(49.0)
    raster = ShellIDW(grid, power=0.1, distance=distance).rasterize(*grid.centres(), value)
    np.testing.assert_array_equal(raster.ravel(), value)


def test_the_sphere_shortens_degrees_of_longitude():
    shells = ShellIDW(Grid(-150.5, 59.5, -149.5, 60.5, 1, 1), power=2)
    assert shells.rasterize([-149, -150], [60, 61], [10, 50])[0, 0] == pytest.approx(18, abs=0.01)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_order_and_threads_change_nothing(strategy, monkeypatch):
    random, grid = np.random.default_rng(2), Grid(0, 0, 1, 1, 200, 200)
    sensors = np.array(fleet(random, grid, 4000, "clustered")).round(2)
    shells = ShellIDW(grid, strategy=strategy)
    monkeypatch.setenv("AIRINTERP_THREADS", "1")
    first = shells.rasterize(*sensors)
    monkeypatch.setenv("AIRINTERP_THREADS", "3")
    np.testing.assert_array_equal(shells.rasterize(*random.permutation(sensors, axis=1)), first)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_sensors_with_no_value_sit_out(strategy):
    shells = ShellIDW(Grid(0, 0, 2, 1, 2, 1), strategy=strategy)
    assert shells.rasterize([0.2, np.nan], [0.5, 0.5], [4, None]) == pytest.approx(4)
    assert np.isnan(shells.rasterize([], [], [])).all()


@pytest.mark.parametrize(
    ("name", "setting"),
    [("strategy", "ring"), ("neighbors", 0), ("radius", -1), ("power", 0), ("distance", "taxi")],
)
def test_a_bad_parameter_is_named(name, setting):
    with pytest.raises(InterpolationError, match=f"{name} must be"):
        ShellIDW(Grid(0, 0, 1, 1, 2, 2), **{name: setting})


def test_bad_sensors_and_grids_are_refused():
    shells = ShellIDW(Grid(0, 0, 1, 1, 2, 2))
    with pytest.raises(InterpolationError, match="one length"):
        shells.rasterize([0, 1], [0], [1])
    with pytest.raises(InterpolationError, match="lon must be finite, but row 1"):
        shells.rasterize([0, np.nan], [0, 0], [1, 1])
    with pytest.raises(InterpolationError, match="swapped"):
        shells.rasterize([40], [-100], [1])
    with pytest.raises(InterpolationError, match="evenly spaced"):
        ShellIDW(MercatorGrid(0, 0, 1, 1, 2, 2))


class TestAuto:
    grid = Grid(-100, 40, -99, 41, 100, 100)

    def test_noisy_sensors_are_averaged_and_beat_the_defaults(self):
        simulation = Simulation(self.grid, 20_000, noise=0.4)
        sensors, truth = simulation.readings(), simulation.truth()
        tuned = ShellIDW(self.grid, neighbors="auto", radius="auto", power="auto").tuned(*sensors)
        assert tuned.neighbors > 8 and tuned.power < 2
        default = nrmse(ShellIDW(self.grid).rasterize(*sensors), truth)
        assert nrmse(tuned.rasterize(*sensors), truth).filled < 0.6 * default.filled

    def test_exact_sensors_keep_their_detail(self):
        sensors = Simulation(self.grid, 1500).readings()
        tuned = ShellIDW(self.grid, neighbors="auto", power="auto").tuned(*sensors)
        assert tuned.power >= 2 and tuned.radius == 32

    def test_the_radius_spans_the_gaps_between_roads(self):
        sensors = Simulation(self.grid, 5000, "sparse").readings()
        assert ShellIDW(self.grid, strategy="shell", radius="auto").tuned(*sensors).radius >= 4

    def test_rasterize_tunes_whatever_the_order(self):
        sensors = np.array(Simulation(self.grid, 800, noise=0.3).readings())
        shells = ShellIDW(self.grid, strategy="k", neighbors="auto", radius="auto")
        expected = shells.tuned(*sensors).rasterize(*sensors)
        np.testing.assert_array_equal(shells.rasterize(*sensors[:, ::-1]), expected)

    @pytest.mark.parametrize("count", [0, 1, 5])
    def test_too_few_sensors_leave_the_defaults(self, count):
        sensors = np.array(Simulation(self.grid, 5).readings())[:, :count]
        default = ShellIDW(self.grid)
        assert replace(default, power="auto", radius="auto").tuned(*sensors) == default


def test_tuning_takes_ids_for_all_rows_though_some_have_no_value():
    lon, lat, value = np.random.default_rng(0).uniform(0, 10, (3, 400))
    shells, ids = ShellIDW(Grid(0, 0, 10, 10, 20, 20), power="auto"), np.arange(400) // 2
    value[:50] = np.nan
    assert shells.tuned(lon, lat, value, ids) == shells.tuned(
        lon[50:], lat[50:], value[50:], ids[50:]
    )
