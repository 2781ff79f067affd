"""Parquet, whose numbers and times keep their types."""

import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import polars as pl
import polars.selectors as cs

from ingest.formats.errors import FormatError
from ingest.formats.packing import Member
from ingest.formats.sheets.base import TOP, Header, Sheet, check_text

_CODED = cs.categorical() | cs.enum()
_PLAIN = _CODED | cs.string() | cs.numeric() | cs.temporal()


class Parquet(Sheet):
    def __init__(self, member: Member) -> None:
        self.name = member.name
        data = member.whole()
        with self._reporting_damage():
            plain = (_PLAIN | cs.boolean() | cs.by_dtype(pl.Null)) - cs.duration()
            self._scan = pl.scan_parquet(io.BytesIO(data)).select(plain)
            self._rows = self._scan.select(pl.len()).collect().item()
            _check_text(self.name, top_rows := self._scan.head(TOP))
            top = top_rows.select(pl.all().cast(pl.String).fill_null("")).collect()
        rows = [(at, list(row)) for at, row in enumerate(top.iter_rows(), 1)]
        super().__init__(member.name, Header(top.columns, 0, rows), {"format": "parquet"})

    def chunks(self, columns: Mapping[str, int], most_rows: int) -> Iterator[pl.DataFrame]:
        self.check_rows(self._rows, most_rows)
        chosen = {name: pl.nth(column) for name, column in columns.items()}
        with self._reporting_damage():
            _check_text(self.name, scan := self._scan.select(**chosen))
            cells = scan.with_row_index("line", 1).collect()
        yield cells.with_columns(
            pl.col("line").cast(pl.Int64),
            # By way of text, 7.1 in single precision stays 7.1.
            cs.by_dtype(pl.Float32).cast(pl.String).cast(pl.Float64),
            (~(cs.numeric() | cs.datetime()) | cs.decimal()).cast(pl.String),
        )

    @contextmanager
    def _reporting_damage(self) -> Iterator[None]:
        try:
            yield
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
            cause = f"the Parquet file is damaged or cut short ({str(error).splitlines()[0]})"
            raise FormatError(self.name, None, cause) from None


def _check_text(name: str, scan: pl.LazyFrame) -> None:
    """Measures the cells where they lie, since any other use of them would copy each."""
    lengths = scan.select(cs.string().str.len_bytes(), _CODED.cat.len_bytes()).cast(pl.Int64)
    check_text(name, int(lengths.sum().collect(engine="streaming").to_numpy().sum()))
