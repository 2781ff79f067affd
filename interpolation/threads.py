"""Spreads kernels over a pool of threads.

Numba's own parallel layers abort under concurrent callers or after a fork, and a web server and
Celery do both. So kernels release the GIL, and this pool runs them chunk by chunk.
"""

import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

Result = TypeVar("Result")

_PREFIX = "interpolation"


def thread_count() -> int:
    """`AIRINTERP_THREADS`, or else the cores that this process may use."""
    setting = os.environ.get("AIRINTERP_THREADS", "")
    if setting.isdigit() and int(setting) > 0:
        return int(setting)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def spread(work: Callable[[int, int], Result], count: int, chunk: int) -> list[Result]:
    """Calls `work(start, stop)` for each chunk of `range(count)`; gives the results in order."""
    if count <= chunk:
        return [work(0, count)]
    starts = range(0, count, chunk)
    stops = [min(start + chunk, count) for start in starts]
    threads = thread_count()
    # A pool thread that waited for the pool could deadlock it.
    if threads == 1 or threading.current_thread().name.startswith(_PREFIX):
        return list(map(work, starts, stops))
    try:
        return list(_pool(os.getpid(), threads).map(work, starts, stops))
    except KeyboardInterrupt:
        _pool.cache_clear()  # It may be left locked, and a notebook goes on after Ctrl-C.
        raise


@cache
def _pool(process: int, threads: int) -> ThreadPoolExecutor:
    """Keyed by process, because threads do not survive a fork."""
    return ThreadPoolExecutor(threads, thread_name_prefix=_PREFIX)
