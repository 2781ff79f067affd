"""A stream's own clock, which the readings move by vote.

The usual watermark follows the newest time seen, so one sensor with a wrong clock makes all the
others late. Here a reading that would close a window is a vote to move on, and any other on-time
reading cancels a vote. When a quorum is left, the clock moves to the earliest of the voters' times.
"""

import numpy as np

from interpolation.arrays import Indices, Mask
from interpolation.compiling import kernel

# Ticks beyond any reading, with room to add a duration.
EARLIEST, LATEST = -(2**61), 2**61
UNNAMED = 0

# The state is an array of these, so that a kernel can change it and JSON can hold it.
TIME, OPEN_FROM, CLOSED_ANY, ROUND, VOTES, CANDIDATE, VOTER = range(7)
HEARD, HEARD_BEFORE, LAST_SENSOR, COMPANY_ROUND = range(7, 11)

_FEWEST_VOTERS, _MAX_VOTERS = 3, 1000
# A sensor that votes again and again, while others exist, gets 1 instead of this.
_VOTE = 1000


def new_clock() -> Indices:
    clock = np.zeros(11, np.int64)
    clock[[TIME, OPEN_FROM, CANDIDATE, COMPANY_ROUND]] = EARLIEST, EARLIEST, LATEST, EARLIEST
    return clock


@kernel
def vote(
    clock: Indices, ticks: Indices, sensors: Indices, size: int, lateness: int, cap: int, late: Mask
) -> int:
    """Marks late readings, up to the one that moves the clock. Gives how many it has read.

    The clock never passes `cap`.
    """
    for i in range(len(ticks)):
        tick, sensor = min(ticks[i], cap), sensors[i]
        late[i] = ticks[i] // size < clock[OPEN_FROM] and clock[CLOSED_ANY] != 0
        if late[i]:
            continue
        if ticks[i] // size < clock[OPEN_FROM]:
            # The stream began with a wrong clock, and nothing has come of that yet.
            clock[TIME], clock[OPEN_FROM] = tick, (tick - lateness) // size
        if sensor != clock[LAST_SENSOR] and clock[LAST_SENSOR] != UNNAMED:
            clock[COMPANY_ROUND] = clock[ROUND]
        clock[LAST_SENSOR] = sensor

        if (tick - lateness) // size <= clock[OPEN_FROM]:
            clock[HEARD] += 1
            clock[VOTES] = max(0, clock[VOTES] - _VOTE)
            if clock[VOTES] == 0:
                clock[CANDIDATE], clock[VOTER] = LATEST, UNNAMED
            continue
        again = sensor == clock[VOTER] and sensor != UNNAMED
        clock[VOTES] += 1 if again and clock[COMPANY_ROUND] >= clock[ROUND] - 1 else _VOTE
        clock[CANDIDATE], clock[VOTER] = min(clock[CANDIDATE], tick), sensor
        quorum = min(max(clock[HEARD] // 4, clock[HEARD_BEFORE] // 4, _FEWEST_VOTERS), _MAX_VOTERS)
        if clock[VOTES] >= quorum * _VOTE:
            clock[TIME] = clock[CANDIDATE]
            clock[OPEN_FROM] = (clock[TIME] - lateness) // size
            clock[HEARD_BEFORE], clock[HEARD] = clock[HEARD], 0
            clock[VOTES], clock[CANDIDATE], clock[VOTER] = 0, LATEST, UNNAMED
            clock[ROUND] += 1
            return i + 1
    return len(ticks)
