"""The estimator that tunes itself."""

from interpolation.auto.method import Auto

__all__ = ["Auto"]
