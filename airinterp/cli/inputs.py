"""From SAMPLES or --dataset to measurements, and from --at to places."""

import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from airinterp.cli.database import open_database
from airinterp.cli.flags import places_options, read_options
from airinterp.cli.progress import progress_bar
from airinterp.export.labels import SIMULATED
from ingest.formats.measurements import Measurements, read_measurements
from ingest.formats.places import Places, read_places
from interpolation.errors import InterpolationError


def measurements_from(
    options: Mapping[str, Any],
    start: np.datetime64 | None = None,
    end: np.datetime64 | None = None,
) -> Measurements:
    """Reads what the flags name, and reports what was merged or dropped.

    Of a dataset, only what bears on the period from `start` to `end` is read.
    """
    if bool(options["samples"]) == bool(options["dataset"]):
        raise InterpolationError("Give either files of measurements or --dataset NAME", "dataset")
    reading = read_options(options)
    if options["samples"]:
        measurements = read_measurements(options["samples"], reading)
    else:
        open_database()
        from airinterp.batch.stored import find_dataset, stored_measurements

        dataset = find_dataset(options["dataset"])
        measurements = stored_measurements(
            dataset, reading.pollutant, start, end, reading.drop_above, surroundings=True
        )
    report([*measurements.notes, *([SIMULATED] if measurements.simulated else [])])
    return measurements


def places_from(options: Mapping[str, Any]) -> Places:
    """Reads the file that --at names, or else the Census's geography of that name."""
    source = options["at"]
    if not Path(source).is_file():
        from airinterp.exposure.census import GEOGRAPHIES, census_file

        if source in GEOGRAPHIES:
            with progress_bar(f"Downloading {source}") as progress:
                return read_places(census_file(source, progress=progress))
    return read_places(source, places_options(options))


def report(notes: Iterable[str]) -> None:
    for note in notes:
        print(note, file=sys.stderr)
