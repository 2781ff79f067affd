"""ShellIDW against SciPy, and its three strategies on simulated fleets."""

from functools import partial

import numpy as np
import polars as pl
from scipy.spatial import cKDTree

from benchmarks import harness
from benchmarks.peers import scipy_idw
from benchmarks.workloads import data_path
from interpolation import Grid
from interpolation.arrays import Floats, Indices
from interpolation.distance import embed
from interpolation.streaming import ShellIDW, nrmse
from interpolation.streaming.index import Lattice
from interpolation.streaming.shell_idw import STRATEGIES
from interpolation.streaming.simulator import PATTERNS, Simulation, plume

GRID = Grid(-125, 24, -66, 50, 500, 500)
CITY = Grid(-71.3, 42.2, -70.9, 42.5, 500, 500)
SENSORS = 250_000


def main() -> None:
    lon, lat, _ = Simulation(GRID, SENSORS).readings()
    against_scipy("uniform", lon, lat, target=5)
    try:
        against_scipy("clustered like block groups", *block_group_fleet(), target=3)
    except harness.Unavailable as reason:
        harness.skip("clustered like block groups", str(reason))
    for pattern in PATTERNS:
        for exponent in range(14, 20):
            strategies(pattern, exponent)
        automatic(pattern)


def block_group_fleet() -> tuple[Floats, Floats]:
    """Sensors within about 500 m of the 2020 block groups' centres of population."""
    table = pl.read_csv(next(data_path("census").glob("*BG*")))
    centres = table.select("LONGITUDE", "LATITUDE").cast(pl.Float64).to_numpy()
    centres = centres[(centres[:, 0] > GRID.west) & (centres[:, 1] > GRID.south)]
    random = np.random.default_rng(0)
    chosen = random.choice(centres, SENSORS) + random.normal(0, 0.005, (SENSORS, 2))
    return chosen[:, 0].copy(), chosen[:, 1].copy()


def against_scipy(layout: str, lon: Floats, lat: Floats, target: float) -> None:
    value = plume((lon - GRID.west) / 59, (lat - GRID.south) / 26, 0)
    for distance in ("planar", "sphere"):
        name = f"250,000 sensors to 500 x 500, ak-Shell, {layout}, {distance}"
        shells = ShellIDW(GRID, distance=distance)
        ours = harness.timed(partial(shells.rasterize, lon, lat, value), repeats=7)
        peer = harness.timed(partial(scipy_raster, lon, lat, value, distance))
        harness.compare(name, ours, peer, "SciPy IDW", target)
        difference = nrmse(ours.result, peer.result).estimated
        harness.note("  whole shells against the 8 nearest", f"NRMSE {difference:.3f}")
        cells = np.random.default_rng(0).choice(ours.result.size, 2000, replace=False)
        same_shells = scipy_shells(lon, lat, value, cells, distance)
        harness.agree("  against SciPy given the same shells", ours.result.flat[cells], same_shells)


def scipy_shells(lon: Floats, lat: Floats, value: Floats, cells: Indices, distance: str) -> Floats:
    """ak-Shell for some cells, from a k-d tree of the sensors' columns and rows."""
    tree = cKDTree(np.column_stack(Lattice.around(GRID, 0).cells_of(lon, lat)))
    centres = np.column_stack(np.divmod(cells, GRID.width)[::-1])
    radius = np.minimum(tree.query(centres, [8])[0][:, 0], 32)
    points, targets = embed(lon, lat, distance), embed(*GRID.centres(), distance)[cells]
    estimates = np.full(len(cells), np.nan)
    for i, found in enumerate(tree.query_ball_point(centres, radius + 1e-9)):
        if found:
            sphere = distance == "sphere"
            every = range(1, len(found) + 1)
            estimates[i] = scipy_idw(points[found], value[found], targets[[i]], every, 4, sphere)[0]
    return estimates


def scipy_raster(lon: Floats, lat: Floats, value: Floats, distance: str) -> Floats:
    sphere = distance == "sphere"
    points, targets = (
        embed(x, y, distance) if sphere else np.column_stack([x, y])
        for x, y in ((lon, lat), GRID.centres())
    )
    return scipy_idw(points, value, targets, 8, 4, sphere).reshape(GRID.shape)


def strategies(pattern: str, exponent: int) -> None:
    """With the paper's settings: 8 neighbours, power 4, and a radius of 32, or 16 for shell."""
    simulation = Simulation(CITY, 2**exponent, pattern)
    sensors, truth, cells = simulation.readings(), simulation.truth(), []
    for strategy in STRATEGIES:
        shells = ShellIDW(CITY, strategy=strategy, radius=16 if strategy == "shell" else 32)
        run = harness.timed(partial(shells.rasterize, *sensors), repeats=2, warm_up=False)
        errors = nrmse(run.result, truth)
        figures = f"NRMSE {errors.estimated:.3f} ({errors.filled:.3f} filled)"
        cells.append(f"{strategy} {harness.duration(run.seconds)}, {figures}")
    harness.note(f"simulated {pattern}, 2^{exponent} sensors", "; ".join(cells))


def automatic(pattern: str) -> None:
    simulation = Simulation(CITY, 2**17, pattern, noise=0.2)
    sensors, truth = simulation.readings(), simulation.truth()
    free = ShellIDW(CITY, neighbors="auto", radius="auto", power="auto")
    tuning = harness.timed(partial(free.tuned, *sensors), repeats=1, warm_up=False)
    tuned, default = (
        nrmse(shells.rasterize(*sensors), truth).filled
        for shells in (tuning.result, ShellIDW(CITY))
    )
    chosen = ", ".join(f"{name} {getattr(tuning.result, name):g}" for name in free.automatic)
    harness.note(
        f"simulated {pattern}, 2^17 sensors with 20% noise, auto",
        f"chose {chosen} in {harness.duration(tuning.seconds)}; "
        f"filled NRMSE {tuned:.3f} against {default:.3f} with the defaults",
    )
