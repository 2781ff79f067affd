"""What AirNow's files share: three encodings, and lines that are judged one by one."""

import codecs
import csv
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from ingest.formats.errors import FormatError

_MARKS = {codecs.BOM_UTF8: "utf-8", codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
_NOT_UTF8 = re.compile("[\udc80-\udcff]")
WRONG_WIDTH = "wrong number of fields"
# A spreadsheet may have put titles above the header.
_FIRST_LINES = 20


@dataclass(frozen=True)
class Rejection:
    """The lines that were rejected for one reason, and the first of them."""

    reason: str
    count: int
    line: int
    text: str


@dataclass(frozen=True)
class Parsed:
    """A file's usable rows and an account of the rest.

    `terminated` says that the file ends with a line end; `cut` that it stops within a line.
    """

    frame: pl.DataFrame
    rejections: tuple[Rejection, ...]
    terminated: bool
    cut: bool

    @property
    def rejected(self) -> int:
        return sum(rejection.count for rejection in self.rejections)


@dataclass(frozen=True)
class Lines:
    """The lines of a file that hold something, as a frame of `line` (its number) and `text`."""

    name: str
    frame: pl.DataFrame
    terminated: bool

    @classmethod
    def of(cls, data: bytes, name: str) -> "Lines":
        text = unicodedata.normalize("NFC", decode(data)).replace("\0", "").replace("\x1a", "")
        if text.lstrip().startswith("<"):
            raise FormatError(name, None, "it is a web page or an XML reply, not data")
        lines = pl.DataFrame({"text": text.replace("\r\n", "\n").replace("\r", "\n").split("\n")})
        lines = lines.with_row_index("line", 1).filter(pl.col("text").str.contains(r'[^\s|,;"]'))
        if lines.is_empty():
            raise FormatError(name, None, "it is empty")
        return cls(name, lines, text.endswith(("\n", "\r")))

    def split(self) -> pl.DataFrame:
        """Adds `fields`. A quoted field ends with its line, so a stray quote spoils only that."""
        separator = max("|,;\t", key="".join(self.frame["text"].head(_FIRST_LINES)).count)
        if separator == "|":
            return self.frame.with_columns(fields=pl.col("text").str.split("|"))
        fields = [_csv_fields(text, separator) for text in self.frame["text"]]
        return self.frame.with_columns(fields=pl.Series(fields, dtype=pl.List(pl.String)))

    def judge(
        self, rows: pl.DataFrame, faults: Mapping[str, pl.Expr], columns: Sequence[str]
    ) -> Parsed:
        """Keeps the rows that have none of the faults, and counts each other under its first."""
        fault = pl.coalesce(pl.when(test).then(pl.lit(reason)) for reason, test in faults.items())
        rows = rows.with_columns(fault=fault).sort("line", maintain_order=True)
        bad = rows.drop_nulls("fault")
        counted = bad.group_by("fault", maintain_order=True).agg(
            pl.len(), pl.col("line").first(), pl.col("text").first().str.slice(0, 200)
        )
        last = bad.filter(line=self.frame["line"][-1], fault=WRONG_WIDTH)
        parsed = Parsed(
            rows.filter(pl.col("fault").is_null()).select(columns),
            tuple(Rejection(*row) for row in counted.iter_rows()),
            self.terminated,
            cut=not self.terminated and not last.is_empty(),
        )
        if parsed.frame.is_empty() and parsed.rejections:
            commonest = max(parsed.rejections, key=lambda rejection: rejection.count)
            cause = f"no line can be used: {commonest.reason} in {commonest.text[:80]!r}"
            raise FormatError(self.name, commonest.line, cause)
        return parsed


def decode(data: bytes) -> str:
    """AirNow writes UTF-8, Latin-1 and CP437, and never says which."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return data.decode(encoding, "replace").removeprefix("\ufeff")
    text = data.decode(errors="surrogateescape")
    strays = _NOT_UTF8.findall(text)
    # CP437 has its accented letters at 80-A5, where Latin-1 has none; Latin-1's start at C0.
    dos, latin = sum(c <= "\udca5" for c in strays), sum(c >= "\udcc0" for c in strays)
    encoding = "cp437" if dos > latin else "cp1252"
    return _NOT_UTF8.sub(
        lambda stray: stray[0].encode(errors="surrogateescape").decode(encoding, "replace"), text
    )


def field(index: int | None) -> pl.Expr:
    """One of `fields`, trimmed. It is null if it is blank or there is no such field."""
    if index is None:
        return pl.lit(None, pl.String)
    text = pl.col("fields").list.get(index, null_on_oob=True).str.strip_chars()
    return text.str.strip_chars('"').replace("", None)


def number(text: pl.Expr) -> pl.Expr:
    """A decimal comma is read too, except in the likes of 1,234, which may mean thousands."""
    text = text.str.replace("\u2212", "-")
    ambiguous = text.str.contains(r"^[-+]?[1-9]\d{0,2},\d{3}$")
    value = pl.when(~ambiguous).then(text.str.replace(",", ".").cast(pl.Float64, strict=False))
    return pl.when(value.is_finite()).then(value)


def from_header(rows: pl.DataFrame) -> pl.DataFrame:
    """Leaves out the rows above the header, if there is one."""
    is_header = (
        rows["text"]
        .head(_FIRST_LINES)
        .str.contains("(?i)latitude.+longitude|longitude.+latitude")
        .arg_true()
    )
    return rows.slice(is_header[0]) if len(is_header) else rows


def header(rows: pl.DataFrame, name: str, required: Sequence[str]) -> dict[str, int]:
    """The place of each column of the first row, by its name in lower case and as one word."""
    places = {re.sub(r'[\s_"]', "", text).lower(): at for at, text in enumerate(rows["fields"][0])}
    for title in required:
        if title.lower() not in places:
            raise FormatError(name, rows["line"][0], f"the header has no {title} column")
    return places


def position(lon: pl.Expr, lat: pl.Expr) -> dict[str, pl.Expr]:
    """`lon` and `lat`, both null unless they are a place. (0, 0) stands for unknown."""
    lon, lat = number(lon), number(lat)
    known = (lon.abs() <= 180) & (lat.abs() <= 90) & ((lon != 0) | (lat != 0))
    return {"lon": pl.when(known).then(lon), "lat": pl.when(known).then(lat)}


def utc_offset(text: pl.Expr) -> pl.Expr:
    return pl.when(number(text).is_between(-12, 14)).then(number(text))


def _csv_fields(text: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return []
