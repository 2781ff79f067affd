"""How much one request may ask of a method."""

from airinterp.surfaces.served_method import MAX_NEIGHBORS, limit_neighbors

__all__ = ["MAX_NEIGHBORS", "limit_neighbors"]
