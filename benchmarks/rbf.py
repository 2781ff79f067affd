"""Radial basis functions against SciPy's RBFInterpolator: the papers' counties for 30 days."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy.interpolate import RBFInterpolator

from benchmarks.harness import against_one_thread, agree, compare, growth, timed
from benchmarks.workloads import papers_places, papers_samples
from interpolation import RBF, Samples
from interpolation.arrays import DAY, Floats, Times
from interpolation.reduction import site_values
from interpolation.threads import thread_count


def main() -> None:
    samples, (lon, lat) = papers_samples(), papers_places("county")
    days = samples.steps[60:90]
    ours = timed(lambda: _our_series(samples, lon, lat, days))
    # Its loop over neighbourhoods is in Python, so threads can slow it. It gets the better time.
    peer = min(
        (
            timed(lambda n=n: _scipy(samples, lon, lat, days, n), repeats=1, warm_up=False)
            for n in {1, thread_count()}
        ),
        key=lambda run: run.seconds,
    )
    compare("Counties x 30 days, 30 neighbours", ours, peer, "RBFInterpolator", 3)
    agree("The same values", ours.result, peer.result, 1e-5)
    against_one_thread(ours, lambda: _our_series(samples, lon, lat, days))
    growth("days", ours, lambda: _our_series(samples, lon, lat, days[:3]))


def _our_series(samples: Samples, lon: Floats, lat: Floats, days: Times) -> Floats:
    return RBF(distance="planar").fit(samples).predict_series(lon, lat, days)


def _scipy(samples: Samples, lon: Floats, lat: Floats, days: Times, threads: int) -> Floats:
    sites = np.column_stack([samples.sites.lon, samples.sites.lat])
    targets = np.column_stack([lon, lat])

    def day(values: Floats) -> Floats:
        used = ~np.isnan(values)
        return RBFInterpolator(sites[used], values[used], neighbors=30)(targets)

    with ThreadPoolExecutor(threads) as pool:
        return np.array(list(pool.map(day, site_values(samples, days.view(np.int64), 7 * DAY).T)))
