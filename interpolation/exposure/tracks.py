"""The time that each point of a track stands for."""

import numpy as np

from interpolation.arrays import Floats, Indices, Mask, Times

SECOND = np.timedelta64(1, "s")

_SHORTEST_GAP = np.timedelta64(15, "m")
_USUAL_STEPS = 3


def default_max_gap(times: Times) -> np.timedelta64:
    """Three of the track's usual steps, and at least 15 minutes."""
    steps = np.diff(np.unique(times))
    if not len(steps):
        return _SHORTEST_GAP
    return max(_SHORTEST_GAP, _USUAL_STEPS * np.sort(steps)[(len(steps) - 1) // 2])


def find_gaps(times: Times, segments: Indices, max_gap: np.timedelta64 | None) -> Mask:
    """For each step from a point to the next: whether it leaves its segment, or is too long."""
    gaps = np.diff(segments) != 0
    return gaps if max_gap is None else gaps | (np.diff(times) > max_gap)


def seconds_spent(times: Times, gaps: Mask) -> Floats:
    """Each point gets half of the step on either side of it. A gap counts for nothing.

    >>> seconds_spent(np.array([0, 1, 3, 60], "datetime64[m]"), np.array([False, False, True]))
    array([30., 90., 60.,  0.])
    """
    halves = np.where(gaps, 0, np.diff(times) / SECOND / 2)
    return np.append(halves, 0) + np.append(0, halves)
