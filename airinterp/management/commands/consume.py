import signal
import threading
from typing import Any

from airinterp.cli.command import Command as BaseCommand
from airinterp.streams.consumer import consume


class Command(BaseCommand):
    help = "Turn the readings that are pushed to streams into rasters. serve runs one."
    example = "airinterp consume"

    def handle(self, **options: Any) -> None:
        stop = threading.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: stop.set())
        consume(stop)
