import json
from argparse import ArgumentParser
from datetime import tzinfo
from typing import Any

import numpy as np

from airinterp.cli import command, flags
from airinterp.cli.inputs import measurements_from, report
from airinterp.cli.progress import progress_bar
from airinterp.validation.run import during, run_validation
from airinterp.validation.table import as_text
from ingest.formats.measurements import Measurements
from interpolation.validation import MEASURES, SCHEMES, sweep


class Command(command.Command):
    help = "Measure how well methods estimate readings that are held out."
    example = "airinterp validate pm25.csv --method idw,sf --power 1,2,5 --plot errors.png"
    needs_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        flags.add_input_flags(parser)
        parser.add_argument("--start", metavar="TIME", help="Use no reading before this.")
        parser.add_argument("--end", metavar="TIME", help="Use no reading after this.")
        parser.add_argument(
            "--scheme",
            choices=SCHEMES,
            type=str.lower,
            default="sites",
            help="Hold out whole sites (the default), random readings, or one reading at a time.",
        )
        parser.add_argument("--folds", type=int, default=10, metavar="N", help="Default: 10.")
        parser.add_argument(
            "--seed", type=int, default=0, metavar="N", help="Deals the folds. Default: 0."
        )
        parser.add_argument(
            "--separation",
            type=float,
            metavar="KM",
            help="Hold out sites this close together as one. Default: 1, or 0 if not in degrees.",
        )
        parser.add_argument(
            "--rank-by",
            choices=MEASURES,
            type=str.lower,
            default="rmse",
            metavar="MEASURE",
            help=f"Picks the best setting: one of {', '.join(MEASURES)}. Default: rmse.",
        )
        parser.add_argument(
            "--fold-means",
            action="store_true",
            help="Show the mean of each fold's measures, rather than the measures of all folds.",
        )
        parser.add_argument("--json", action="store_true", help="Print JSON instead of a table.")
        parser.add_argument("--plot", metavar="FILE", help="Also draw a .png, .svg or .pdf.")
        flags.add_method_flags(parser, sweep=True)

    def handle(self, *args: Any, **options: Any) -> None:
        settings, plot = flags.method_settings(options), options["plot"]
        sweep(settings)
        if plot is not None:
            # Matplotlib takes a second to import.
            from airinterp.validation import plots

            plots.check_plot_path(plot)
        measurements = _measurements(options)
        design = {name: options[name] for name in ("scheme", "folds", "seed", "separation")}
        with progress_bar("Validating") as progress:
            found = run_validation(
                measurements, settings, **design, rank_by=options["rank_by"], progress=progress
            )
        if plot is not None:
            plots.write_plot(found, plot)
        if options["json"]:
            report(found.validation.notes)
            self.stdout.write(json.dumps(found.to_json(), indent=2))
        else:
            self.stdout.write(as_text(found, options["fold_means"]))


def _measurements(options: dict[str, Any]) -> Measurements:
    def period(zone: tzinfo | None) -> list[np.datetime64 | None]:
        return [flags.time_flag(options[name], name, zone) for name in ("start", "end")]

    zone = flags.read_options(options).zone
    found = measurements_from(options, *period(zone))
    # A date of daily data is the same in every zone.
    return during(found, *period(None if found.daily else zone))
