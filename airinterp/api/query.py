"""Moved to `airinterp.api.parameters`."""

from airinterp.api.parameters import *  # noqa: F403
