from typing import Any

from airinterp.cli import command
from airinterp.surfaces.warmup import warm_up


class Command(command.Command):
    help = "Compile the numerical kernels now, so that the first start is quick."
    example = "airinterp compile"
    needs_database = False

    def handle(self, **_: Any) -> None:
        warm_up()
