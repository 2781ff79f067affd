"""Leave-one-out on the 2014 paper's 45 IDW settings, against 45 runs of SciPy."""

from itertools import product

import numpy as np

from benchmarks import peers
from benchmarks.harness import against_one_thread, agree, compare, timed
from benchmarks.workloads import papers_samples
from interpolation import Samples
from interpolation.arrays import DAY
from interpolation.validation import Validation, sweep, validate

NEIGHBORS = (3, 4, 5, 6, 7)
POWERS = (1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5)
TIME_SCALE = 0.1086


def main() -> None:
    samples = papers_samples()
    points = peers.space_time(
        samples.lon, samples.lat, (samples.time - samples.steps[0]) / DAY * TIME_SCALE
    )
    ours = timed(lambda: _our_sweep(samples), repeats=5)
    settings = list(product(NEIGHBORS, POWERS))
    peer = timed(
        lambda: [peers.scipy_leave_one_out(points, samples.value, *each) for each in settings],
        1,
        False,
    )
    compare("45 settings, with all nine measures", ours, peer, "SciPy, with none", 15)
    # The nearest of all is the sample itself.
    untied = {count: peers.untied(points, points, count + 1) for count in NEIGHBORS}
    rows = np.array([untied[count] for count, _ in settings])
    estimates = np.array([result.estimates for result in ours.result.results])
    agree(
        "The same values, where no tie is cut by SciPy",
        estimates[rows],
        np.array(peer.result)[rows],
    )
    against_one_thread(ours, lambda: _our_sweep(samples))


def _our_sweep(samples: Samples) -> Validation:
    fixed = {"method": "idw", "approach": "extension", "distance": "planar"}
    lists = {"time_scale": TIME_SCALE, "neighbors": NEIGHBORS, "power": POWERS}
    return validate(samples, sweep(fixed | lists), "loo")
