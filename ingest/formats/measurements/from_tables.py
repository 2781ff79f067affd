"""Measurements from any table with positions, AQS's among them."""

from collections.abc import Iterator

import polars as pl

from ingest.formats.cells import times
from ingest.formats.cells.ids import read_ids
from ingest.formats.cells.positions import drop_null_island, read_positions
from ingest.formats.columns.roles import TIME_ROLES, Columns
from ingest.formats.columns.table import MISSING, Table
from ingest.formats.measurements import aqs, quantities
from ingest.formats.measurements.part import FilePart, conformed
from ingest.formats.measurements.quantities import Quantity
from ingest.formats.measurements.values import read_values, take_unit_row
from ingest.formats.notes import Notes
from ingest.formats.options import ReadOptions
from ingest.formats.sheets.base import Sheet

TABLE = "table"
# With the words that spreadsheets in other languages write.
_NO = ("false", "f", "no", "n", "0", "falsch", "falso", "faux", "onwaar")


def read_parts(sheet: Sheet, options: ReadOptions, notes: Notes, every: bool) -> Iterator[FilePart]:
    columns = Columns(sheet, options)
    kind = choose_columns(columns, every)
    for quantity, table in quantities.split(Table(columns, notes), every):
        yield _part(table, quantity, kind)


def choose_columns(columns: Columns, every: bool = False) -> str:
    """Settles every role, and names the kind of file."""
    columns.choose_positions()
    if (kind := aqs.recognise(columns)) and "value" in columns.chosen:
        return kind
    timed = columns.choose_time()
    for role in ("id", "name", "agency", "simulated"):
        columns.choose(role)
    if not timed and not columns.options.time_column:
        columns.choose_time_by_content()
    quantities.choose_values(columns, every)
    return TABLE


def says_simulated(cells: pl.Series) -> bool:
    """Any mark but a plain no counts, so that made-up data is never passed off as measured."""
    marks = cells.drop_nulls().unique().str.to_lowercase().str.replace(r"[.,]0+$", "")
    return not marks.is_in([*MISSING, *_NO]).all()


def _part(table: Table, quantity: Quantity, kind: str) -> FilePart:
    take_unit_row(table)
    table.drop(table.blank("value"), "with no value")
    times.drop_timeless(table)
    aqs.drop_event_variants(table)
    read_positions(table)
    drop_null_island(table)
    unit = read_values(table, quantity)
    period = _read_time(table, kind)
    if kind != TABLE:
        aqs.put_ids(table)
        aqs.one_per_site(table, kind)
    simulated = says_simulated(table.text("simulated"))
    frame = conformed(table.frame.with_columns(site=_site_ids(table)))
    return FilePart(
        frame, quantity.key, quantity.label, unit, period, table.layout(kind), simulated
    )


def _read_time(table: Table, kind: str) -> str | None:
    if not any(role in table for role in TIME_ROLES):
        return None
    stamps = times.read_time(table, "mdy" if kind == aqs.DOWNLOAD else None)
    if stamps.daily and kind != aqs.HOURLY:
        table.put(time=stamps.local)
        return "day"
    table.put(time=times.to_utc(table, stamps))
    if kind == aqs.HOURLY:
        aqs.put_offsets(table)
        table.put(time=pl.col("time").dt.truncate("1h"))
    return "instant"


def _site_ids(table: Table) -> pl.Series:
    """A site with no id goes by its position."""
    ids = read_ids(table, "id")
    if not ids.has_nulls():
        return ids
    return ids.fill_null(table.frame.select(pl.format("{} {}", "lon", "lat")).to_series())
