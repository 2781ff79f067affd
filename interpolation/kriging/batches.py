"""Gathers targets, so that those with the same sites share one solution."""

from typing import NamedTuple

import numpy as np

from interpolation.arrays import Floats, Indices
from interpolation.compiling import inner, routine
from interpolation.kriging.system import (
    Correlation,
    correlate,
    estimate,
    solve,
    system_rows,
    variance,
)
from interpolation.lanes import WIDTH, lane_rows

_NEIGHBORHOODS, _TARGETS = 8 * WIDTH, 512


class TargetBatch(NamedTuple):
    used: Indices  # how many neighbourhoods, and how many targets
    sites: Indices  # (neighbourhoods, room)
    sizes: Indices  # per neighbourhood
    marks: Indices  # likewise, a hash of its sites
    owner: Indices  # per target, its neighbourhood
    place: Indices  # per target, its column in the results
    near: Floats  # (targets, room): squared distances to its sites, and then correlations
    near_lanes: Floats  # the same memory, as (rows, lanes)
    systems: Floats  # (neighbourhoods / lanes, rows, lanes)


def new_batch(room: int) -> TargetBatch:
    """For neighbourhoods of at most `room` sites."""
    near = lane_rows(_TARGETS * room // WIDTH)
    near[:] = 0
    systems = lane_rows(_NEIGHBORHOODS // WIDTH * system_rows(room))
    return TargetBatch(
        np.zeros(2, np.int64),
        np.empty((_NEIGHBORHOODS, room), np.int64),
        np.empty(_NEIGHBORHOODS, np.int64),
        np.empty(_NEIGHBORHOODS, np.int64),
        np.empty(_TARGETS, np.int64),
        np.empty(_TARGETS, np.int64),
        near.reshape(_TARGETS, room),
        near,
        systems.reshape(-1, system_rows(room), WIDTH),
    )


@inner
def add(batch: TargetBatch, place: int, sites: Indices, squares: Floats, size: int) -> bool:
    """Takes a target with its first `size` sites, and says whether the batch is now full."""
    known, target, mark = batch.used[0], batch.used[1], size
    near = batch.near[target]
    for row in range(size):
        near[row] = squares[row]
        mark += sites[row] * sites[row]
    owner = known - 1
    while owner >= 0 and not (batch.marks[owner] == mark and _holds(batch, owner, sites, size)):
        owner -= 1
    if owner < 0:
        owner, batch.used[0] = known, known + 1
        batch.sizes[owner], batch.marks[owner] = size, mark
        for row in range(size):
            batch.sites[owner, row] = sites[row]
    batch.owner[target], batch.place[target], batch.used[1] = owner, place, target + 1
    return batch.used[0] == _NEIGHBORHOODS or batch.used[1] == _TARGETS


@routine
def finish(
    batch: TargetBatch,
    model: Correlation,
    points: Floats,
    values: Floats,
    value: Floats,
    share: Floats,
) -> None:
    """Writes the waiting targets' values and, unless `share` is empty, variances over the sill."""
    known, targets, room = batch.used[0], batch.used[1], batch.sites.shape[1]
    for first in range(0, known, WIDTH):
        system, sizes = batch.systems[first // WIDTH], batch.sizes[first:known]
        solve(system, model, points, values, batch.sites[first:], sizes)
    correlate(model, batch.near_lanes, (targets * room + WIDTH - 1) // WIDTH)
    for target in range(targets):
        owner, place = batch.owner[target], batch.place[target]
        system, near = batch.systems[owner // WIDTH], batch.near[target][: batch.sizes[owner]]
        value[place] = estimate(system, room, owner % WIDTH, near)
        if len(share):
            share[place] = variance(system, room, owner % WIDTH, near)
    batch.used[0] = batch.used[1] = 0


@inner
def _holds(batch: TargetBatch, owner: int, sites: Indices, size: int) -> bool:
    same, own = batch.sizes[owner] == size, batch.sites[owner]
    for row in range(size):
        same &= own[row] == sites[row]
    return same
