"""Moved to `airinterp.api.question`."""

from airinterp.api.question import *  # noqa: F403
