from argparse import ArgumentParser
from typing import Any

from airinterp.cli.command import Command as BaseCommand
from airinterp.operations.flags import add_period_flags, table
from airinterp.operations.records import FileFilter, source_files
from airinterp.operations.scope import checked
from ingest.models import SourceFile


class Command(BaseCommand):
    help = "List the source's files, with their accepted and rejected lines."
    example = "airinterp files --faulty"

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_period_flags(parser, "the oldest")
        parser.add_argument("--faulty", action="store_true", help="only files with a problem")
        parser.add_argument("--limit", type=int, help="how many, from the newest; default: 100")

    def handle(self, **options: Any) -> None:
        files = source_files(checked(FileFilter, options))
        titles = ("name", "accepted", "rejected", "unplaced", "loaded", "faults")
        self.stdout.write(table(titles, map(_row, files)))


def _row(file: SourceFile) -> tuple[object, ...]:
    return file.name, file.accepted, file.rejected, file.unplaced, file.loaded, file.faults
