"""Bytes to text, in whichever encoding they were saved."""

import codecs
import re
from collections.abc import Iterator

from ingest.formats.errors import FormatError
from ingest.formats.limits import LONGEST_LINE, MEGABYTE, megabytes
from ingest.formats.packing import Member

WINDOWS = "cp1252"

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_ESCAPED = re.compile("[\udc80-\udcff]+")
_BLOCK = 8 * MEGABYTE


def decode(data: bytes, name: str, encoding: str | None = None) -> str:
    """Text with no byte-order mark and with plain line ends.

    With no mark and no `encoding`, what is not UTF-8 is taken as Windows-1252.

    >>> decode(b"Qu\\xe9bec\\r\\n", "a.csv")
    'Québec\\n'
    """
    text = Decoder(name, data[:4096], encoding).to_utf8(data, final=True)
    return _plain(text).decode()


class Decoder:
    """Turns the pieces of one file into UTF-8. `guessed` says that some were in no known one."""

    def __init__(self, name: str, head: bytes, encoding: str | None = None) -> None:
        self.name, self.guessed = name, False
        self.encoding = _evident_encoding(head) or encoding
        try:
            "a".encode(self.encoding or "utf-8")
        except (LookupError, ValueError):
            cause = f"{encoding!r} is not an encoding; --encoding takes names such as cp1250"
            raise FormatError(name, None, cause, "encoding") from None
        errors = "strict" if self.encoding else "surrogateescape"
        self._decoder = codecs.getincrementaldecoder(self.encoding or "utf-8")(errors)
        self._lines = 0

    def to_utf8(self, data: bytes, final: bool) -> bytes:
        if self.encoding or self._decoder.getstate()[0] or not data.isascii():
            data = self._encoded(self._text(data, final))
        self._lines += data.count(b"\n")
        return data

    def _text(self, data: bytes, final: bool) -> str:
        try:
            return self._decoder.decode(data, final)
        except UnicodeError as error:
            line = self._lines + data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            cause = f"it is not valid {self.encoding}, or it is cut short"
            raise FormatError(self.name, line, cause, "encoding") from None

    def _encoded(self, text: str) -> bytes:
        """Only the bytes that are not UTF-8 are guessed at, since pasted files mix encodings."""
        try:
            return text.encode()
        except UnicodeEncodeError:
            self.guessed = True
            return _ESCAPED.sub(_as_windows, text).encode("utf-8", "replace")


def blocks(member: Member, decoder: Decoder) -> Iterator[bytes]:
    """A text file as UTF-8, in blocks of whole lines that end in a line feed."""
    rest = b""
    while data := member.read(_BLOCK):
        text = rest + decoder.to_utf8(data, final=False)
        # A last carriage return may be half of a line end.
        end = max(text.rfind(b"\n"), text.rfind(b"\r", 0, -1)) + 1
        rest = text[end:]
        if len(rest) > LONGEST_LINE:
            cause = f"it is not a table: a line is over the limit of {megabytes(LONGEST_LINE)}"
            raise FormatError(member.name, None, cause)
        if end:
            yield _plain(text[:end])
    if rest := _plain(rest + decoder.to_utf8(b"", final=True)).rstrip(b"\0\x1a\n"):
        yield rest + b"\n"


def _evident_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    if re.match(rb"([\t-~]\0){4}", head):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(\0[\t-~]){4}", head) else None


def _as_windows(escaped: re.Match[str]) -> str:
    return escaped[0].encode("utf-8", "surrogateescape").decode(WINDOWS, "replace")


def _plain(text: bytes) -> bytes:
    if b"\r" in text:
        text = text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return text if text.isascii() else text.replace(codecs.BOM_UTF8, b"")
