"""Moved to `airinterp.surfaces.served_method`."""

from airinterp.surfaces.served_method import *  # noqa: F403
