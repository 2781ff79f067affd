"""Fills Numba's cache once for each install, however many processes start together."""

import hashlib
import re
import sys
from importlib import import_module, metadata
from pathlib import Path

from django.core.files import locks
from numba import njit
from numba.extending import is_jitted

_ROOT = Path(__file__).parents[2]


def ensure_kernels() -> None:
    with (_cache_folder() / "kernels.lock").open("w") as lock:
        locks.lock(lock, locks.LOCK_EX)
        stamp = _stamp()
        if not stamp.exists() or stamp.read_text() != _installed():
            compile_kernels()


def compile_kernels(afresh: bool = False) -> None:
    """Numba misses a change to a kernel that is called from another file, so an upgrade starts
    afresh."""
    from airinterp.surfaces.warmup import warm_up

    print("Compiling the numerical kernels. It takes a few minutes, once.", file=sys.stderr)
    stamp = _stamp()
    if afresh or (stamp.exists() and stamp.read_text() != _installed()):
        stamp.unlink(missing_ok=True)
        for file in _cached_files():
            file.unlink(missing_ok=True)
    warm_up()
    stamp.write_text(_installed())


def _stamp() -> Path:
    return _cache_folder() / f"kernels.{sys.implementation.cache_tag}"


def _installed() -> str:
    """The installer's list of our files and their hashes stands for this version."""
    record = metadata.distribution("airinterp").read_text("RECORD") or ""
    return hashlib.sha256(record.encode()).hexdigest()


def _cache_folder() -> Path:
    """Beside the source, or wherever else Numba finds that it can write."""
    return Path(str(njit(cache=True)(_stamp).stats.cache_path))


def _cached_files() -> set[Path]:
    sources = [*_ROOT.glob("airinterp/**/*.py"), *_ROOT.glob("interpolation/**/*.py")]
    modules = [
        import_module(".".join(source.relative_to(_ROOT).with_suffix("").parts))
        for source in sources
        if re.search(rb"numba|\.compiling", source.read_bytes())
    ]
    kernels = [item for module in modules for item in vars(module).values() if is_jitted(item)]
    folders = {kernel.stats.cache_path for kernel in kernels}
    return {file for folder in folders if folder for file in Path(folder).glob("*.nb[ic]")}
