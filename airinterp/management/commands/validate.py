from argparse import ArgumentParser
from typing import Any

from airinterp.cli import command, flags

# As in `interpolation.validation`, which loads Numba.
SCHEMES = ("sites", "random", "loo")
MEASURES = ("mae", "mse", "rmse", "mare", "rmspe", "msre", "rmsre", "r2", "bias")


class Command(command.Command):
    help = "Measure how well methods estimate readings that are held out."
    usage = "(SAMPLES... | --dataset NAME) [FLAGS]"
    example = "airinterp validate pm25.csv --method idw,sf --power 1,2,5 --plot errors.png"
    needs_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        flags.add_input_flags(parser)
        parser.add_argument(
            "--start",
            metavar="TIME",
            help="Use no reading before this, such as 2024-04-09T15:00. A date alone is its "
            "midnight.",
        )
        parser.add_argument("--end", metavar="TIME", help="Use no reading after this.")
        help = (
            "What to hold out: whole sites, which measures a map; or random readings or one at a "
            "time, which measure filling a monitor's gaps. Default: sites."
        )
        flags.add_choice(parser, "--scheme", SCHEMES, help, "sites")
        parser.add_argument(
            "--folds",
            type=int,
            default=10,
            metavar="N",
            help="How many groups are held out in turn. Default: 10.",
        )
        parser.add_argument(
            "--seed",
            type=int,
            default=0,
            metavar="N",
            help="Another number deals the folds another way. Default: 0.",
        )
        parser.add_argument(
            "--separation",
            type=float,
            metavar="KM",
            help="Hold out sites this close together as one. Default: 1, or 0 if not in degrees.",
        )
        help = "The measure that picks the best setting. Default: rmse."
        flags.add_choice(parser, "--rank-by", MEASURES, help, "rmse")
        parser.add_argument(
            "--fold-means",
            action="store_true",
            help="Show the mean of each fold's measures, rather than the measures of all folds.",
        )
        parser.add_argument("--json", action="store_true", help="Print JSON instead of a table.")
        parser.add_argument(
            "--plot", metavar="FILE", help="Also draw the errors in a .png, .svg or .pdf."
        )
        flags.add_method_flags(parser, sweep=True)
        flags.add_reading_flags(parser)

    def handle(self, **options: Any) -> str:
        from airinterp.cli.running.validate import run

        return run(options)
