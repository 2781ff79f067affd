"""How old the data is, and how its source is doing."""

from typing import Any

from django.utils import timezone

from airinterp.surfaces.snapshot import current
from airinterp.surfaces.times import HOUR, to_text, to_tick
from ingest.datasets import AIRNOW
from ingest.health import source_health

# An hour is published about half an hour after it ends, and is the newest for an hour more.
STALE_AFTER_SECONDS = 3 * 3600


def freshness() -> dict[str, Any]:
    """An age counts from the end of the newest hour. Nothing here shows a reading."""
    snapshot = current(AIRNOW)
    newest = [snapshot.timeline(key).latest for key in snapshot.pollutants] if snapshot else []
    latest = max(filter(None, newest), default=None)
    age = latest and max(0, (to_tick(timezone.now()) - latest - HOUR) // 1_000_000)
    stale = age is None or age > STALE_AFTER_SECONDS
    source = source_health()
    return {
        "status": "degraded" if stale or source.get("problem") else "ok",
        "latest": latest and to_text(latest),
        "age_seconds": age,
        "stale": stale,
        "source": source,
    }
