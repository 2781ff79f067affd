"""The ways that kernels are compiled."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from interpolation.kernel_cache import KernelCache

# Numba's annotations leave out the options that are used here.
njit: Any = numba.njit

# Widens a literal or a narrow integer. Numba compiles a callee anew for each type that it is
# passed, and every literal is a type of its own.
int64: Callable[[Any], Any] = np.int64

# Division follows NumPy, since a check for zero stops loops vectorising. A callee would inherit
# the last two from whichever caller happened to be compiled first.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "fastmath": False,
    "forceinline": False,
}


def for_python(**options: Any) -> Any:
    """A decorator for a kernel that Python calls, which is kept on disk."""

    def decorate(function: Callable[..., Any]) -> Any:
        dispatcher = njit(cache=True, **_OPTIONS | options)(function)
        dispatcher._cache = KernelCache(function)
        return dispatcher

    return decorate


def for_kernels(**options: Any) -> Any:
    """A decorator for one that only kernels call. With no entry, it compiles in half the time."""
    return njit(no_cpython_wrapper=True, **_OPTIONS | {"_nrt": False} | options)


kernel = for_python()

# Keeps the GIL. In a busy web server, handing it over and back costs more than a point's work.
brief = for_python(nogil=False)

# Allocates nothing. That lets it skip the atomic reference count on every array that it is
# passed, which would cost more than its own work. Neither do the two below allocate.
lean = for_python(_nrt=False)

# Becomes part of each kernel that calls it.
inner = for_kernels(forceinline=True)

# Is copied into its callers only where the compiler finds that worth while.
routine = for_kernels()
