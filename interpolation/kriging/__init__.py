"""Local ordinary kriging."""

from interpolation.kriging.method import Kriging

__all__ = ["Kriging"]
