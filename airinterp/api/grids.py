"""`/api/grid.tif`, `.nc`, `.csv` and `.gif`: estimates on a grid in degrees, as a file."""

import io
import math
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from django.http import FileResponse
from django.urls import path
from drf_spectacular.types import OpenApiTypes
from rest_framework.request import Request

from airinterp.api.errors import ApiError
from airinterp.api.maps import COLOURS
from airinterp.api.parameters import END, START, TIME, number, numbers
from airinterp.api.question import ESTIMATES, Question, QuestionView, documented
from airinterp.export.rasters import Quantity, Raster, write_raster
from airinterp.plurals import counted
from airinterp.surfaces.estimator import Estimator
from airinterp.surfaces.labels import notice
from ingest.pollutants import POLLUTANTS
from interpolation import arrays
from interpolation.grid import Grid

MAX_GRID_VALUES = 25_000_000
MAX_CSV_VALUES = 2_000_000
MAX_ANIMATION_VALUES = 10_000_000
MAX_ANIMATION_STEPS = 240

BBOX = numbers("bbox", "The grid's outer edges. By default, the dataset's.", "W,S,E,N")
CELL = number("cell", "A cell's side in degrees. By default, a size within the limits.", 1e-6, 90)

_FORMATS = {
    "tif": ("image/tiff", MAX_GRID_VALUES),
    "nc": ("application/x-netcdf", MAX_GRID_VALUES),
    "csv": ("text/csv", MAX_CSV_VALUES),
    "gif": ("image/gif", MAX_ANIMATION_VALUES),
}
_USUAL_CELLS_ACROSS = 600
_VALUES_A_BLOCK = 4_000_000


class Grids(QuestionView):
    fields = (TIME, START, END, BBOX, CELL, COLOURS, *ESTIMATES)
    extension = "tif"

    def get(self, request: Request) -> FileResponse:
        question = Question(request)
        estimator = question.estimator
        media_type, most_values = _FORMATS[self.extension]
        ticks = _ticks(question)
        if self.extension == "gif" and len(ticks) > MAX_ANIMATION_STEPS:
            message = f"An animation can have {MAX_ANIMATION_STEPS} steps, not {len(ticks):,}"
            raise ApiError(400, "invalid_parameter", message, "end")
        grid = _grid(question, most_values, len(ticks))
        estimator.provider.require_work(grid.width * grid.height, len(ticks))
        length = estimator.provider.series_steps
        estimator.provider.require_runs(math.ceil(len(ticks) / length), min(length, len(ticks)))

        times, daily = np.array(ticks).view(arrays.TIME), question.timeline.daily
        raster = Raster(grid, times, _quantity(question), daily, question[COLOURS])
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder) / f"{question.dataset.name}-{question.pollutant}.{self.extension}"
            write_raster(file, raster, _blocks(estimator, grid, ticks))
            content = io.BytesIO(file.read_bytes())
        return FileResponse(
            content, as_attachment=True, filename=file.name, content_type=media_type
        )


def _quantity(question: Question) -> Quantity:
    dataset, key = question.dataset, question.pollutant
    return Quantity(
        key,
        POLLUTANTS[key].label if key in POLLUTANTS else key,
        dataset.unit_of(key),
        simulated=dataset.simulated,
        notice=notice(dataset),
        method=question.estimator.provider.description,
    )


def _ticks(question: Question) -> Sequence[int]:
    ranged = question[START] is not None or question[END] is not None
    if ranged and question[TIME] is not None:
        raise ApiError(400, "invalid_parameter", "Give time, or start and end; not both", "time")
    ticks = question.steps() if ranged else [] if question.tick is None else [question.tick]
    if not ticks:
        raise ApiError(404, "no_data", "There are no readings for this yet", "time")
    return ticks


def _grid(question: Question, most_values: int, steps: int) -> Grid:
    west, south, east, north = question[BBOX] or question.snapshot.bounds or (-180, -90, 180, 90)
    if not (-360 <= west < east <= 360 and -90 <= south < north <= 90):
        message = "bbox must be W,S,E,N in degrees, with W < E and S < N"
        raise ApiError(400, "invalid_parameter", message, "bbox")
    width, height = east - west, north - south
    fitting = 1.1 * math.sqrt(width * height * steps / most_values)
    usual = float(f"{max(max(width, height) / _USUAL_CELLS_ACROSS, fitting, 1e-6):.2g}")
    grid = Grid.with_cell(west, south, east, north, question[CELL] or usual)
    if grid.width * grid.height * steps > most_values:
        message = (
            f"{grid.width:,} by {grid.height:,} cells at {counted(steps, 'time')} is over this "
            f"format's limit of {most_values:,} values. "
            "Use a larger cell, or a smaller bbox or range."
        )
        raise ApiError(400, "invalid_parameter", message, "cell")
    return grid


def _blocks(estimator: Estimator, grid: Grid, ticks: Sequence[int]) -> Iterator[arrays.Floats]:
    if len(ticks) == 1:
        yield estimator.raster(grid, ticks[0])[None]
        return
    count = max(
        1, min(_VALUES_A_BLOCK // (grid.width * grid.height), estimator.provider.series_steps)
    )
    for first in range(0, len(ticks), count):
        yield estimator.rasterizer(ticks[first], min(count, len(ticks) - first))(grid)


def _route(extension: str) -> Any:
    responses = {(200, _FORMATS[extension][0]): OpenApiTypes.BINARY}
    summary = f"A grid for time, or for start to end: {_FORMATS[extension][1]:,} values at most"
    view = type(f"Grid{extension.title()}", (Grids,), {"extension": extension})
    return documented(summary, Grids.fields, responses)(view).as_view()


urlpatterns = [path(f"grid.{extension}", _route(extension)) for extension in _FORMATS]
