"""The `airinterp` command. It imports as little as it can, to start quickly."""

import os
import sys
from importlib import import_module

# These work on files, and start Django's apps only if they are given a dataset.
_FILE_COMMANDS = ("interpolate", "validate", "exposure", "census", "stream", "simulate")


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "airinterp.settings")
    argv = ["airinterp", *sys.argv[1:]]
    if len(argv) > 1 and argv[1] in _FILE_COMMANDS:
        import_module(f"airinterp.management.commands.{argv[1]}").Command().run_from_argv(argv)
    else:
        from django.core.management import execute_from_command_line

        execute_from_command_line(argv)
