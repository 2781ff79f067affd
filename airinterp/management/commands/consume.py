from typing import Any

from airinterp.cli import command
from airinterp.streams.consumer import consume
from airinterp.streams.flags import stop_on_signal


class Command(command.Command):
    help = "Turn the readings that are pushed to streams into rasters."
    example = "airinterp consume"

    def handle(self, **_: Any) -> None:
        with stop_on_signal() as stop:
            consume(stop)
