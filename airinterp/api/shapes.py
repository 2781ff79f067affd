"""Moved to `airinterp.api.serializers`."""

from airinterp.api.serializers import *  # noqa: F403
