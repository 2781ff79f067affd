"""Tumbling windows by event time. Times and durations are ticks: microseconds."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from interpolation.streaming import clock

READING = np.dtype(
    [("tick", "<i8"), ("sensor", "<i8"), ("lon", "<f8"), ("lat", "<f8"), ("value", "<f8")]
)
Readings = NDArray[np.void]

MAX_READINGS = 8_000_000
MAX_WINDOWS = 4096
_SMALL_PART = 256


@dataclass(frozen=True)
class Timing:
    """A window stays open until the clock is `lateness` past its end.

    A reading is far-future if it is more than `horizon` ahead of the real time, or of a stream
    that then carries on without it.
    """

    size: int
    lateness: int
    horizon: int


@dataclass(eq=False)
class Panel:
    """The readings of window `index`, which starts at `index * size`."""

    index: int
    count: int = 0
    round: int = 0
    parts: list[Readings] = field(default_factory=list)


class Windows:
    """Sorts readings into windows and says when each closes, however the stream is cut up.

    `counts` has the readings that were `late` or `future`, and the windows `closed_early` to bound
    memory. `strays` lists the windows last discarded as far-future.
    """

    def __init__(self, timing: Timing, state: dict[str, Any] | None = None) -> None:
        self.timing = timing
        self.counts: Counter[str] = Counter()
        self.strays: list[int] = []
        self._clock = np.array(state["clock"], np.int64) if state else clock.new_clock()
        self.open = {row[0]: Panel(*row) for row in (state["open"] if state else ())}
        self._last_tick = clock.EARLIEST

    def state(self) -> dict[str, Any]:
        """All but the readings themselves, as JSON."""
        panels = [[panel.index, panel.count, panel.round] for panel in self.open.values()]
        return {"clock": self._clock.tolist(), "open": panels}

    @property
    def open_from(self) -> int:
        """Every window before this one is closed."""
        return int(self._clock[clock.OPEN_FROM])

    def add(self, readings: Readings, now: int, wait_for_now: bool = False) -> list[Panel]:
        """Gives the windows that these readings close, oldest first.

        `now` is the real time. With `wait_for_now`, no window closes before it has really ended.
        """
        self.strays = []
        readings = self._without(readings, readings["tick"] > now + self.timing.horizon, "future")
        ticks, sensors = readings["tick"].copy(), readings["sensor"].copy()
        late, first, closed = np.empty(len(ticks), bool), 0, []
        rules = self.timing.size, self.timing.lateness, now if wait_for_now else clock.LATEST
        while first < len(ticks):
            round = int(self._clock[clock.ROUND])
            rest = slice(first, None)
            stop = first + clock.vote(self._clock, ticks[rest], sensors[rest], *rules, late[rest])
            self._file(self._without(readings[first:stop], late[first:stop], "late"), round)
            if self._clock[clock.ROUND] > round:
                self._discard_strays(self._time, before_round=round)
            closed += self._close() + self._make_room()
            first = stop
        return closed

    def finish(self) -> list[Panel]:
        """Closes the windows that are left at the end of the stream."""
        self._discard_strays(max(self._time, self._last_tick), before_round=clock.LATEST)
        self._clock[clock.OPEN_FROM] = clock.LATEST
        return self._close()

    def is_current(self, index: int, now: int) -> bool:
        """Whether an open window may be shown early: not if it may be a wrong clock's."""
        start, timing = index * self.timing.size, self.timing
        if start <= self._time + timing.lateness + timing.size:
            return True
        return start <= now and min(now - start, start - self._time) <= timing.horizon

    @property
    def _time(self) -> int:
        """Before the first vote is won, the earliest reading's."""
        started = self._clock[clock.TIME] > clock.EARLIEST
        return int(self._clock[clock.TIME if started else clock.CANDIDATE])

    def _without(self, readings: Readings, unwanted: NDArray[np.bool_], reason: str) -> Readings:
        if not unwanted.any():
            return readings
        self.counts[reason] += int(unwanted.sum())
        return readings[~unwanted]

    def _file(self, readings: Readings, round: int) -> None:
        if not len(readings):
            return
        self._last_tick = int(readings["tick"][-1])
        window = readings["tick"] // self.timing.size
        order = np.argsort(window, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(window[order])) + 1):
            index = int(window[rows[0]])
            panel = self.open.setdefault(index, Panel(index))
            panel.count, panel.round = panel.count + len(rows), round
            panel.parts.append(readings.take(rows))
            # A trickle of single readings would cost more in arrays than in readings.
            if len(panel.parts) > 1 and len(panel.parts[-2]) + len(rows) <= _SMALL_PART:
                panel.parts[-2:] = [np.concatenate(panel.parts[-2:])]

    def _discard_strays(self, time: int, before_round: int) -> None:
        for index, panel in list(self.open.items()):
            if panel.round < before_round and index * self.timing.size > time + self.timing.horizon:
                self.counts["future"] += self.open.pop(index).count
                self.strays.append(index)

    def _close(self) -> list[Panel]:
        open_from = self.open_from
        closed = [self.open.pop(index) for index in sorted(i for i in self.open if i < open_from)]
        self._clock[clock.CLOSED_ANY] |= bool(closed)
        return closed

    def _make_room(self) -> list[Panel]:
        closed: list[Panel] = []
        if self._is_full():
            self._discard_strays(self._time, before_round=clock.LATEST)
        if self._is_full():
            indices = sorted(self.open)
            newest_first = np.cumsum([self.open[index].count for index in reversed(indices)])
            kept = min(int((newest_first <= MAX_READINGS).sum()), MAX_WINDOWS)
            self._clock[clock.OPEN_FROM] = indices[-kept - 1] + 1
            closed = self._close()
            self.counts["closed_early"] += len(closed)
        return closed

    def _is_full(self) -> bool:
        held = sum(panel.count for panel in self.open.values())
        return held > MAX_READINGS or len(self.open) > MAX_WINDOWS
