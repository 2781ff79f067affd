"""A simulated fleet's readings as text, cheap enough to make that the producer hardly counts."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from interpolation import Grid
from interpolation.streaming.simulator import Simulation

SENSORS = 250_000
GRID = "-105.25,39.5,-104.75,40,0.001"

_START = np.datetime64("2024-04-09T15:00:00")


class Fleet:
    """Each sensor reports once a second, at its own millisecond. Only the times change."""

    def __init__(self, pieces: int, json_lines: bool = False) -> None:
        grid = Grid.with_cell(*map(float, GRID.split(",")))
        lon, lat, value = Simulation(grid, SENSORS, "dense", noise=0.05).readings()
        number = pl.int_range(SENSORS)
        milliseconds = (number * 1000 // SENSORS).cast(pl.String).str.zfill(3)
        table = pl.DataFrame({"lon": lon.round(6), "lat": lat.round(6), "pm25": value.round(2)})
        table = table.with_columns(
            sensor=pl.format("sim-{}", number),
            time=pl.format(f"{_START}.{{}}Z", milliseconds),
            simulated=True,
        )
        self.header = b"" if json_lines else table.clear().write_csv().encode()
        self._pieces = [
            (rows.write_ndjson() if json_lines else rows.write_csv(include_header=False)).encode()
            for rows in table.iter_slices(SENSORS // pieces)
        ]

    def pieces(self, second: int) -> Iterator[bytes]:
        for piece in self._pieces:
            yield piece.replace(str(_START).encode(), str(_START + second).encode())
