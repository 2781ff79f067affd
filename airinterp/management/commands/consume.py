from typing import Any

from airinterp.cli import command
from airinterp.processes.signals import stop_on_signal
from airinterp.streams.consumer import consume


class Command(command.Command):
    help = "Turn the readings that are pushed to streams into rasters."
    example = "airinterp consume"

    def handle(self, **_: Any) -> None:
        with stop_on_signal() as stop:
            consume(stop)
