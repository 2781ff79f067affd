"""Runs the `console` examples of a page of the manual."""

import io
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from django.core.management import call_command

from tests.support.workbench import finish_jobs

_DOCS = Path(__file__).parents[2] / "docs"
# A command may go on in indented lines. What it prints follows.
_EXAMPLE = re.compile(r"^\$ (.*\n(?: +.*\n)*)((?:[^$].*\n)*)", re.MULTILINE)
_SHORT_ID = re.compile(r'"id": "(\w{4}…)"')


def run_examples(name, server, key):
    """`…` stands for any text, and `5f0c…` for the id that an earlier answer gave there."""
    if not shutil.which("curl"):
        pytest.skip("curl is not installed")
    page = (_DOCS / name).read_text(encoding="utf-8")
    examples = _EXAMPLE.findall("".join(re.findall(r"```console\n(.*?)```", page, re.DOTALL)))
    assert len(examples) == page.count("\n$ ") > 0
    real = {"http://127.0.0.1:8000": server.url, "$KEY": key, "\\\n": ""}
    for line, shown in examples:
        for written, meant in real.items():
            line = line.replace(written, meant)
        printed = _run(shlex.split(line), shown)
        for short in _SHORT_ID.findall(shown):
            real[short] = re.search(r'"id":"(.*?)"', printed)[1]
        pieces = _squeezed(_SHORT_ID.sub('"id": "…"', shown)).split("…")
        pattern = ".*".join(map(re.escape, pieces))
        assert not shown or re.fullmatch(pattern, _squeezed(printed)), f"{line}\n{printed}"
        finish_jobs()


def _run(words, shown):
    program, *arguments = words
    if program == "cat":
        Path(*arguments).write_text(shown)
        return shown
    if program == "curl":
        command = ["curl", "--fail-with-body", "--silent", "--noproxy", "*", *arguments]
        return subprocess.check_output(command, text=True, timeout=120)
    assert program == "airinterp"
    printed = io.StringIO()
    call_command(*arguments, stdout=printed)
    return printed.getvalue()


def _squeezed(text):
    return "".join(text.split())
