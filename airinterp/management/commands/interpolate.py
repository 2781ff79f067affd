from argparse import ArgumentParser
from datetime import tzinfo
from pathlib import Path
from typing import Any

from airinterp.batch import sizes, steps
from airinterp.batch.interpolate import interpolate
from airinterp.cli import command, flags
from airinterp.cli.inputs import measurements_from, places_from, report
from airinterp.cli.progress import progress_bar
from airinterp.export.legend import PALETTES
from ingest.formats.measurements import Measurements
from ingest.formats.places import Places
from interpolation import registry
from interpolation.arrays import Times
from interpolation.grid import Grid

_PERIOD = ("start", "end")


class Command(command.Command):
    help = "Estimate at places, at place-and-time pairs, or on a grid."
    example = "airinterp interpolate pm25.csv --at schools.csv -o estimates.csv"
    needs_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        flags.add_input_flags(parser)
        targets = parser.add_mutually_exclusive_group(required=True)
        targets.add_argument(
            "--at",
            metavar="TARGETS",
            help="A file of places, with or without times, or counties, tracts or block-groups.",
        )
        targets.add_argument(
            "--grid", metavar="W,S,E,N,STEP", help="Outer edges and a cell's side."
        )
        parser.add_argument(
            "--start", metavar="TIME", help="The first time. Default: the samples'."
        )
        parser.add_argument("--end", metavar="TIME", help="The last time. Default: the samples'.")
        parser.add_argument(
            "--step", metavar="SPAN", help="The time between estimates, such as 6h."
        )
        parser.add_argument(
            "-o",
            "--output",
            metavar="OUT",
            default="-",
            help="A .csv, .txt, .parquet, .geojson, .tif, .nc or .gif. Default: - (CSV, printed).",
        )
        parser.add_argument("--palette", choices=PALETTES, default="aqi", help="A .gif's colours.")
        flags.add_method_flags(parser)
        flags.add_places_flags(parser, population=False)

    def handle(self, *args: Any, **options: Any) -> None:
        settings, zone = flags.method_settings(options), flags.read_options(options).zone
        registry.build(settings)
        targets = _targets(options)
        sizes.check_output(options["output"], targets)
        _protect_inputs(options)
        measurements = measurements_from(options, *_period(options, targets, zone))
        times = _times(options, measurements, targets)
        with progress_bar("Interpolating") as progress:
            outcome = interpolate(
                measurements,
                settings,
                targets,
                times,
                options["output"],
                zone=zone,
                palette=options["palette"],
                progress=progress,
            )
        report(outcome.notes)


def _targets(options: dict[str, Any]) -> Places | Grid:
    if options["grid"] is not None:
        return flags.grid_flag(options["grid"])
    places = places_from(options | {"population_column": "none"})
    report(places.notes)
    if places.time is not None and any(options[name] for name in (*_PERIOD, "step")):
        raise command.BadInput(
            f"{options['at']} has times of its own. To use a period, add --at-time-column none."
        )
    return places


def _period(
    options: dict[str, Any], targets: Places | Grid, zone: tzinfo | None
) -> tuple[steps.Moment, steps.Moment]:
    if isinstance(targets, Places) and (times := targets.time) is not None:
        return times.min(), times.max()
    start, end = (flags.time_flag(options[name], name, zone) for name in _PERIOD)
    return start, end


def _times(
    options: dict[str, Any], measurements: Measurements, targets: Places | Grid
) -> Times | None:
    if isinstance(targets, Places) and targets.time is not None:
        return None
    # A day of daily data is the date as it is written, whatever the zone.
    zone = None if measurements.daily else flags.read_options(options).zone
    start, end = _period(options, targets, zone)
    return steps.choose_times(measurements, start, end, steps.parse_step(options["step"]))


def _protect_inputs(options: dict[str, Any]) -> None:
    inputs = {Path(name).resolve() for name in [*options["samples"], options["at"]] if name}
    if options["output"] != "-" and Path(options["output"]).resolve() in inputs:
        raise command.BadInput(
            f"{options['output']} is an input; give another name for the output."
        )
