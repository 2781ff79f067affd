"""Moved to `airinterp.surfaces.times`."""

from airinterp.surfaces.times import *  # noqa: F403
