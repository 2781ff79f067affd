"""Writes a grid in the format that a file's extension names."""

from collections.abc import Iterable, Iterator
from functools import partial
from importlib import import_module
from pathlib import Path

import numpy as np
import polars as pl

from airinterp.export import tables
from airinterp.export.atomic import replacing
from airinterp.export.extensions import RASTERS, TABLES, require_extension
from airinterp.export.handoff import hand_off
from airinterp.export.labels import Caption
from airinterp.export.raster import Layers, Raster, steps_of
from interpolation.arrays import Floats
from interpolation.surface import Estimates

__all__ = ["Caption", "Quantity", "Raster", "write_raster"]

Quantity = Caption

# Each is imported when it is needed, since its library takes a moment to load.
_WRITERS = {".tif": "geotiff", ".tiff": "geotiff", ".nc": "netcdf", ".gif": "animation"}
_ROWS_A_BLOCK = 500_000


def write_raster(path: str | Path, raster: Raster, blocks: Iterable[Floats | Estimates]) -> None:
    """`blocks` have shape (times, height, width), and together cover `raster.times` in order.

    Tables and NetCDF keep the intervals of `Estimates`. A table's ids count cells row by row.
    """
    extension = require_extension(path, (*TABLES, *RASTERS))
    if extension in TABLES:
        tables.write_blocks(path, _rows(raster, steps_of(blocks)), raster.daily, raster.caption)
    else:
        writer = import_module(f"airinterp.export.{_WRITERS[extension]}")
        with replacing(path) as draft:
            hand_off(steps_of(blocks), partial(writer.write, draft, raster))


def _rows(raster: Raster, steps: Iterator[Layers]) -> Iterator[tables.Rows]:
    grid = raster.grid
    # Without rounding, a centre would be written as -124.94999999999999.
    lons, lats = grid.lons.round(10), grid.lats.round(10)
    for step, layers in enumerate(steps):
        time = None if raster.times is None else raster.times[step : step + 1]
        flat = {name: values.reshape(1, -1) for name, values in layers.items()}
        for first in range(0, grid.width * grid.height, _ROWS_A_BLOCK):
            last = min(first + _ROWS_A_BLOCK, grid.width * grid.height)
            cell = np.arange(first, last)
            row, column = np.divmod(cell, grid.width)
            ids = pl.Series(cell + 1).cast(pl.String)
            places = pl.DataFrame({"id": ids, "lon": lons[column], "lat": lats[row]})
            yield tables.Rows(places, time, {name: v[:, first:last] for name, v in flat.items()})
