"""Interpolation in space and time. Arrays in, arrays out."""

from typing import TYPE_CHECKING

from interpolation.errors import InterpolationError
from interpolation.grid import Grid
from interpolation.registry import METHODS, method_class
from interpolation.samples import Samples

if TYPE_CHECKING:
    from interpolation.auto import Auto
    from interpolation.idw import IDW
    from interpolation.kriging import Kriging
    from interpolation.rbf import RBF
    from interpolation.shape_functions import ShapeFunctions

__all__ = [
    "IDW",
    "RBF",
    "Auto",
    "Grid",
    "InterpolationError",
    "Kriging",
    "Samples",
    "ShapeFunctions",
]


def __getattr__(attribute: str) -> type:
    for name, path in METHODS.items():
        if path.endswith(f":{attribute}"):
            return method_class(name)
    raise AttributeError(f"module {__name__!r} has no attribute {attribute!r}")
