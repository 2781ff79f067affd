"""What each process does before it starts work."""

from airinterp.checks import STARTUP
from airinterp.cli.command import Command
from airinterp.cli.database import open_database
from airinterp.processes.kernels import ensure_kernels


class ServiceCommand(Command):
    needs_database = False

    def start_up(self) -> None:
        """Names any wrong setting, brings the database up to date, and compiles if need be."""
        self.check(tags=[STARTUP])
        open_database()
        ensure_kernels()
