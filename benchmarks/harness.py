"""Timing, comparing and reporting for the benchmarks. Every report prints one line."""

import math
import multiprocessing
import os
import platform
import re
import resource
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from numpy.typing import ArrayLike

from interpolation.threads import thread_count

missed: list[str] = []


class Unavailable(Exception):
    """A topic cannot run here, for want of data or a program. It is skipped with this reason."""


@dataclass(frozen=True)
class Timed:
    seconds: float
    result: Any
    share: float = 1.0

    def scaled(self, share: float) -> "Timed":
        """The time for the whole workload, when this run did only `share` of it."""
        return Timed(self.seconds / share, self.result, share)


def timed(work: Callable[[], Any], repeats: int = 3, warm_up: bool = True) -> Timed:
    """The best of some runs, and what the last one returned."""
    if warm_up:
        work()
    best, result = math.inf, None
    for _ in range(repeats):
        result = None  # Or two results would be in memory at once.
        began = time.perf_counter()
        result = work()
        best = min(best, time.perf_counter() - began)
    return Timed(best, result)


def compare(name: str, ours: Timed, peer: Timed, peer_name: str, target: float | None) -> None:
    """Reports how many times faster we are, against a target if there is one."""
    ratio = peer.seconds / ours.seconds
    sampled = f" (timed on {peer.share:.1%} and scaled)" if peer.share < 1 else ""
    text = f"{duration(ours.seconds)}; {peer_name} {duration(peer.seconds)}{sampled}; {ratio:.1f}x"
    if target is None:
        note(name, text)
    else:
        _verdict(name, f"{text}, target {target:g}x", ratio >= target)


def agree(
    name: str, ours: ArrayLike, peer: ArrayLike, tolerance: float = 1e-6, share: float = 1.0
) -> None:
    """Checks that `share` of the values match within `tolerance`, relative or absolute."""
    if np.shape(ours) != np.shape(peer) or np.isnan(ours).all():
        _verdict(name, f"nothing to compare in shapes {np.shape(ours)}, {np.shape(peer)}", False)
        return
    close = np.isclose(ours, peer, rtol=tolerance, atol=tolerance, equal_nan=True)
    text = f"{close.mean():.3%} of {close.size:,} values agree within {tolerance:g}"
    _verdict(name, f"{text}, target {100 * share:g}%", bool(close.mean() >= share))


def check(
    name: str,
    value: float,
    unit: str = "",
    at_least: float | None = None,
    at_most: float | None = None,
) -> None:
    """Reports any other figure that has a target."""
    bounds = (("at least", at_least), ("at most", at_most))
    target = " and ".join(f"{word} {bound:,.6g}" for word, bound in bounds if bound is not None)
    met = (at_least is None or value >= at_least) and (at_most is None or value <= at_most)
    figure = f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.5g}"
    _verdict(name, f"{figure} {unit}".rstrip() + f", target {target}", met)


def note(name: str, text: str) -> None:
    """Reports a figure that has no target."""
    _line("", name, text)


def skip(name: str, reason: str) -> None:
    _line("skip", name, reason)


def duration(seconds: float) -> str:
    if seconds >= 1:
        return f"{seconds:,.2f} s"
    return f"{seconds * 1e3:.1f} ms" if seconds >= 1e-3 else f"{seconds * 1e6:.1f} us"


@contextmanager
def threads(count: int) -> Iterator[None]:
    """Holds our kernels to so many threads."""
    with patch.dict(os.environ, AIRINTERP_THREADS=str(count)):
        yield


def against_one_thread(ours: Timed, work: Callable[[], Any], repeats: int = 2) -> None:
    """Reports what the other threads gain. `ours` is `work` on all of them."""
    with threads(1):
        single = timed(work, repeats, warm_up=False)
    compare(f"The same on {thread_count()} threads", ours, single, "one thread", None)


def growth(of: str, ours: Timed, tenth: Callable[[], Any], repeats: int = 2) -> None:
    """Checks that ten times the work of `tenth` took at most twelve times as long."""
    ratio = ours.seconds / timed(tenth, repeats, warm_up=False).seconds
    check(f"Time for ten times the {of}", round(ratio, 1), "times", at_most=12)


def peak_memory_mb(work: Callable[[], object] | None = None) -> float:
    """The peak resident memory of a new process that calls `work`, a module-level function.

    With no `work`, that of this process so far.
    """
    if work is None:
        return _own_peak_mb()
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_peak_after, work).result()


def hardware() -> str:
    model = _system_fact("cpuinfo", r"model name\s*: (.+)") or platform.machine()
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    packages = ", ".join(f"{name} {version(name)}" for name in ("NumPy", "SciPy", "Numba"))
    return (
        f"{model}, {thread_count()} threads, {memory:.0f} GB, {platform.system()}, "
        f"load {os.getloadavg()[0]:.1f}\nPython {platform.python_version()}, {packages}"
    )


def _peak_after(work: Callable[[], object]) -> float:
    work()
    return _own_peak_mb()


def _own_peak_mb() -> float:
    # On Linux, getrusage starts from the peak of the parent process.
    if kilobytes := _system_fact("self/status", r"VmHWM:\s*(\d+)"):
        return int(kilobytes) * 1024 / 1e6
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def _system_fact(file: str, pattern: str) -> str | None:
    path = Path("/proc", file)
    match = re.search(pattern, path.read_text()) if path.exists() else None
    return match[1] if match else None


def _verdict(name: str, text: str, met: bool) -> None:
    if not met:
        missed.append(name)
    _line("ok" if met else "MISS", name, text)


def _line(mark: str, name: str, text: str) -> None:
    print(f"  {mark:5}{name}: {text}", flush=True)
