"""On PostGIS and Redis: an ingest, bytes a day, and a rebuild with one worker against two."""

import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest

from benchmarks import stored_hours
from benchmarks.harness import Unavailable, duration, note
from benchmarks.stored_hours import Inside
from benchmarks.workloads import data_path
from tests.support.servers import Postgis, Redis
from tests.support.service import Service

FRAME_HOURS = 4


def main() -> None:
    source = data_path("airnow")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        try:
            stack.callback((postgis := Postgis()).remove)
            stack.callback((redis := Redis(folder)).stop)
        except pytest.skip.Exception as reason:
            raise Unavailable(reason.msg) from None
        settings = {
            "AIRINTERP_SOURCE": source,
            "AIRINTERP_FRAME_HOURS": FRAME_HOURS,
            "DATABASE_URL": postgis.new_database(),
            "REDIS_URL": redis.url,
        }
        service = stack.enter_context(Service(folder, **settings))
        service.run("compile")
        service.run("migrate")
        inside = stack.enter_context(Inside(service.variables))
        stored_hours.report_backfill(service, inside)
        _rebuilds(service, inside)


def _rebuilds(service: Service, inside: Inside) -> None:
    """Each worker is held to one core, as if it had a small host of its own."""
    seconds = []
    for _ in range(2):
        service.start("worker", "--queue", "jobs", "--threads", 1, AIRINTERP_THREADS=1)
        inside(stored_hours.warm_workers, len(service.processes))
        seconds.append(inside(stored_hours.rebuild))
    one, two = seconds
    name = f"Rebuild of 72 hours of all pollutants, {FRAME_HOURS} of them with frames"
    note(name, f"one worker {duration(one)}; two {duration(two)}; {one / two:.1f}x")
