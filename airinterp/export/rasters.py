"""Writes a grid in the format that a file's extension names."""

from collections.abc import Iterable, Iterator
from importlib import import_module
from pathlib import Path

import numpy as np
import polars as pl

from airinterp.export import tables
from airinterp.export.atomic import replacing
from airinterp.export.labels import Quantity
from airinterp.export.raster import Layers, Raster, steps_of
from interpolation.arrays import Floats
from interpolation.errors import InterpolationError
from interpolation.surface import Estimates

__all__ = ["EXTENSIONS", "Quantity", "Raster", "write_raster"]

# Each is imported when it is needed, since its library takes a moment to load.
_WRITERS = {".tif": "geotiff", ".tiff": "geotiff", ".nc": "netcdf", ".gif": "animation"}
EXTENSIONS = (*tables.EXTENSIONS, *_WRITERS)
_ROWS_A_BLOCK = 500_000


def write_raster(path: str | Path, raster: Raster, blocks: Iterable[Floats | Estimates]) -> None:
    """`blocks` have shape (times, height, width), and together cover `raster.times` in order.

    Tables and NetCDF keep the intervals of `Estimates`. A table's ids count cells row by row.
    """
    extension = Path(path).suffix.lower()
    if path == tables.STANDARD_OUTPUT or extension in tables.EXTENSIONS:
        tables.write_blocks(path, _rows(raster, steps_of(blocks)), raster.daily, raster.quantity)
    elif extension in _WRITERS:
        writer = import_module(f"airinterp.export.{_WRITERS[extension]}")
        with replacing(path) as draft:
            writer.write(draft, raster, steps_of(blocks))
    else:
        raise InterpolationError(f"{path} must end in one of {', '.join(EXTENSIONS)}", "output")


def _rows(raster: Raster, steps: Iterator[Layers]) -> Iterator[tables.Block]:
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
            yield tables.Block(places, time, {name: v[:, first:last] for name, v in flat.items()})
