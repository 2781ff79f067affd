"""Interpolation in space and time. Arrays in, arrays out."""

from interpolation.errors import InterpolationError
from interpolation.grid import Grid
from interpolation.samples import Samples

__all__ = ["Grid", "InterpolationError", "Samples"]
