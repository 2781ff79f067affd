"""Follows docs/getting-started.md, with made-up AirNow files around Atlanta."""

import csv
import json
import os
import re
import shutil
import subprocess
import sys
from datetime import timedelta
from pathlib import Path

import pytest

from tests.support.airnow import HOUR, Mirror
from tests.support.processes import environment

PAGE = Path(__file__).parents[2] / "docs" / "getting-started.md"
SITES = {"A": (-84.388, 33.749), "B": (-84.3, 33.8), "C": (-84.6, 34.1)}


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is not installed")
def test_each_example_gives_what_the_page_says(service):
    def shell(script):
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        return subprocess.check_output(
            ["sh", "-ec", script.replace("http://127.0.0.1:8000", service.url)],
            cwd=service.folder,
            env=environment(**service.variables, PATH=path, no_proxy="127.0.0.1"),
            text=True,
            timeout=600,
        )

    mirror = Mirror(service.folder / "source")
    mirror.list_sites(SITES)
    for number in range(4):
        mirror.publish(HOUR + timedelta(hours=number - 1), {"A": 10 + number, "B": 20, "C": 30})
    service.variables |= {"AIRINTERP_SOURCE": mirror.folder, "AIRINTERP_FRAME_HOURS": 0}
    service.serve(command="web")
    point, past, places = re.findall(r"```sh\n(.*?)```", PAGE.read_text(), re.DOTALL)

    series = re.sub(r"(?m)^[A-Z].*\n", "", shell(past))
    assert [float(row["value"]) for row in csv.DictReader(series.splitlines())] == [10, 11, 12, 13]
    answer = json.loads(shell(point))
    assert (answer["value"], answer["nearest"]["value"]) == (13, 13)
    assert answer["interval"] and answer["aqi"]["category"] == "moderate"
    rows = [(row["id"], float(row["value"])) for row in csv.DictReader(shell(places).splitlines())]
    assert sorted(rows) == [("home", value) for value in (10, 11, 12, 13)] + [("school", 20)] * 4
