"""GPX tracks."""

from collections.abc import Iterator, Mapping
from xml.parsers import expat

import polars as pl

from ingest.formats import limits
from ingest.formats.encodings import decode
from ingest.formats.errors import FormatError
from ingest.formats.options import ReadOptions
from ingest.formats.packing import Member
from ingest.formats.sheets.base import Header, Sheet

TITLES = ["lon", "lat", "time", "id"]
_POINTS = ("trkpt", "rtept", "wpt")
_DEEPEST = 100


def is_gpx(member: Member) -> bool:
    start = member.head[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return start.startswith(b"<") and b"gpx" in member.head.replace(b"\0", b"")


class Gpx(Sheet):
    """The points as a table, with each segment's number as their id.

    Routes, and failing those waypoints, stand in where there is no track.
    """

    def __init__(self, member: Member, options: ReadOptions) -> None:
        text = decode(member.whole(), member.name, options.encoding).lstrip()
        most = min(options.limits.rows, limits.MAX_POINTS)
        if sum(text.count(f"<{tag}") + text.count(f":{tag}") for tag in _POINTS) > most:
            cause = f"it goes past the limit of {most:,} points; split it"
            raise FormatError(member.name, None, cause)
        points = _Points(member.name)
        points.parse(text)
        self._rows = next((rows for kind in _POINTS if (rows := points.found[kind])), [])
        if not any(row[3] for row in self._rows):
            raise FormatError(member.name, None, "it has no track points with times")
        super().__init__(member.name, Header(TITLES, 0, []), {"format": "gpx"})

    def chunks(self, columns: Mapping[str, int], most_rows: int) -> Iterator[pl.DataFrame]:
        schema = {"line": pl.Int64, **dict.fromkeys(TITLES, pl.String)}
        cells = pl.DataFrame(self._rows, schema, orient="row")
        yield cells.select("line", **{role: TITLES[at] for role, at in columns.items()})


class _Points:
    def __init__(self, name: str) -> None:
        self.found: dict[str, list[list[int | str]]] = {kind: [] for kind in _POINTS}
        self._name, self._segment = name, 0
        self._open: list[str] = []
        self._parser = expat.ParserCreate()
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = lambda tag: self._open.pop()
        self._parser.CharacterDataHandler = self._text
        # Entities can only be declared there, so none is ever expanded or fetched.
        self._parser.StartDoctypeDeclHandler = lambda *declaration: self._refuse(
            "it declares a document type, which can hide XML entities and which GPX has no use for"
        )

    def parse(self, text: str) -> None:
        try:
            self._parser.Parse(text, True)
        except expat.ExpatError as error:
            cause = f"the XML is damaged or cut short ({expat.ErrorString(error.code)})"
            raise FormatError(self._name, error.lineno, cause) from None

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        self._open.append(tag)
        if len(self._open) > _DEEPEST:
            self._refuse(f"its elements are nested past the limit of {_DEEPEST}")
        if tag in ("trk", "trkseg", "rte"):
            self._segment += 1
        elif tag in self.found:
            lon, lat = attributes.get("lon", ""), attributes.get("lat", "")
            line = self._parser.CurrentLineNumber
            self.found[tag].append([line, lon, lat, "", str(self._segment)])

    def _text(self, text: str) -> None:
        if len(self._open) > 1 and self._open[-1] == "time" and self._open[-2] in self.found:
            point = self.found[self._open[-2]][-1]
            point[3] = f"{point[3]}{text}".strip()[:100]

    def _refuse(self, cause: str) -> None:
        raise FormatError(self._name, self._parser.CurrentLineNumber, cause)
