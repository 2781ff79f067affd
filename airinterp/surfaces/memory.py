"""Moved."""

from airinterp.surfaces.cache import SizedCache as Memory

__all__ = ["Memory"]
