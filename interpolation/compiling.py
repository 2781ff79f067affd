"""The two ways that the search and weighting kernels are compiled."""

from numba import njit

# Called from Python. Division follows NumPy, since a check for zero stops loops vectorising.
kernel = njit(nogil=True, cache=True, error_model="numpy")

# Called from kernels, and allocates nothing. That lets it skip the atomic reference count on
# every array that it is passed, which would cost more than its own work.
step = njit(nogil=True, cache=True, error_model="numpy", _nrt=False)
