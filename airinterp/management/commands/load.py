from argparse import ArgumentParser
from typing import Any

from airinterp.batch.load import check_name, load
from airinterp.cli import command, flags
from airinterp.cli.inputs import report
from airinterp.cli.progress import progress_bar
from airinterp.plurals import counted
from ingest.formats.measurements import read_every_quantity


class Command(command.Command):
    help = "Put files of measurements into a dataset that the map and the API serve."
    example = "airinterp load daily_88101_2012.zip --dataset epa-2012"

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", nargs="+", metavar="FILE", help="Files or folders.")
        parser.add_argument(
            "--dataset", required=True, metavar="NAME", help="The dataset to make, or to add to."
        )
        flags.add_reading_flags(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        check_name(options["dataset"])
        quantities = read_every_quantity(options["files"], flags.read_options(options))
        report(quantities[0].notes)
        with progress_bar("Building") as progress:
            loaded = load(quantities, options["dataset"], progress=progress)
        report(loaded.notes)
        step = "day" if loaded.dataset.step.days else "hour"
        for key, written in loaded.written.items():
            self.stdout.write(
                f"{loaded.dataset.name}, {key}: {counted(written.added, 'reading')} added and "
                f"{written.changed:,} changed, in {counted(written.steps, step)}"
            )
