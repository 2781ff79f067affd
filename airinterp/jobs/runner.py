"""Runs one chunk, while a thread tells the database that it is alive."""

import json
import math
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from django.core.serializers.json import DjangoJSONEncoder
from django.db import InterfaceError, OperationalError, connection

from airinterp.jobs import chunks
from airinterp.jobs.files import delete_late_files
from airinterp.jobs.kinds import Cancelled, JobFailed, Progress, kind_of
from airinterp.jobs.models import Chunk
from ingest.formats.errors import FormatError
from interpolation.errors import InterpolationError

EXPECTED_ERRORS = (JobFailed, FormatError, InterpolationError)
DATABASE_ERRORS = (OperationalError, InterfaceError)

_PULSE_SECONDS = 1


def run_chunk(chunk: Chunk, watch: Callable[[float], None] | None = None) -> None:
    """Records how it ended, and raises what it raised. `watch` is told the share that is done."""
    pulse = _Pulse(chunk, watch)
    pulse.start()
    try:
        chunks.complete(chunk, _storable(_work(chunk, pulse.progress)))
    except Cancelled:
        pass
    except DATABASE_ERRORS:
        raise  # No fault of the job's: the sweeper will free the chunk.
    except Exception as error:
        chunks.fail(chunk, _message(error))
        raise
    finally:
        pulse.ended.set()
        with suppress(*DATABASE_ERRORS):
            delete_late_files(chunk.job)


def _work(chunk: Chunk, progress: Progress) -> Any:
    job, kind = chunk.job, kind_of(chunk.job)
    if chunk.stage == Chunk.Stage.PLAN:
        return list(kind.plan(job))
    if chunk.stage == Chunk.Stage.RUN:
        return kind.run(job, chunk.argument, progress)
    results = job.chunks.filter(done=True).order_by("pk").values_list("result", flat=True)
    return kind.finish(job, list(results))


def _storable(result: Any) -> Any:
    """The databases' JSON has no NaN or infinity, so they become null."""
    return json.loads(json.dumps(result, cls=DjangoJSONEncoder), parse_constant=lambda _: None)


def _message(error: Exception) -> str:
    if isinstance(error, EXPECTED_ERRORS):
        return str(error).replace("\0", "")
    if isinstance(error, MemoryError):
        return "The server ran out of memory."
    if isinstance(error, OSError) and error.strerror:
        return f"The server could not read or write a file: {error.strerror}."
    return f"An unexpected {type(error).__name__}. The server's log has the details."


class _Pulse(threading.Thread):
    """A thread has its own connection, so its reports show during the chunk's transactions too."""

    def __init__(self, chunk: Chunk, watch: Callable[[float], None] | None) -> None:
        super().__init__(daemon=True)
        self.chunk = chunk
        self.watch = watch
        self.share = 0.0
        self.wanted = True
        self.ended = threading.Event()

    def progress(self, done: int, total: int) -> None:
        if not self.wanted:
            raise Cancelled
        self.share = min(done / (total or math.inf), 1.0)
        if self.watch:
            self.watch(self.share)

    def run(self) -> None:
        while self.wanted and not self.ended.wait(_PULSE_SECONDS):
            with suppress(*DATABASE_ERRORS):
                self.wanted = chunks.report(self.chunk, self.share)
            connection.close_if_unusable_or_obsolete()
        connection.close()
