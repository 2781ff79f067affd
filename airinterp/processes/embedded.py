"""The whole service on one machine."""

import sys
import time
from collections.abc import Callable
from pathlib import Path

from django.conf import settings
from django.contrib.auth.models import User
from django.db import connection

from airinterp.processes import web
from airinterp.processes.supervisor import Child, supervise

_AIRINTERP = [sys.executable, "-P", "-m", "airinterp"]
_SLOW_START_SECONDS = 20


def serve(host: str, port: int, say: Callable[[str], None]) -> None:
    children = [
        Child("web server", web.prepare(host, port)),
        Child("ingest worker", [*_AIRINTERP, "worker", "--queue", "ingest", "--beat"], niceness=2),
        Child("stream consumer", [*_AIRINTERP, "consume"], niceness=4),
        # Users' jobs give way to the map and to ingest.
        Child("job worker", [*_AIRINTERP, "worker", "--queue", "jobs"], niceness=10),
    ]
    greeter = _Greeter(host, port, say)
    connection.close()
    say(f"Starting airinterp, with its data in {settings.DATA_DIR}")
    supervise(children, greeter.tick)


class _Greeter:
    """Gives the address once it answers."""

    def __init__(self, host: str, port: int, say: Callable[[str], None]) -> None:
        self.host, self.port, self.say = host, port, say
        self.slow_at = time.monotonic() + _SLOW_START_SECONDS
        self.greeting = f"Serving at {web.address_of(host, port)} (Ctrl-C stops it)"
        if not User.objects.filter(is_superuser=True).exists():
            self.greeting += f"\nTo make the first admin, run: {_program()} createsuperuser"

    def tick(self) -> None:
        if self.greeting and web.is_listening(self.host, self.port):
            self.say(self.greeting)
            self.greeting = ""
        elif self.greeting and time.monotonic() > self.slow_at:
            self.say("Compiling the numerical kernels. Only the first start takes this long.")
            self.slow_at = float("inf")


def _program() -> str:
    """By its path, because `scripts/serve` puts nothing on the shell's."""
    script = Path(sys.executable).with_name("airinterp")
    return str(script) if script.exists() else "airinterp"
