"""Shape functions against SciPy's LinearNDInterpolator: the national grid and block groups."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy.interpolate import LinearNDInterpolator

from benchmarks.harness import (
    Timed,
    against_one_thread,
    agree,
    check,
    compare,
    growth,
    note,
    peak_memory_mb,
    timed,
)
from benchmarks.workloads import (
    NATIONAL_GRID,
    hourly,
    papers_places,
    papers_samples,
    sampled_series,
)
from interpolation import Samples, ShapeFunctions
from interpolation.arrays import DAY, Floats
from interpolation.distance import to_mercator
from interpolation.reduction import site_values
from interpolation.shape_functions.volume import meshing_points
from interpolation.threads import thread_count

TIME_SCALE = 0.2
PEER_EVERY = 8


def main() -> None:
    national_grid()
    block_groups()


def national_grid() -> None:
    samples = hourly(hours=24)
    ours = timed(lambda: ShapeFunctions().fit(samples).predict_grid(NATIONAL_GRID, samples.steps))
    peer = timed(lambda: _scipy_hours(samples), repeats=2, warm_up=False)
    compare("National grid, 24 hours", ours, peer, "LinearNDInterpolator per hour", 5)
    agree("The same values", ours.result.reshape(24, -1), peer.result)


def block_groups() -> None:
    samples, (lon, lat) = papers_samples(), papers_places("blkgrp")
    _our_series(samples.subset(samples.time < samples.steps[9]), lon[:99], lat[:99])
    ours = timed(lambda: _our_series(samples, lon, lat), repeats=2, warm_up=False)
    peer = _scipy_series(samples, lon, lat)
    name = f"LinearNDInterpolator (meshing in full, queries on 1/{PEER_EVERY} and scaled)"
    compare("Block groups x 365 days, extension", ours, peer, name, 3)
    # SciPy weighs by the shifted times and we by the true ones, which the tolerance allows for.
    agree("The same values", ours.result[1:-1], peer.result[1:-1], 1e-2, 0.999)
    check("Peak memory", peak_memory_mb(_block_groups_alone), "MB", at_most=1000)
    against_one_thread(ours, lambda: _our_series(samples, lon, lat), repeats=1)
    growth("places", ours, lambda: _our_series(samples, lon[::10].copy(), lat[::10].copy()), 1)
    growth("days", ours, lambda: _our_series(samples, lon, lat, days=37), 1)
    note("Rate", f"{len(lon) * len(samples.steps) / ours.seconds / 1e6:.0f} million values/s")


def _scipy_hours(samples: Samples) -> Floats:
    sites = np.column_stack(to_mercator(samples.sites.lon, samples.sites.lat))
    cells = np.column_stack(to_mercator(*NATIONAL_GRID.centres()))
    values = site_values(samples, samples.steps.view(np.int64), np.timedelta64(3, "h"))
    out = np.empty((values.shape[1], len(cells)))

    def hour(index: int) -> None:
        used = ~np.isnan(values[:, index])
        out[index] = LinearNDInterpolator(sites[used], values[used, index])(cells)

    _on_all_cores(hour, range(len(out)))
    return out


def _our_series(samples: Samples, lon: Floats, lat: Floats, days: int = 365) -> Floats:
    """Estimates every place on every day, and keeps the places that the peer estimates."""
    method = ShapeFunctions(approach="extension", distance="planar", time_scale=TIME_SCALE)
    return sampled_series(method.fit(samples).surface(samples.steps[:days]), lon, lat, PEER_EVERY)


def _scipy_series(samples: Samples, lon: Floats, lat: Floats) -> Timed:
    """SciPy at its best: the same shifted points, and each place's days in a row."""
    points = meshing_points(samples, "planar", TIME_SCALE)
    heights = (samples.steps - samples.steps[0]) / DAY * TIME_SCALE
    x, y = lon[::PEER_EVERY], lat[::PEER_EVERY]
    out = np.empty((len(x), len(heights)))

    def mesh() -> LinearNDInterpolator:
        interpolator = LinearNDInterpolator(points, samples.value)
        interpolator(points[:1])
        return interpolator

    meshed = timed(mesh, repeats=1, warm_up=False)

    def some(first: int) -> None:
        rows = slice(first, first + 1024)
        out[rows] = meshed.result(x[rows, None], y[rows, None], heights)

    asked = timed(lambda: _on_all_cores(some, range(0, len(x), 1024)), repeats=1, warm_up=False)
    return Timed(meshed.seconds + asked.seconds * len(lon) / len(x), out.T)


def _block_groups_alone() -> None:
    _our_series(papers_samples(), *papers_places("blkgrp"))


def _on_all_cores(work: Callable[[int], None], items: range) -> None:
    with ThreadPoolExecutor(thread_count()) as pool:
        list(pool.map(work, items))
