"""Parquet, whose numbers and times keep their types."""

import io
from collections.abc import Iterator, Mapping

import polars as pl
import polars.selectors as cs

from ingest.formats.errors import FormatError, quoted
from ingest.formats.limits import LARGEST_HELD
from ingest.formats.options import ReadOptions
from ingest.formats.packing import Member
from ingest.formats.sheets.base import TOP, Header, Sheet, check_columns, check_text
from ingest.formats.sheets.isolation import isolated

_CODED = cs.categorical() | cs.enum()
_PLAIN = _CODED | cs.string() | cs.numeric() | cs.temporal() | cs.boolean() | cs.by_dtype(pl.Null)
# Microseconds from 1970 to the years 1800 and 2201.
_TICKS = (-5_364_662_400 * 10**6, 7_289_654_400 * 10**6)


class Parquet(Sheet):
    def __init__(self, member: Member, options: ReadOptions) -> None:
        self._data, self._memory = member.whole(), options.limits.unpacked_bytes
        memory = min(self._memory, 2 * LARGEST_HELD)  # The first rows need little but the file.
        self._rows, header = isolated(member.name, memory, _survey, self._data)
        super().__init__(member.name, header, {"format": "parquet"})

    def chunks(self, columns: Mapping[str, int], most_rows: int) -> Iterator[pl.DataFrame]:
        self.check_rows(self._rows, most_rows)
        cells = isolated(self.name, self._memory, _cells, self._data, dict(columns), self._rows)
        for role in cells.select(cs.datetime()).columns:
            wrong = ~cells[role].dt.epoch("us").is_between(*_TICKS, closed="left")
            if wrong.any():
                title = quoted(self.header.titles[columns[role]])
                cause = f"the time in column {title} is not of the years 1800 to 2200"
                raise FormatError(self.name, cells["line"].filter(wrong)[0], cause)
        yield cells


def _survey(name: str, data: bytes) -> tuple[int, Header]:
    """How many rows there are, and the first of them."""
    scan = _scan(data)
    check_columns(name, None, len(scan.collect_schema()))
    _check_text(name, scan.head(TOP))
    top = scan.head(TOP).collect().select(pl.all().cast(pl.String, strict=False).fill_null(""))
    rows = [(at, list(row)) for at, row in enumerate(top.iter_rows(), 1)]
    return scan.select(pl.len()).collect().item(), Header(top.columns, 0, rows)


def _cells(name: str, data: bytes, columns: dict[str, int], rows: int) -> pl.DataFrame:
    # No more than were counted, whatever the pages say.
    scan = _scan(data).select(**{role: pl.nth(at) for role, at in columns.items()}).head(rows)
    _check_text(name, scan)
    return (
        scan.with_row_index("line", 1)
        .collect()
        .with_columns(
            pl.col("line").cast(pl.Int64),
            # By way of text, 7.1 in single precision stays 7.1.
            cs.by_dtype(pl.Float32).cast(pl.String).cast(pl.Float64),
            (~(cs.numeric() | cs.datetime()) | cs.decimal()).cast(pl.String),
        )
    )


def _scan(data: bytes) -> pl.LazyFrame:
    return pl.scan_parquet(io.BytesIO(data)).select(_PLAIN - cs.duration())


def _check_text(name: str, scan: pl.LazyFrame) -> None:
    """Measures the cells where they lie, since any other use of them would copy each."""
    lengths = scan.select(cs.string().str.len_bytes(), _CODED.cat.len_bytes()).cast(pl.Int64)
    check_text(name, sum(map(sum, lengths.sum().collect(engine="streaming").rows())))
