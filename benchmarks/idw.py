"""IDW against SciPy, pyinterp and gdal_grid: the national grid and the papers' block groups."""

import numpy as np

from benchmarks import peers
from benchmarks.harness import (
    Timed,
    Unavailable,
    against_one_thread,
    agree,
    check,
    compare,
    duration,
    growth,
    note,
    peak_memory_mb,
    skip,
    timed,
)
from benchmarks.workloads import (
    NATIONAL_GRID,
    hourly,
    papers_places,
    papers_samples,
    sampled_series,
)
from interpolation import IDW, Samples
from interpolation.arrays import DAY, Floats, Times
from interpolation.distance import embed

# The 2014 paper's best setting, without its limits, which SciPy has no way to apply.
NEIGHBORS, POWER, TIME_SCALE = 3, 5, 0.1086
PEER_EVERY = 16
PEER_HOURS = 4


def main() -> None:
    one_hour()
    one_day()
    block_groups()
    one_point()


def one_hour() -> None:
    day = hourly(hours=24)
    samples = day.subset(day.time == day.steps[15])
    ours = timed(lambda: _our_grid(samples), repeats=5)
    peer = timed(lambda: _scipy_grid(samples), warm_up=False)
    compare("National grid, one hour", ours, peer, "SciPy", 3)
    agree("The same values", ours.result, peer.result, share=0.9999)
    for name, other, method, tolerance in (
        # pyinterp measures chords of the ellipsoid, and gdal_grid measures in degrees.
        ("pyinterp", peers.pyinterp_idw, IDW(), 0.05),
        ("gdal_grid", peers.gdal_idw, IDW(distance="planar"), 1e-4),
    ):
        try:
            theirs = other(samples, NATIONAL_GRID)
        except Unavailable as reason:
            skip(f"The same against {name}", str(reason))
            continue
        like = timed(lambda m=method: m.fit(samples).predict_grid(NATIONAL_GRID, samples.steps))
        compare(f"The same against {name}", like, theirs, name, None)
        given = ~np.isnan(theirs.result)
        agree("The same values", like.result[0][given], theirs.result[given], tolerance, 0.99)


def one_day() -> None:
    samples = hourly(hours=24)
    ours = timed(lambda: _our_grid(samples))
    every = 24 // PEER_HOURS
    some = samples.subset(np.isin(samples.time, samples.steps[::every]))
    peer = timed(lambda: _scipy_grid(some), repeats=2, warm_up=False).scaled(1 / every)
    compare("National grid, 24 hours", ours, peer, "SciPy", 20)
    agree("The same values", ours.result[::every], peer.result, share=0.9999)
    against_one_thread(ours, lambda: _our_grid(samples))


def block_groups() -> None:
    samples, (lon, lat) = papers_samples(), papers_places("blkgrp")
    days = samples.steps
    _our_series(samples, lon[:999], lat[:999], days)
    ours = timed(lambda: _our_series(samples, lon, lat, days), repeats=2, warm_up=False)
    peer = _scipy_series(samples, lon, lat)
    compare("Block groups x 365 days, extension", ours, peer, "SciPy", 20)
    untied = _untied(samples, lon[::PEER_EVERY], lat[::PEER_EVERY], days[::10])
    kept = ours.result[::10][untied], peer.result[::10][untied]
    agree("The same values, where no tie is cut by SciPy", *kept)
    note("Rate", f"{len(lon) * len(days) / ours.seconds / 1e6:.0f} million values/s")
    check("Peak memory", peak_memory_mb(_block_groups_alone), "MB", at_most=1000)
    against_one_thread(ours, lambda: _our_series(samples, lon, lat, days))
    growth("places", ours, lambda: _our_series(samples, lon[::10].copy(), lat[::10].copy(), days))
    growth("days", ours, lambda: _our_series(samples, lon, lat, days[:37]))


def one_point() -> None:
    samples, (lon, lat) = hourly(hours=24), papers_places("county")
    surface = IDW(reach=300).fit(samples).surface(samples.steps[12:13])
    points = list(zip(lon[:, None], lat[:, None], strict=True))
    run = timed(lambda: [surface.at(*point) for point in points])
    note("One point of a fitted surface", duration(run.seconds / len(points)))


def _our_grid(samples: Samples) -> Floats:
    """The recipe of AirNow's map: each hour from its own readings."""
    return IDW(max_lag=0).fit(samples).predict_grid(NATIONAL_GRID, samples.steps)


def _scipy_grid(samples: Samples) -> Floats:
    points = embed(samples.lon, samples.lat, "sphere")
    cells = embed(*NATIONAL_GRID.centres(), "sphere")
    hours = [
        peers.scipy_idw(points[rows], samples.value[rows], cells, sphere=True)
        for rows in samples.time == samples.steps[:, None]
    ]
    return np.reshape(hours, (-1, *NATIONAL_GRID.shape))


def _our_series(samples: Samples, lon: Floats, lat: Floats, days: Times) -> Floats:
    method = IDW(
        approach="extension",
        distance="planar",
        time_scale=TIME_SCALE,
        neighbors=NEIGHBORS,
        power=POWER,
    )
    return sampled_series(method.fit(samples).surface(days), lon, lat, PEER_EVERY)


def _scipy_series(samples: Samples, lon: Floats, lat: Floats) -> Timed:
    """Each place's days in a row, which is the order that SciPy is fastest in."""
    x, y = lon[::PEER_EVERY], lat[::PEER_EVERY]

    def work() -> Floats:
        points = peers.space_time(samples.lon, samples.lat, _heights(samples, samples.time))
        targets = peers.space_time(x[:, None], y[:, None], _heights(samples, samples.steps))
        values = peers.scipy_idw(points, samples.value, targets, NEIGHBORS, POWER)
        return values.reshape(len(x), -1).T

    return timed(work, repeats=2, warm_up=False).scaled(len(x) / len(lon))


def _untied(samples: Samples, lon: Floats, lat: Floats, days: Times) -> np.ndarray:
    points = peers.space_time(samples.lon, samples.lat, _heights(samples, samples.time))
    targets = peers.space_time(lon, lat, _heights(samples, days)[:, None])
    return peers.untied(points, targets, NEIGHBORS).reshape(len(days), -1)


def _heights(samples: Samples, times: Times) -> Floats:
    return (times - samples.steps[0]) / DAY * TIME_SCALE


def _block_groups_alone() -> None:
    samples = papers_samples()
    _our_series(samples, *papers_places("blkgrp"), samples.steps)
