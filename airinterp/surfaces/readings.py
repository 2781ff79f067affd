"""Stored readings, kept in memory step by step."""

import polars as pl

from airinterp.surfaces.cache import SizedCache
from airinterp.surfaces.timeline import Timeline
from airinterp.surfaces.times import to_datetime
from ingest.store import read_frame
from interpolation.samples import Samples

_frames: SizedCache[pl.DataFrame] = SizedCache(64, lambda frame: 2000 + 40 * len(frame))


def readings_between(timeline: Timeline, first: int, last: int) -> pl.DataFrame:
    """The columns are lon, lat, time, value and site_id."""
    rows = timeline.between(first, last)
    keys = {
        tick: (timeline.identity, tick, revision)
        for tick, revision in zip(timeline.ticks[rows], timeline.revisions[rows], strict=True)
    }
    found = {tick: frame for tick, key in keys.items() if (frame := _frames.find(key)) is not None}
    missing = [tick for tick in keys if tick not in found]
    if missing or not found:
        loaded = _load(timeline, min(missing, default=first), max(missing, default=last))
        times = loaded["time"].dt.epoch("us")
        for tick in missing:
            found[tick] = _frames.keep(keys[tick], loaded.filter(times == tick))
        if not found:
            return loaded.clear()
    return pl.concat(found.values())


def samples_between(timeline: Timeline, first: int, last: int) -> Samples | None:
    frame = readings_between(timeline, first, last)
    if frame.is_empty():
        return None
    return Samples(*(frame[name].to_numpy() for name in ("lon", "lat", "time", "value")))


def _load(timeline: Timeline, first: int, last: int) -> pl.DataFrame:
    frame = read_frame(timeline.dataset, timeline.pollutant, to_datetime(first), to_datetime(last))
    return frame.select("lon", "lat", "time", "value", "site_id")
