"""The kernel that adds up what the measures are made of."""

import math

import numpy as np

from interpolation.arrays import Floats, Indices, Mask
from interpolation.compiling import lean


@lean
def add_up(estimates: Floats, observed: Floats, fold: Indices, scored: Mask, sums: Floats) -> None:
    """One pass, since a sweep would otherwise spend longer on scoring than on estimating."""
    origin = np.nan
    for row in range(len(observed)):
        if not scored[row]:
            continue
        truth, own = observed[row], sums[fold[row]]
        # The variance of large values loses less to rounding when measured from one of them.
        origin = truth if math.isnan(origin) else origin
        error, level = estimates[row] - truth, truth - origin
        own[0] += 1
        own[2] += error
        own[3] += abs(error)
        own[4] += error * error
        own[5] += level
        own[6] += level * level
        if truth > 0:
            share = error / truth
            own[1] += 1
            own[7] += abs(share)
            own[8] += share * share
            own[9] += share * error
