from typing import Any

from airinterp.processes.startup import ServiceCommand
from airinterp.processes.worker import run_beat


class Command(ServiceCommand):
    help = "Send the periodic tasks to the workers. One is enough."
    example = "airinterp beat"

    def handle(self, **_: Any) -> None:
        self.start_up()
        run_beat()
