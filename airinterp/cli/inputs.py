"""From SAMPLES or --dataset to measurements."""

import sys
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from airinterp.cli.database import open_database
from airinterp.cli.flags import read_options
from ingest.formats.measurements import Measurements, read_measurements
from interpolation.errors import InterpolationError

SIMULATED = "The data is simulated: these are not measurements of real air."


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


def report(notes: Iterable[str]) -> None:
    for note in notes:
        print(note, file=sys.stderr)
