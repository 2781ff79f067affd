"""Simulated readings pushed through HTTP, and through Redis or the embedded queue, to rasters.

The clients and every server share one machine. Redis and PostgreSQL do not wait for the disk.
"""

import statistics
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import pytest

from benchmarks import harness
from benchmarks.fleet import GRID, SENSORS, Fleet
from tests.support.servers import Postgis, Redis
from tests.support.service import Service
from tests.support.streams import open_stream

SECONDS, BATCHES, CLIENTS = 12, 10, 2
READINGS = "/api/datasets/fleet/readings"

_WARM_UP = 3


def main() -> None:
    fleet = Fleet(BATCHES)
    measure("Embedded", fleet, DATABASE_URL="", REDIS_URL="")
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        try:
            stack.callback((redis := Redis(Path(folder))).stop)
            stack.callback((postgis := Postgis()).remove)
        except pytest.skip.Exception as reason:
            raise harness.Unavailable(str(reason)) from None
        measure(
            "Redis and PostGIS", fleet, DATABASE_URL=postgis.new_database(), REDIS_URL=redis.url
        )


def measure(name: str, fleet: Fleet, **variables: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        settings = {"AIRINTERP_SOURCE": folder, "AIRINTERP_WEB_WORKERS": "1", **variables}
        with Service(Path(folder), **settings) as service:
            service.serve(command="web")
            service.start("consume")
            open_stream(service, "fleet", grid=GRID)
            push(service, fleet, range(_WARM_UP))
            seconds = range(_WARM_UP, _WARM_UP + SECONDS)
            run = harness.timed(partial(push, service, fleet, seconds), repeats=1, warm_up=False)
            text = f"{SENSORS * SECONDS / run.seconds:,.0f} readings a second"
            harness.note(f"{name}, CSV batches of {SENSORS // BATCHES:,} to rasters", text)
            delays = [delay(service, fleet, seconds.stop + n) for n in range(5)]
            text = harness.duration(statistics.median(delays))
            harness.note("  from sending a new window's one batch to an answer from it", text)


def push(service: Service, fleet: Fleet, seconds: range) -> None:
    """Returns when every reading is counted and the last window is drawn."""
    with ThreadPoolExecutor(CLIENTS) as clients:
        for second in seconds:
            send_second(service, fleet, second, clients)
    wait(lambda: counts_of(service)["received"] >= SENSORS * seconds.stop)
    wait(lambda: windows_of(service) == seconds.stop)
    counts = counts_of(service)
    if counts["received"] != SENSORS * seconds.stop or counts["late"] or counts["malformed"]:
        raise RuntimeError(f"Readings were lost: {counts}")


def delay(service: Service, fleet: Fleet, second: int) -> float:
    body, began = fleet.header + next(fleet.pieces(second)), time.perf_counter()
    service.http.post(READINGS, content=body).raise_for_status()
    wait(lambda: windows_of(service) > second)
    service.http.get("/api/interp?dataset=fleet&lon=-105&lat=39.75").raise_for_status()
    return time.perf_counter() - began


def send_second(service: Service, fleet: Fleet, second: int, clients: ThreadPoolExecutor) -> None:
    def send(number: int, rows: bytes) -> None:
        body, key = fleet.header + rows, {"Idempotency-Key": f"{second}.{number}"}
        post = partial(service.http.post, READINGS, content=body, headers=key)
        while (reply := post()).status_code == 429:
            time.sleep(int(reply.headers["Retry-After"]))
        reply.raise_for_status()

    list(clients.map(send, range(BATCHES), fleet.pieces(second)))


def counts_of(service: Service) -> dict[str, int]:
    return service.http.get("/api/datasets/fleet").json()["stream"]["counts"]


def windows_of(service: Service) -> int:
    return len(service.http.get("/api/times?dataset=fleet").json()["times"])


def wait(condition: Callable[[], bool]) -> None:
    deadline = time.monotonic() + 300
    while not condition():
        if time.monotonic() > deadline:
            raise RuntimeError("The consumer did not catch up")
        time.sleep(0.05)
