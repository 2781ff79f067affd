"""Numba's cache on disk, mended in two ways.

Numba checks a cached kernel against its own file only, though it holds a copy of every kernel that
it calls. After an upgrade, that would run old code. And before it loads one, Numba imports all that
it needs to compile, SciPy's linear algebra too, which is a third of a short command's time.
"""

import hashlib
import sys
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.runtime import rtsys

# The releases that are known to load our kernels without their compiler. Others take the long way.
QUICK_LOADING = numba.__version__.startswith("0.68.")


class _NamedBySources(CompileResultCacheImpl):
    """An old file is never opened, since it may name a type that is gone."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._sources = fingerprint(function.__module__)
        super().__init__(function)

    def get_filename_base(self, fullname: str, abiflags: str) -> str:
        return super().get_filename_base(f"{fullname}-{self._sources}", abiflags)


class KernelCache(FunctionCache):
    _impl_class = _NamedBySources

    def load_overload(self, signature: Any, context: Any) -> Any:
        if not QUICK_LOADING:
            return super().load_overload(signature, context)
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


@cache
def fingerprint(name: str) -> str:
    """Of a module's source, the numbers that it imports, and the modules of its kernels' parts.

    It is first asked for at the module's first kernel, when its imports are done.
    """
    module = sys.modules[name]
    source, imported = Path(str(module.__file__)).read_bytes(), sorted(set(_imports(module)))
    return hashlib.sha256(source + " ".join(imported).encode()).hexdigest()[:10]


def _imports(module: ModuleType) -> Iterator[str]:
    packages = {__package__, module.__name__.partition(".")[0]}
    for name, item in list(vars(module).items()):
        if isinstance(item, int | float):
            yield f"{name}={item}"
        elif isinstance(item, ModuleType) or _is_compiled(item):
            origin = item.__name__ if isinstance(item, ModuleType) else item.__module__
            if origin != module.__name__ and origin.partition(".")[0] in packages:
                yield fingerprint(origin)


def _is_compiled(item: Any) -> bool:
    """Kernels, intrinsics, named tuples, and the decorators that hold the compiler's options."""
    if isinstance(item, type):
        return issubclass(item, tuple)
    origin = getattr(item, "__module__", None)
    return origin == f"{__package__}.compiling" or type(item).__module__.startswith("numba.")
