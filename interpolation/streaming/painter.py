"""Turns one window after another into a raster, and keeps automatic parameters up to date."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from interpolation.arrays import Floats
from interpolation.streaming.clock import UNNAMED
from interpolation.streaming.shell_idw import ShellIDW
from interpolation.streaming.windows import Readings

_RETUNE_AFTER = 60


class Painter:
    """Tunes on the first window, every 60th, and when the fleet has doubled or halved.

    `tuning` is JSON, from which another painter carries on.
    """

    def __init__(self, shells: ShellIDW, tuning: dict[str, Any] | None = None) -> None:
        self.shells = shells
        self.tuning = dict(tuning or {})

    @property
    def current(self) -> ShellIDW:
        """With the parameters last chosen."""
        return replace(self.shells, **self.tuning["chosen"]) if self.tuning else self.shells

    def paint(self, parts: Sequence[Readings]) -> Floats:
        lon, lat, value = (_column(parts, name) for name in ("lon", "lat", "value"))
        if self.shells.automatic and self._is_due(len(value)):
            sensor = _column(parts, "sensor")
            sensor = np.where(sensor == UNNAMED, np.arange(len(sensor)), sensor)
            tuned = self.shells.tuned(lon, lat, value, sensor)
            chosen = {name: getattr(tuned, name) for name in self.shells.automatic}
            self.tuning = {"chosen": chosen, "readings": len(value), "age": 0}
        if self.tuning:
            self.tuning["age"] += 1
        return self.current.rasterize(lon, lat, value)

    def _is_due(self, readings: int) -> bool:
        if not self.tuning or self.tuning["age"] >= _RETUNE_AFTER:
            return True
        return not 0.5 < readings / self.tuning["readings"] < 2


def _column(parts: Sequence[Readings], name: str) -> np.ndarray:
    return np.concatenate([part[name] for part in parts])
