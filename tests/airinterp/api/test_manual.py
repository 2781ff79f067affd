"""Runs the examples of docs/api.md and docs/accounts.md. In what they show, … is any text."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.support.readings import store

DOCS = Path(__file__).parents[3] / "docs"


def examples(page):
    """Each command, and what it prints."""
    text = (DOCS / page).read_text()
    assert set(re.findall(r"```(\w+)", text)) == {"console"}
    blocks = "".join(re.findall(r"```console\n(.*?)```", text, re.DOTALL))
    return [example.strip().split("\n", 1) for example in re.split(r"(?m)^\$ ", blocks)[1:]]


@pytest.mark.skipif(shutil.which("curl") is None, reason="curl is not installed")
@pytest.mark.parametrize(("page", "count"), [("api.md", 4), ("accounts.md", 2)])
def test_each_example_prints_what_the_page_shows(live_server, page, count):
    store({number: {"A": 10, "B": 20, "C": 30, "D": 15} for number in range(12, 16)})
    variables = os.environ | {"no_proxy": "*"}
    assert len(examples(page)) == count
    for command, shown in examples(page):
        line = command.replace("http://127.0.0.1:8000", live_server.url)
        printed = subprocess.check_output(["sh", "-c", line], env=variables, text=True, timeout=600)
        assert re.fullmatch(".*".join(map(re.escape, shown.split("…"))), printed.strip()), command
        if '"token"' in printed:
            variables["TOKEN"] = json.loads(printed)["token"]
