"""Text with commas, semicolons, tabs, pipes or spaces between its cells."""

import csv
import re
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any

import polars as pl

from ingest.formats.encodings import LineBuffer, blocks, check_length
from ingest.formats.errors import FormatError
from ingest.formats.limits import LONGEST_LINE, MAX_COLUMNS
from ingest.formats.options import ReadOptions
from ingest.formats.packing import Member
from ingest.formats.sheets.base import TOP, Header, Row, Sheet, find_header

# Where the header does not tell, commas come late: they may be decimal marks.
_SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "pipe", ",": "comma", " ": "space"}
_END = "\0end"
_UNCLOSED = "a quotation mark opens a cell and is never closed"


class Delimited(Sheet):
    def __init__(self, member: Member, options: ReadOptions) -> None:
        self._member, self._lines = member, LineBuffer(member.name, options.encoding)
        rest = blocks(member, self._lines)
        first = next(rest, b"")
        self._blocks = chain([first], rest)
        self._separator, header = recognise(member.name, first, options)
        details = {"format": "text", "separator": _SEPARATORS[self._separator]}
        super().__init__(member.name, header, details | {"encoding": self._lines.encoding})

    def chunks(self, columns: Mapping[str, int], most_rows: int) -> Iterator[pl.DataFrame]:
        above = self.header.line
        self.check_rows(self._member.lines_past(most_rows + above) - above, most_rows)
        line, open_row = self.header.line + 1, b""
        for at, block in enumerate(self._blocks):
            block = open_row + (block if at else block.split(b"\n", self.header.line)[-1])
            lines = block.count(b"\n")
            self.check_rows(line - self.header.line - 1 + lines, most_rows)
            chunk, open_row = plain_cells(block, self._separator, self.header, columns), b""
            if chunk is None:
                chunk, open_row = self._carefully(block, line, columns)
            else:
                chunk.insert_column(0, pl.int_range(line, line + lines, eager=True).alias("line"))
            line += lines - open_row.count(b"\n")
            check_length(self.name, line, len(open_row))
            self.details["encoding"] = self._lines.encoding
            yield chunk
        if open_row:
            raise FormatError(self.name, line, _UNCLOSED)

    def _carefully(
        self, block: bytes, line: int, columns: Mapping[str, int]
    ) -> tuple[pl.DataFrame, bytes]:
        """The rows, and the text of a last one whose quoted cell goes on in the next block."""
        lines, width = block.decode().split("\n")[:-1], len(self.header.titles)
        reader = _reader([*lines, _END], self._separator)
        rows, done = [], 0
        try:
            for cells in reader:
                if reader.line_num > len(lines):
                    break
                if cells:
                    self._check(cells, line + done, reader.line_num - done)
                    cells += [""] * (width - len(cells))
                    rows.append((line + done, *(cells[column] for column in columns.values())))
                done = reader.line_num
        except csv.Error:
            cause = f"a cell is too long, or {_UNCLOSED}"
            raise FormatError(self.name, line + done, cause) from None
        schema = {"line": pl.Int64, **dict.fromkeys(columns, pl.String)}
        open_row = "".join(f"{text}\n" for text in lines[done:])
        return pl.DataFrame(rows, schema, orient="row"), open_row.encode()

    def _check(self, cells: list[str], line: int, lines: int) -> None:
        width = len(self.header.titles)
        if lines > 1 and any(
            "\n" in cell and cell.count(self._separator) >= width - 1 for cell in cells
        ):
            raise FormatError(self.name, line, _UNCLOSED)
        if any(cell.strip() for cell in cells[width:]) and not cells[0].startswith("#"):
            mark = _SEPARATORS[self._separator]
            cause = f"it has {len(cells)} cells where the header has {width}"
            raise FormatError(self.name, line, f"{cause}; a cell with a {mark} needs quotes")


def recognise(name: str, block: bytes, options: ReadOptions) -> tuple[str, Header]:
    """The separator and the header, from a first block of UTF-8."""
    top = block[: 2 * LONGEST_LINE].decode(errors="ignore").split("\n", TOP)[:TOP]
    _require_table(name, "\n".join(top))
    headers = {mark: find_header(_top_rows(top, mark), options) for mark in _SEPARATORS}
    separator = max(headers, key=lambda mark: _fitness(headers[mark], mark))
    return separator, headers[separator]


def plain_cells(
    block: bytes, separator: str, header: Header, columns: Mapping[str, int]
) -> pl.DataFrame | None:
    """The columns as polars reads them, if each line is plainly one row that fits the header."""
    lines, width = block.count(b"\n"), len(header.titles)
    padded = b' "' in block and re.search(rb'(?m)(^|[,;|\t]) +"', block)
    if separator == " " or padded or lines * width > 2 * len(block):
        return None
    # Polars makes a column of each cell of the first row, however many there are.
    first = block[: block.find(b"\n")]
    if first.count(b'"') % 2 or first.count(separator.encode()) > 2 * MAX_COLUMNS:
        return None
    schema = {str(column): pl.String for column in range(width + 1)}
    try:
        cells = pl.read_csv(
            block, has_header=False, separator=separator, schema=schema, missing_columns="insert"
        )
    except pl.exceptions.PolarsError:
        return None
    if len(cells) != lines or cells[str(width)].count():
        return None
    return cells.select(**{role: pl.col(str(column)) for role, column in columns.items()})


def _reader(lines: list[str], separator: str) -> Any:
    ended = (f"{text.strip() if separator == ' ' else text}\n" for text in lines)
    return csv.reader(ended, delimiter=separator, skipinitialspace=True)


def _top_rows(lines: list[str], separator: str) -> list[Row]:
    reader = _reader(lines, separator)
    try:
        rows = [(reader.line_num, cells) for cells in reader]
    except csv.Error:
        return []
    return [row for row in rows if not re.fullmatch(r"sep=.?", "".join(row[1]).strip())]


def _fitness(header: Header, separator: str) -> tuple[int, ...]:
    """Spaces are the separator only where nothing else splits the rows."""
    width = len(header.titles)
    even = 2 * sum(len(cells) == width for _, cells in header.rows) >= len(header.rows)
    marked = separator != " " and width > 1
    return (
        marked and (even or header.has_positions),
        header.has_positions,
        even and width > 1,
        header.score[1],
    )


def _require_table(name: str, top: str) -> None:
    start = top.lstrip()[:1000]
    if re.match(r"<[?!a-zA-Z]", start):
        raise FormatError(name, None, "it is a web page or XML, not a table")
    if re.match(r'\{\s*"|\[\s*[\[{]', start):
        raise FormatError(name, None, "it is JSON, not a table; save it as CSV")
    if start.startswith("%PDF") or len(re.findall(r"[\0-\x08]", start)) > 3:
        raise FormatError(name, None, "it is not text, Parquet or an xlsx workbook")
