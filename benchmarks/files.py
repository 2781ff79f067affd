"""`airinterp interpolate` from start to exit: small files, large ones, and a long output."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from benchmarks import harness
from benchmarks.workloads import data_path

PAPERS = ("--approach", "extension", "--distance", "planar", "--time-scale", "0.1086")
IDW = ("--method", "idw")
ONE_DAY = ("--start", "2009-07-01", "--end", "2009-07-01")


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{harness.duration(self.seconds)}, {self.megabytes:,.0f} MB"


def interpolate(*arguments: object) -> Run:
    """Runs the command, and discards what it prints."""
    command = [sys.executable, "-m", "airinterp", "interpolate", *map(str, arguments)]
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise subprocess.CalledProcessError(os.waitstatus_to_exitcode(status), command)
    unit = 1 if sys.platform == "darwin" else 1024
    return Run(time.perf_counter() - began, usage.ru_maxrss * unit / 1e6)


def best(*arguments: object) -> Run:
    """Of three runs, of which the first may have to compile."""
    return min((interpolate(*arguments) for _ in range(3)), key=lambda run: run.seconds)


def with_more_years(samples: Path, years: int, folder: Path) -> Path:
    header, _, rows = samples.read_text().partition("\n")
    with (path := folder / "years.txt").open("w") as file:
        file.write(f"{header}\n")
        file.writelines(rows.replace("\t2009\t", f"\t{2009 + n}\t") for n in range(years))
    return path


def main() -> None:
    samples = data_path("pm25-2009/pm25_2009_measured.txt")
    counties = ("--at", data_path("pm25-2009/county_xy.txt"))
    hour = data_path("airnow-variants/HourlyAQObs_2024040915.dat")
    harness.note("An hour of AirNow to 3,109 counties, IDW", str(best(hour, *counties, *IDW)))
    harness.note("The same with auto", str(best(hour, *counties)))

    usual = best(samples, *counties, *IDW, *ONE_DAY)
    with tempfile.TemporaryDirectory() as folder:
        larger = best(with_more_years(samples, 10, Path(folder)), *counties, *IDW, *ONE_DAY)
    harness.note("146,125 rows to the counties for a day", str(usual))
    harness.note("Ten times the rows", str(larger))
    harness.check("Growth in time", larger.seconds / usual.seconds, "times", at_most=10)
    harness.check("Growth in memory", larger.megabytes / usual.megabytes, "times", at_most=10)

    block_groups = ("--at", data_path("pm25-2009/blkgrp_xy.txt"))
    year = interpolate(samples, *block_groups, *IDW, *PAPERS, "--neighbors", 3)
    harness.note("207,630 block groups for 365 days as CSV, IDW by extension", str(year))
    harness.check("Its peak memory", year.megabytes, "MB", at_most=1000)
