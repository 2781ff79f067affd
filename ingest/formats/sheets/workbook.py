"""Excel's xlsx."""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from ingest.formats.errors import FormatError, quoted
from ingest.formats.options import ReadOptions
from ingest.formats.packing import Member
from ingest.formats.sheets.base import TOP, Header, Sheet, find_header
from ingest.formats.sheets.workbook_size import check_size


class Workbook(Sheet):
    """Its first sheet with coordinates, or the one that the options name."""

    def __init__(self, member: Member, options: ReadOptions) -> None:
        import fastexcel

        data = member.whole()
        check_size(data, member.name)
        try:
            book = fastexcel.read_excel(data)
            names = _wanted(book.sheet_names, member.name, options.sheet)
            headers = {name: _header(_load(book, name, "string", TOP), options) for name in names}
            sheet = max(names, key=lambda n: (headers[n].has_positions, bool(headers[n].titles)))
            self._cells = _exact(_load(book, sheet, "string"), _load(book, sheet, "float"))
        except fastexcel.FastExcelError as error:
            cause = f"the workbook is damaged ({str(error).splitlines()[0]})"
            raise FormatError(member.name, None, cause) from None
        details = {"format": "xlsx", "sheet": sheet}
        if others := [name for name in names if name != sheet and headers[name].has_positions]:
            details["other_sheets"] = ", ".join(others)
        super().__init__(member.name, headers[sheet], details)

    def chunks(self, columns: Mapping[str, int], most_rows: int) -> Iterator[pl.DataFrame]:
        self.check_rows(len(self._cells) - self.header.line, most_rows)
        chosen = {name: pl.nth(column) for name, column in columns.items()}
        line = pl.int_range(1, pl.len() + 1, dtype=pl.Int64)
        yield self._cells.select(line=line, **chosen).slice(self.header.line)


def _wanted(names: list[str], file: str, sheet: str | None) -> list[str]:
    wanted = [name for name in names if sheet is None or name.lower() == sheet.lower()]
    if not wanted:
        cause = f"it has no sheet {quoted(sheet)}; --sheet takes {', '.join(map(quoted, names))}"
        raise FormatError(file, None, cause, "sheet")
    return wanted


def _load(book: Any, sheet: str, kind: str, rows: int | None = None) -> pl.DataFrame:
    loaded = book.load_sheet(sheet, header_row=None, skip_rows=0, n_rows=rows, dtypes=kind)
    return loaded.to_polars()


def _header(top: pl.DataFrame, options: ReadOptions) -> Header:
    rows = [(at, [cell or "" for cell in row]) for at, row in enumerate(top.iter_rows(), 1)]
    return find_header(rows, options)


def _exact(text: pl.DataFrame, numbers: pl.DataFrame) -> pl.DataFrame:
    """Undoes what reading as text does: it rounds numbers, and gives every date a time of day."""
    columns = []
    for cells, number in zip(text, numbers, strict=True):
        rounded = (cells.cast(pl.Float64, strict=False) != number).fill_null(False)
        cells = number.cast(pl.String).zip_with(rounded, cells).alias(cells.name)
        cells = cells.str.replace(r"^1899-12-3[01] ", "")
        if not cells.str.contains(r"^\d{4}-\d\d-\d\d .*[1-9]").any():
            cells = cells.str.replace(r"^(\d{4}-\d\d-\d\d) 00:00:00$", "${1}")
        columns.append(cells)
    return pl.DataFrame(columns)
