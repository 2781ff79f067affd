"""Inverse distance weighting."""

from interpolation.idw.method import IDW

__all__ = ["IDW"]
