"""Local ordinary kriging."""

from interpolation.kriging.method import Kriging
from interpolation.kriging.variogram import Variogram

__all__ = ["Kriging", "Variogram"]
