"""docs/command-line.md says what the commands do."""

import re
import shlex
import sys
from pathlib import Path

import pytest

from tests.support.tables import run_command

ROOT = Path(__file__).parents[3]
PAGE = (ROOT / "docs" / "command-line.md").read_text()


@pytest.mark.django_db
def test_the_examples_print_what_the_page_shows(capsys, monkeypatch):
    monkeypatch.setattr(sys, "stderr", sys.stdout)
    sessions = "".join(re.findall(r"```console\n(.*?)```", PAGE, re.DOTALL))
    examples = re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", sessions, re.MULTILINE)
    assert len(examples) == PAGE.count("\n$ ") > 0
    for line, shown in examples:
        program, *arguments = shlex.split(line)
        if program == "cat":
            Path(*arguments).write_text(shown)
        else:
            assert (run_command(*arguments), capsys.readouterr().out) == (0, shown)


def test_every_command_is_in_the_index():
    commands = (ROOT / "airinterp" / "management" / "commands").glob("[!_]*.py")
    index = PAGE.partition("\n## ")[0]
    assert [path.stem for path in commands if f"`{path.stem}`" not in index] == []
