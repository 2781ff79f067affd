import json
import shlex
import sys
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

import numpy as np

from airinterp.cli import command, flags
from airinterp.cli.inputs import measurements_from, places_from, report
from airinterp.cli.progress import progress_bar
from airinterp.export.atomic import require_writable
from airinterp.export.tables import EXTENSIONS, STANDARD_OUTPUT
from airinterp.exposure.census import GEOGRAPHIES
from airinterp.exposure.cohort import CohortExposure
from airinterp.exposure.geography import AREAS, geography_of, require_geography
from airinterp.exposure.levels import PRESETS
from airinterp.exposure.options import OPTIONS, ExposureOptions
from airinterp.exposure.run import Subject, run_exposure, save
from airinterp.exposure.text import as_text
from ingest.formats.places import Places
from ingest.formats.tracks import Cohort, Track, read_track
from interpolation import registry
from interpolation.arrays import DAY

_METAVARS = {"levels": "|".join(PRESETS), "start": "DATE", "end": "DATE", "max_gap": "SPAN"}
_KINDS = {Places: "a study of places", Track: "a track", Cohort: "a cohort"}
_ONLY_FOR = dict.fromkeys(("levels", "mean_limit", "day_limit", "start", "end", "roll_up"), Places)


class Command(command.Command):
    help = "Count the people who live above a level, or follow a track or a cohort."
    example = "airinterp exposure daily_88101_2012.zip --at block-groups --report report.html"
    needs_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        flags.add_input_flags(parser)
        who = parser.add_mutually_exclusive_group(required=True)
        who.add_argument(
            "--at",
            metavar="PLACES",
            help=f"A file of places with populations, or the Census's {', '.join(GEOGRAPHIES)}.",
        )
        who.add_argument(
            "--track",
            "--cohort",
            metavar="FILE",
            help="GPX, a table of positions and times, or one of ids, positions, starts and ends.",
        )
        for name, option in OPTIONS.items():
            parser.add_argument(_flag(name), metavar=_METAVARS.get(name, "X"), help=option.help)
        parser.add_argument("--json", action="store_true", help="Print the totals as JSON.")
        parser.add_argument(
            "-o", "--output", metavar="OUT", help="Write a row for each place, point or person."
        )
        parser.add_argument("--roll-up", choices=AREAS, help="Make OUT's rows counties or states.")
        parser.add_argument("--report", metavar="FILE.html", help="Write a page with maps.")
        flags.add_method_flags(parser)
        flags.add_places_flags(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        settings, rules = flags.method_settings(options), ExposureOptions.of(options)
        registry.build(settings)
        _check_outputs(options)
        subject = _subject(options)
        measurements = measurements_from(options, *_period(subject, rules))
        zone = flags.read_options(options).zone
        with progress_bar("Estimating exposure") as progress:
            result = run_exposure(measurements, subject, settings, rules, zone, progress)
        report([*result.notes, *result.warnings])
        line = shlex.join(["airinterp", *sys.argv[1:]]) if self._called_from_command_line else ""
        save(result, options["output"], options["report"], options["roll_up"], line)
        if options["json"]:
            totals = result.summary() | ({"simulated": True} if measurements.simulated else {})
            if isinstance(result, CohortExposure):
                totals["results"] = result.table.to_dicts()
            self.stdout.write(json.dumps(totals, indent=2))
        elif options["output"] != STANDARD_OUTPUT:
            self.stdout.write(as_text(result))


def _subject(options: dict[str, Any]) -> Subject:
    if options["at"] is not None:
        subject: Subject = places_from(options)
    else:
        subject = read_track(options["track"], flags.places_options(options))
    for name, kind in (_ONLY_FOR | {"max_gap": Track}).items():
        if options[name] is not None and not isinstance(subject, kind):
            given = _KINDS[type(subject)]
            raise command.BadInput(f"{_flag(name)} is for {_KINDS[kind]}, and this is {given}")
    if options["roll_up"] and isinstance(subject, Places):
        require_geography(geography_of(subject))
    report(subject.notes)
    return subject


def _period(subject: Subject, rules: ExposureOptions) -> list[np.datetime64 | None]:
    """What to read of a stored dataset."""
    if isinstance(subject, Track):
        times = subject.frame["time"].to_numpy()
        return [times.min(), times.max()]
    days = rules.start, None if rules.end is None else rules.end + DAY
    return [None if day is None else day.astype("datetime64[us]") for day in days]


def _check_outputs(options: dict[str, Any]) -> None:
    """Refuses now what would otherwise fail after the long part."""
    output, page = options["output"], options["report"]
    if output == STANDARD_OUTPUT and options["json"]:
        raise command.BadInput("-o - and --json both go to standard output; give -o a file")
    if options["roll_up"] and not output:
        raise command.BadInput("--roll-up chooses the rows of a table; name it with -o")
    taken = {Path(n).resolve() for n in [*options["samples"], options["at"], options["track"]] if n}
    table = None if output == STANDARD_OUTPUT else output
    for name, endings in ((table, EXTENSIONS), (page, (".html", ".htm"))):
        if name is None:
            continue
        if Path(name).suffix.lower() not in endings:
            raise command.BadInput(f"{name} must end in one of {', '.join(endings)}")
        if require_writable(name) in taken:
            raise command.BadInput(f"{name} is an input; give another name for the output")


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
