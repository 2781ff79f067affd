"""The ways that the search and weighting kernels are compiled."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

# Numba's annotations leave out the options that are used here.
njit: Any = numba.njit

# Widens a literal or a narrow integer. Numba compiles a callee anew for each type that it is
# passed, and every literal is a type of its own.
int64: Callable[[Any], Any] = np.int64

# Division follows NumPy, since a check for zero stops loops vectorising.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}

kernel = njit(cache=True, **_OPTIONS)

# Keeps the GIL. In a busy web server, handing it over and back costs more than a point's work.
brief = njit(cache=True, **_OPTIONS | {"nogil": False})

# Allocates nothing. That lets it skip the atomic reference count on every array that it is
# passed, which would cost more than its own work.
step = njit(cache=True, _nrt=False, **_OPTIONS)

# A step that only kernels may call, and that becomes part of them. With no entry from Python it
# compiles in half the time.
inner = njit(_nrt=False, no_cpython_wrapper=True, forceinline=True, **_OPTIONS)

# The same, but too large to copy into each caller.
routine = njit(_nrt=False, no_cpython_wrapper=True, **_OPTIONS)
