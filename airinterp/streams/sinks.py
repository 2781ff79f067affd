"""Where a command's rasters go: a folder of GeoTIFFs, or a dataset."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from airinterp.cli.database import open_database
from airinterp.export.labels import Caption
from airinterp.streams.definition import SECOND, Definition
from airinterp.streams.pipeline import Sink
from ingest.pollutants import POLLUTANTS
from interpolation.arrays import Floats


class FolderSink:
    """Each file is named after its window's start, and appears whole or not at all."""

    def __init__(self, folder: Path, definition: Definition, unit: str = "") -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._folder, self._definition, self._unit = folder, definition, unit

    def store(self, start: int, raster: Floats, readings: int, simulated: bool) -> None:
        from airinterp.export.rasters import Raster, write_raster

        definition, time = self._definition, np.datetime64(start, "us")
        pollutant = POLLUTANTS.get(definition.pollutant)
        label, unit = (pollutant.label, pollutant.unit) if pollutant else (None, self._unit)
        key = definition.pollutant
        caption = Caption(key, label or key, unit, simulated=simulated)
        stamp = np.datetime_as_string(time, "ms" if definition.timing.size % SECOND else "s")
        name = ("simulated-" if simulated else "") + stamp.replace("-", "").replace(":", "")
        described = Raster(definition.grid, np.array([time]), caption)
        write_raster(self._folder / f"{name}Z.tif", described, [raster[None]])

    def finish(self, counts: Mapping[str, int]) -> None:
        """Every file is already complete."""


def dataset_sink(
    name: str, definition: Definition, unit: str = "", simulated: bool = False
) -> Sink:
    """Makes the dataset, for every reader of the service, if it is new."""
    open_database()
    from airinterp.streams.creation import stream_to_feed
    from airinterp.streams.dataset_sink import DatasetSink

    return DatasetSink(stream_to_feed(name, definition, unit=unit, simulated=simulated))
