"""EPA's AQS files, which list a site once for each instrument and each way of counting."""

import re
from datetime import timedelta

import polars as pl

from ingest.formats.cells.clocks import read_clock
from ingest.formats.cells.stamps import read_stamps
from ingest.formats.columns import titles
from ingest.formats.columns.roles import Columns
from ingest.formats.columns.table import Table

DAILY, HOURLY, DOWNLOAD = "AQS daily", "AQS hourly", "AQS Download Daily Data"

_SITE = {"state": "statecode", "county": "countycode", "number": "sitenum sitenumber"}
_SHARED = {
    "instrument": "poc",
    "parameter": "parametercode aqsparametercode",
    "unit": "unitsofmeasure units",
    "name": "localsitename sitename",
}
# For each layout: the titles that it is known by, and those that it may have.
_LAYOUTS = {
    HOURLY: (
        {**_SITE, "date": "dategmt", "clock": "timegmt", "value": "samplemeasurement"},
        {"local_date": "datelocal", "local_clock": "timelocal"},
    ),
    DAILY: (
        {**_SITE, "date": "datelocal", "value": "arithmeticmean"},
        {"duration": "sampleduration", "standard": "pollutantstandard", "event": "eventtype"},
    ),
    DOWNLOAD: (
        {"id": "siteid", "date": "date", "instrument": "poc", "parameter": "aqsparametercode"},
        {},
    ),
}
_DIGITS = {"state": 2, "county": 3, "number": 4}


def recognise(columns: Columns) -> str | None:
    """Settles the columns of an AQS file, and names its layout."""
    keys = {titles.key(title): at for at, title in enumerate(columns.titles)}
    for kind, (required, optional) in _LAYOUTS.items():
        found = {
            role: keys[spelling]
            for role, spellings in (_SHARED | required | optional).items()
            for spelling in spellings.split()
            if spelling in keys
        }
        if found.keys() >= required.keys() and not columns.options.time_column:
            values = [at for key, at in keys.items() if re.fullmatch("daily.*concentration", key)]
            columns.chosen = found | ({"value": values[0]} if values else {}) | columns.chosen
            return kind
    return None


def put_ids(table: Table) -> None:
    """Nine characters, whether or not a spreadsheet has taken the leading zeros."""
    if "id" in table:
        table.put(id=table.code("id").str.zfill(9))
    else:
        table.put(id=pl.concat_str(table.code(role).str.zfill(n) for role, n in _DIGITS.items()))


def put_offsets(table: Table) -> None:
    """An hourly file's local time is standard time, so it gives the site's offset."""
    if "local_date" not in table or "local_clock" not in table:
        return
    day = read_stamps(table, "local_date", table.details.get("date_order", "mdy")).local
    local = day + read_clock(table, "local_clock")["span"]
    table.put(utc_offset=(local - table.frame["time"]) / timedelta(hours=1))


def drop_event_variants(table: Table) -> None:
    if "event" in table:
        excluded = table.text("event").str.to_lowercase().str.contains("excluded")
        table.drop(excluded, "that exclude exceptional events, such as wildfires")


def one_per_site(table: Table, kind: str) -> None:
    """Takes one row for each instrument, a 24-hour one if there is one, and averages them."""
    _note_statistic(table)
    step = [name for name in ("id", "lon", "lat", "time") if name in table]
    instrument = [*step, *(name for name in ("parameter", "instrument") if name in table)]
    if kind == DAILY:
        duration = table.text("duration").fill_null("")
        # The mean of a day's hours is that day's; the mean of its running averages is not.
        rank = 2 * duration.str.starts_with("24").cast(int) + duration.str.starts_with("1 ")
        ranked = table.frame.with_columns(rank=rank, standard=table.text("standard"))
        ranked = ranked.sort("rank", "standard", "value", descending=True, nulls_last=True)
        table.frame = ranked.unique(instrument, keep="first").sort("line")
        note = "Dropped {rows} repeating an instrument's day under another standard or duration"
        table.notes.count(note, len(ranked) - len(table.frame))
    before = len(table.frame)
    for keys in (instrument, step):
        grouped = table.frame.group_by(keys, maintain_order=True)
        table.frame = grouped.agg(pl.col("value").mean(), pl.exclude("value").first())
    note = "Averaged {rows} into those of another instrument at the same site and time"
    table.notes.count(note, before - len(table.frame))


def _note_statistic(table: Table) -> None:
    if "max" in titles.words(table.title("value")):
        table.notes.say("The values are each day's highest, not its mean")
