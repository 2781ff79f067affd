"""Where the monitors stood on a given day.

Each list is kept as it was parsed, so that an unchanged one need not be fetched again, and a
faulty one changes nothing.
"""

import io
from datetime import datetime

import polars as pl

from ingest.fetching import MANY_SITES, CutShort, Fetcher, Refused
from ingest.formats.airnow.lines import Parsed
from ingest.formats.airnow.sites import COLUMNS, parse_sites, with_likely_offsets
from ingest.hours import floor_day
from ingest.models import SourceFile
from ingest.sources.names import LIST_KINDS, FileName
from ingest.store import read_sites
from ingest.store.sites import place


class SiteLists:
    def __init__(self, fetcher: Fetcher) -> None:
        self._fetcher = fetcher
        self._updated: set[datetime | None] = set()
        self._read: tuple[datetime, list[pl.DataFrame]] | None = None

    def update(self, hour: datetime) -> None:
        """Fetches the lists of the hour's day and the current ones, each once in a run."""
        for day in (floor_day(hour), None):
            if day not in self._updated:
                self._updated.add(day)
                for name in _names(day):
                    self._fetcher.update(name, parse_sites, self._keep)

    def at(self, hour: datetime) -> pl.DataFrame:
        """By the day's own lists, else the current ones, else where a site was last seen."""
        if not self._read or self._read[0] != floor_day(hour):
            self._read = floor_day(hour), self._stored([*_names(floor_day(hour)), *_names(None)])
        seen = read_sites(self._fetcher.dataset).select(COLUMNS).drop_nulls("lon").reverse()
        return pl.concat([*self._read[1], seen]).unique("site", keep="first")

    def _stored(self, names: list[FileName]) -> list[pl.DataFrame]:
        records = self._fetcher.dataset.files.filter(name__in=[str(name) for name in names])
        listings = dict(records.values_list("name", "listing"))
        found = (listings.get(str(name)) for name in names)
        return [pl.read_parquet(io.BytesIO(listing)) for listing in found if listing]

    def _keep(self, parsed: Parsed, record: SourceFile) -> None:
        count, before = len(parsed.frame), record.accepted
        if count == 0:
            raise Refused("it lists no site")
        halved = before - count >= max(before / 2, MANY_SITES) and _is_part(parsed.frame, record)
        if (halved or (parsed.cut and count < before)) and not self._fetcher.force:
            raise CutShort(count, before, "sites")
        sites, packed = with_likely_offsets(parsed.frame), io.BytesIO()
        sites.write_parquet(packed)
        record.listing = packed.getvalue()
        place(self._fetcher.dataset, sites)


def _is_part(sites: pl.DataFrame, record: SourceFile) -> bool:
    """Whether most were in the list before. If not, they are another network's, and whole."""
    if not record.listing:
        return False
    listed = pl.read_parquet(io.BytesIO(record.listing))["site"]
    return 2 * len(set(sites["site"]) & set(listed)) > len(sites)


def _names(day: datetime | None) -> list[FileName]:
    return [FileName(kind, day) for kind in LIST_KINDS]
