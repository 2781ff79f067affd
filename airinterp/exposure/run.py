"""Runs whichever kind of exposure a file describes, and saves the result."""

from collections.abc import Mapping
from contextlib import ExitStack
from datetime import tzinfo
from pathlib import Path
from typing import Any

from airinterp.batch.interpolate import quantity_of
from airinterp.export.atomic import replacing
from airinterp.export.tables import write_table
from airinterp.exposure.cohort import run_cohort
from airinterp.exposure.geography import Area
from airinterp.exposure.options import ExposureOptions
from airinterp.exposure.study import Study, run_study
from airinterp.exposure.text import Exposure
from airinterp.exposure.track import run_track
from ingest.formats.measurements import Measurements
from ingest.formats.places import Places
from ingest.formats.tracks import Cohort, Track
from interpolation.errors import InterpolationError
from interpolation.exposure.blocks import Progress

Subject = Places | Track | Cohort


def run_exposure(
    measurements: Measurements,
    subject: Subject,
    settings: Mapping[str, Any],
    options: ExposureOptions | None = None,
    zone: tzinfo | None = None,
    progress: Progress | None = None,
) -> Exposure:
    """`settings` describe the method. `progress` is called on this thread, and may raise."""
    if isinstance(subject, Places):
        return run_study(measurements, subject, settings, options, zone, progress)
    if isinstance(subject, Track):
        return run_track(measurements, subject, settings, options, zone, progress)
    return run_cohort(measurements, subject, settings, options, zone, progress)


def save(
    result: Exposure,
    table: str | Path | None = None,
    report: str | Path | None = None,
    roll_up: Area | None = None,
    command: str = "",
) -> None:
    """Writes the table, the report or both. If one fails, neither is left."""
    rows = result.roll_up(roll_up) if roll_up and isinstance(result, Study) else result.table
    if str(table).lower().endswith(".geojson") and "lon" not in rows.columns:
        raise InterpolationError(f"These rows have no positions, which {table} needs", "output")
    with ExitStack() as stack:
        if report:
            # Matplotlib and rasterio take a second to import.
            from airinterp.exposure.report import report_html

            stack.enter_context(replacing(report)).write_text(report_html(result, command), "utf-8")
        if table:
            write_table(table, [rows], quantity_of(result.model))
