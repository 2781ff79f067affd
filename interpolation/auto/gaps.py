"""What a monitor would have read: its own readings, moved as its neighbours have moved since."""

import math
from dataclasses import dataclass

import numpy as np

from interpolation.arrays import Floats, Indices
from interpolation.auto.network import Network
from interpolation.auto.screening import NEIGHBORS
from interpolation.auto.tuning import AutoTuning
from interpolation.compiling import kernel
from interpolation.kdtree import KDTree


@dataclass(frozen=True, eq=False)
class History:
    """Arrays of (sites, steps + 1) in the field's units. The last column is the usual level."""

    own: Floats
    change: Floats  # the weighted sum of the neighbours' changes from then to now
    support: Floats  # the sum of those weights

    def filled(self, tuning: AutoTuning) -> Floats:
        """NaN for a site with no history. A site's reading at the time itself is not used."""
        steps = self.own.shape[1] - 1
        apart = np.abs(np.arange(steps) - steps // 2)
        weight = np.append((apart > 0) / np.maximum(apart, 1) ** tuning.lag_power, 0)
        weight[-1] = tuning.level_weight
        moved = self.own + tuning.follow * self.change / (self.support + tuning.solitude)
        known = np.isfinite(moved)
        total = (known * weight).sum(axis=1)
        return (np.where(known, moved, 0) * weight).sum(axis=1) / np.where(total, total, np.nan)


def history(
    network: Network, series: Floats, trust: Floats, sites: Indices, tuning: AutoTuning
) -> History:
    """That of some `sites`. `series` and `trust` have a row for every site of the network."""
    past = np.column_stack([series, network.level])
    now = series[:, series.shape[1] // 2].copy()
    reporting = np.flatnonzero(np.isfinite(now))
    near = KDTree.build(network.points[reporting]).nearest(network.points[sites], NEIGHBORS + 1)
    index = reporting[near.index]
    weight = trust[index] / (1 + near.distance / tuning.spacing) ** 2
    return History(past[sites], *_changes(sites, near.start, index, weight, now, past))


@kernel
def _changes(
    sites: Indices, start: Indices, index: Indices, weight: Floats, now: Floats, past: Floats
) -> tuple[Floats, Floats]:
    shape = (len(sites), past.shape[1])
    change, support = np.zeros(shape), np.zeros(shape)
    for place, site in enumerate(sites):
        for row in range(start[place], start[place + 1]):
            other = index[row]
            for column in range(past.shape[1]):
                if other != site and not math.isnan(past[other, column]):
                    change[place, column] += weight[row] * (now[other] - past[other, column])
                    support[place, column] += weight[row]
    return change, support
