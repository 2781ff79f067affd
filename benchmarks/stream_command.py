"""`airinterp stream`, parsing and GeoTIFFs included, on 250,000 simulated readings a second."""

import json
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from benchmarks import harness
from benchmarks.fleet import GRID, SENSORS, Fleet
from tests.support.processes import AIRINTERP, wait_until

SECONDS, FLAT_OUT_SECONDS, PIECES = 60, 12, 10


class Running:
    """The command, which has loaded its kernels and drawn the window of second 0."""

    def __init__(self, process: subprocess.Popen, folder: Path, fleet: Fleet) -> None:
        self.process, self.folder = process, folder
        self.send(b"".join([fleet.header, *fleet.pieces(0)]))
        wait_until(self.written, "the first GeoTIFF", timeout=600)

    def send(self, text: bytes) -> None:
        self.process.stdin.write(text)
        self.process.stdin.flush()

    def written(self) -> list[float]:
        """When each window's file was last written."""
        return [path.stat().st_mtime for path in sorted(self.folder.glob("[!.]*Z.tif"))]

    def resident_mb(self) -> float:
        return int(subprocess.check_output(["ps", "-o", "rss=", str(self.process.pid)])) / 1000

    def finish(self, seconds: int) -> None:
        """Raises unless every reading was used."""
        counts = json.loads(self.process.communicate()[0])
        found = [counts[name] for name in ("received", "windows", "late", "malformed", "future")]
        if found != [SENSORS * (seconds + 1), seconds + 1, 0, 0, 0]:
            raise RuntimeError(f"Readings were lost: {counts}")


def main() -> None:
    fleet = Fleet(PIECES)
    in_real_time(fleet)
    flat_out("CSV", fleet)
    flat_out("JSON Lines", Fleet(PIECES, json_lines=True))


def in_real_time(fleet: Fleet) -> None:
    """A command that falls behind fills its pipe, and so holds the producer back."""
    behind, memory = [], []
    with running(fleet) as command:
        began = time.time()
        for second in range(SECONDS):
            for number, piece in enumerate(fleet.pieces(second + 1), 1):
                due = began + second + number / PIECES
                time.sleep(max(0, due - time.time()))
                command.send(piece)
                behind.append(time.time() - due)
            memory.append(command.resident_mb())
        command.finish(SECONDS)
        delays = np.array(command.written()[1:]) - (began + 1 + np.arange(SECONDS))
    harness.check("250,000 a second for a minute; the longest wait", max(behind), "s", at_most=1)
    harness.note(
        "  from a window's end to its GeoTIFF, with 1 s of lateness",
        f"median {harness.duration(np.median(delays))}, most {harness.duration(delays.max())}",
    )
    early, late = np.median(memory[10:25]), np.median(memory[-15:])
    text = (
        f"{early:.0f} MB in seconds 10 to 25, {late:.0f} MB in the last 15, peak {max(memory):.0f}"
    )
    harness.note("  resident memory", text)
    harness.check("  its growth", late / early, "times", at_most=1.1)


def flat_out(name: str, fleet: Fleet) -> None:
    with running(fleet) as command:
        began = time.perf_counter()
        for second in range(FLAT_OUT_SECONDS):
            for piece in fleet.pieces(second + 1):
                command.send(piece)
        command.finish(FLAT_OUT_SECONDS)
        rate = SENSORS * FLAT_OUT_SECONDS / (time.perf_counter() - began)
    harness.check(f"As fast as it reads, {name}", rate, "a second", at_least=SENSORS)


@contextmanager
def running(fleet: Fleet) -> Iterator[Running]:
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with tempfile.TemporaryDirectory() as folder:
        line = [*AIRINTERP, "stream", "--grid", GRID, "--window", "1s", "-o", folder, "--json"]
        with subprocess.Popen(line, **pipes) as process:
            yield Running(process, Path(folder), fleet)
