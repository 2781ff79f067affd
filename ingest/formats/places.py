"""Places to estimate at: any table with positions, and the Census's centres of population."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ingest.formats.cells import times
from ingest.formats.cells.ids import read_ids
from ingest.formats.cells.numbers import NO_VALUE_CODES, read_numbers
from ingest.formats.cells.positions import read_positions
from ingest.formats.columns.roles import TIME_ROLES, Columns
from ingest.formats.columns.table import FileLayout, Table
from ingest.formats.files import PathOrStream, only_file, open_sheet
from ingest.formats.notes import Notes
from ingest.formats.options import ReadOptions
from ingest.formats.sheets.base import Sheet
from interpolation.arrays import Floats, Times

FLAG_PREFIX = "at-"

# A place's id is its codes joined, each with this many digits.
_CENSUS_CODES = {"statefp": 2, "countyfp": 3, "tractce": 6, "blkgrpce": 1}
_CENSUS_LEVELS = {2: "county", 3: "tract", 4: "block_group"}


@dataclass(frozen=True, eq=False)
class Places:
    """`frame` has id, lon and lat, and whichever of time, population and name the file has.

    Ids are text: the file's own, or else row numbers. `dated` says that the times are dates alone.
    """

    frame: pl.DataFrame
    census: str | None = None
    dated: bool = False
    notes: tuple[str, ...] = ()
    layout: FileLayout | None = None

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def lon(self) -> Floats:
        return np.array(self.frame["lon"], np.float64)

    @property
    def lat(self) -> Floats:
        return np.array(self.frame["lat"], np.float64)

    @property
    def time(self) -> Times | None:
        return self.frame["time"].to_numpy() if "time" in self.frame.columns else None

    @property
    def population(self) -> Floats | None:
        if "population" not in self.frame.columns:
            return None
        return np.array(self.frame["population"], np.float64)


def read_places(source: PathOrStream, options: ReadOptions | None = None) -> Places:
    options = options or ReadOptions()
    (places,) = (_read(open_sheet(file, options), options) for file in only_file(source, options))
    return places


def choose_columns(columns: Columns) -> str | None:
    """Settles every role, and gives the Census level, if the file has one."""
    columns.choose_positions()
    level = None if columns.options.id_column else _choose_codes(columns)
    columns.choose_time()
    for role in ("population", "name") if level else ("id", "population", "name"):
        columns.choose(role)
    return level


def _read(sheet: Sheet, options: ReadOptions) -> Places:
    notes, columns = Notes(), Columns(sheet, options, FLAG_PREFIX)
    level = choose_columns(columns)
    table = Table(columns, notes)
    table.put(row=pl.int_range(1, pl.len() + 1).cast(pl.String))
    read_positions(table)
    dated = any(role in table for role in TIME_ROLES) and _read_time(table)
    if "population" in table:
        _read_population(table)
    table.put(id=_ids(table, level))
    if "name" in table:
        table.put(name=table.text("name"))
    kept = [name for name in ("id", "lon", "lat", "time", "population", "name") if name in table]
    layout = table.layout("Census centres of population" if level else "table")
    return Places(table.frame.select(kept), level, dated, notes.sentences(), layout)


def _choose_codes(columns: Columns) -> str | None:
    found = {}
    for code in _CENSUS_CODES:
        if (column := columns.titled(code)) is None:
            break
        found[code] = column
    if level := _CENSUS_LEVELS.get(len(found)):
        columns.chosen |= found
    return level


def _ids(table: Table, level: str | None) -> pl.Series | pl.Expr:
    if level:
        codes = [code for code in _CENSUS_CODES if code in table]
        for code in codes:
            table.refuse(table.text(code).is_null(), code, "is empty, and the id needs it")
            digits = table.code(code).str.contains(r"^\d+$")
            table.refuse(~digits, code, "is not a code of digits alone; save the column as text")
        return pl.concat_str(table.code(code).str.zfill(_CENSUS_CODES[code]) for code in codes)
    role = next(role for role in ("id", "name", "row") if table.text(role).count())
    return read_ids(table, role).fill_null("")


def _read_time(table: Table) -> bool:
    times.drop_timeless(table)
    stamps = times.read_time(table)
    dated = not stamps.clocked.any()
    table.put(time=stamps.local if dated else times.to_utc(table, stamps))
    return dated


def _read_population(table: Table) -> None:
    people = read_numbers(table, "population")
    people = people.set(people.is_in(NO_VALUE_CODES).fill_null(False), None)
    table.refuse(people < 0, "population", "is below zero")
    table.remark(people.is_null(), "Counted nobody in {rows} with no population")
    table.put(population=people.fill_null(0))
