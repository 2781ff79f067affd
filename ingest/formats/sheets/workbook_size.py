"""How much memory a workbook would take, found from its XML before it is opened."""

import io
import re
import zipfile
from collections.abc import Iterator

import polars as pl

from ingest.formats.errors import FormatError
from ingest.formats.limits import MAX_CELLS, MEGABYTE
from ingest.formats.sheets.base import check_text

_REFERENCE = r"""\br\s*=\s*["'][^"']{1,64}["']"""
_SHARED_CELL = r"""\bt\s*=\s*["']s["'](?:[^>]*>\s*<(?:\w+:)?v>\d+<)?"""
_START = r"<(?:\w+:)?{}[\s>/]"


def check_size(data: bytes, name: str) -> None:
    """A sheet is held as a full rectangle, so one far cell in a tiny file can take gigabytes."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    if "xl/workbook.xml" not in archive.namelist():
        raise FormatError(name, None, "this kind of workbook is not read; save it as xlsx or CSV")
    shared, text = _shared_lengths(archive, name), 0
    for entry in archive.infolist():
        rows, columns, counted = 0, 0, 0
        for xml in _pieces(archive, entry):
            far, widths = _furthest(xml), _widths(xml)
            counted += len(widths) - 1
            rows, columns = max(rows, far[0], counted), max(columns, far[1], *widths.unique())
            text += _shared_text(xml, shared)
        check_text(name, text)
        if rows * columns > MAX_CELLS:
            cause = f"a sheet spans more than the limit of {MAX_CELLS:,} cells; save it as CSV"
            raise FormatError(name, None, cause)


def _pieces(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> Iterator[str]:
    """They overlap a little, so that no reference is lost between two."""
    tail = b""
    with archive.open(entry) as part:
        while piece := part.read(4 * MEGABYTE):
            yield (tail + piece).decode("latin-1")
            tail = piece[-200:]


def _shared_lengths(archive: zipfile.ZipFile, name: str) -> pl.Series:
    """The length of each text that cells refer to by number, with its markup."""
    parts = [part for part in archive.namelist() if part.lower().endswith("sharedstrings.xml")]
    xml = b"".join(map(archive.read, parts)).decode("latin-1")
    # Room is made for as many texts as the file claims, and failing that would end the process.
    if re.search(r"""uniqueCount\s*=\s*["'][^"']{9}""", xml):
        raise FormatError(name, None, "the workbook is damaged (its count of texts is wrong)")
    return _split(xml, "si")[1:].str.len_chars().cast(pl.Int64)


def _shared_text(xml: str, lengths: pl.Series) -> int:
    """A cell whose number cannot be made out counts as the longest text."""
    if lengths.is_empty():
        return 0
    cells = pl.Series([xml]).str.extract_all(_SHARED_CELL)[0]
    numbers = cells.str.extract(r"(\d+)<$").cast(pl.Int64, strict=False).clip(0, len(lengths) - 1)
    return int(lengths.gather(numbers).fill_null(lengths.max()).sum())


def _widths(xml: str) -> pl.Series:
    """How many cells each row has: neither has to carry a reference."""
    return _split(xml, "row").str.count_matches(_START.format("c"))


def _split(xml: str, tag: str) -> pl.Series:
    return pl.select(pl.lit(xml).str.split(_START.format(tag), literal=False)).item()


def _furthest(xml: str) -> tuple[int, int]:
    found = pl.Series([xml]).str.extract_all(_REFERENCE)[0].str.to_uppercase()
    rows = found.str.extract(r"(\d+)").str.slice(0, 18).cast(pl.Int64, strict=False)
    letters = found.str.extract(r"""["']\$?([A-Z]+)\$?\d""").drop_nulls().unique()
    numbers = (sum((ord(c) - 64) * 26**at for at, c in enumerate(text[::-1])) for text in letters)
    return max(rows.drop_nulls().unique(), default=0), max(numbers, default=0)
