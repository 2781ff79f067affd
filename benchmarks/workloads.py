"""The real data that benchmarks run on, from the folder that AIRINTERP_TEST_DATA names."""

import os
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.harness import Unavailable
from interpolation import Grid, Samples
from interpolation.arrays import Floats
from interpolation.surface import Surface

NATIONAL_GRID = Grid(-125, 24, -66, 50, 1312, 578)
CHUNK = 16_384


def data_path(name: str) -> Path:
    default = Path(__file__).parents[2] / "shared" / "data"
    path = Path(os.environ.get("AIRINTERP_TEST_DATA", default)) / name
    if not path.exists():
        raise Unavailable(f"{path} is not there; set AIRINTERP_TEST_DATA to the data folder")
    return path


def hourly(name: str = "pm25_2024-04", hours: int | None = None) -> Samples:
    """One of the files of hourly readings, or its first hours."""
    table = pl.read_csv(data_path(f"hourly/{name}.csv.gz"), schema_overrides={"site": pl.String})
    time = table["time"].str.to_datetime(time_zone="UTC").dt.replace_time_zone(None)
    samples = Samples(table["lon"], table["lat"], time, table["value"])
    return samples if hours is None else samples.subset(samples.time <= samples.steps[hours - 1])


def papers_samples() -> Samples:
    """The 146,125 daily PM2.5 values of 2009."""
    table = pl.read_csv(data_path("pm25-2009/pm25_2009_measured.txt"), separator="\t")
    time = table.select(pl.date("year", "month", "day")).to_series()
    return Samples(table["x"], table["y"], time, table["pm25"])


def papers_places(name: str) -> tuple[Floats, Floats]:
    """The longitudes and latitudes of the papers' `county` or `blkgrp` centroids."""
    table = pl.read_csv(data_path(f"pm25-2009/{name}_xy.txt"), separator="\t")
    return np.array(table["x"]), np.array(table["y"])


def sampled_series(surface: Surface, lon: Floats, lat: Floats, every: int) -> Floats:
    """Estimates every place at every time, chunk by chunk, and keeps one place in `every`."""
    kept = [
        surface.at(lon[first : first + CHUNK], lat[first : first + CHUNK])[:, ::every].copy()
        for first in range(0, len(lon), CHUNK)
    ]
    return np.concatenate(kept, axis=1)
