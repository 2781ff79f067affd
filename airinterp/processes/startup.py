"""What each process does before it starts work."""

from airinterp.checks import STARTUP
from airinterp.cli.command import Command
from airinterp.cli.database import open_database


class ServiceCommand(Command):
    needs_database = False

    def start_up(self) -> None:
        """Names any wrong setting, and then brings the database up to date."""
        self.check(tags=[STARTUP])
        open_database()
