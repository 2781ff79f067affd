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
_TELLS_ENCODING = 8
_BLOCK = 8 * MEGABYTE


def decode(data: bytes, name: str, encoding: str | None = None) -> str:
    """Text with no byte-order mark and with plain line ends.

    With no mark and no `encoding`, what is not UTF-8 is taken as Windows-1252.

    >>> decode(b"Qu\\xe9bec\\r\\n", "a.csv")
    'Québec\\n'
    """
    text = _Decoder(name, data, encoding).to_utf8(data, final=True)
    return _plain(text).decode()


class _Decoder:
    """Turns the pieces of one file into UTF-8. `guessed` says that some were in no known one."""

    def __init__(self, name: str, head: bytes, encoding: str | None = None) -> None:
        self.name, self.guessed = name, False
        self.encoding = evident_encoding(head) or encoding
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
            return with_strays_as(WINDOWS, text).encode("utf-8", "replace")


class LineBuffer:
    """Turns bytes, as they arrive, into blocks of whole lines."""

    def __init__(self, name: str, encoding: str | None) -> None:
        self._name, self._encoding = name, encoding
        self._decoder: _Decoder | None = None
        self._rest, self._after_return = b"", False

    @property
    def encoding(self) -> str:
        """That of the bytes so far."""
        if self._decoder is None:
            return "utf-8"
        return self._decoder.encoding or (WINDOWS if self._decoder.guessed else "utf-8")

    def complete(self, data: bytes, final: bool) -> bytes:
        """The lines that `data` completes, as UTF-8, each ending in a line feed."""
        if self._decoder is None:
            data, self._rest = self._rest + data, b""
            if len(data) < _TELLS_ENCODING and not final:
                self._rest = data
                return b""
            self._decoder = _Decoder(self._name, data, self._encoding)
        text = self._rest + self._with_line_feeds(self._decoder.to_utf8(data, final))
        if final and (text := text.rstrip(b"\0\x1a")):
            text = text.removesuffix(b"\n") + b"\n"
        _check_lines(self._name, text)
        end = text.rfind(b"\n") + 1
        block, self._rest = text[:end], text[end:]
        return block

    def _with_line_feeds(self, text: bytes) -> bytes:
        """A carriage return ends its line at once, and a line feed after it is then skipped."""
        skip = self._after_return
        if text:
            self._after_return = text.endswith(b"\r")
        return _plain(text.removeprefix(b"\n") if skip else text)


def blocks(member: Member, lines: LineBuffer) -> Iterator[bytes]:
    """A text file as UTF-8, in blocks of whole lines that end in a line feed."""
    data = member.read(_BLOCK)
    while data:
        following = member.read(_BLOCK)
        if block := lines.complete(data, final=not following):
            yield block
        data = following


def check_length(name: str, line: int | None, length: int) -> None:
    if length > LONGEST_LINE:
        cause = f"it is not a table: a line is over the limit of {megabytes(LONGEST_LINE)}"
        raise FormatError(name, line, cause)


def _check_lines(name: str, text: bytes) -> None:
    start = 0
    while end := text.rfind(b"\n", start, start + LONGEST_LINE + 1) + 1:
        start = end
    check_length(name, None, len(text) - start)


def evident_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    if re.match(rb"([\t-~]\0){4}", head):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(\0[\t-~]){4}", head) else None


def with_strays_as(encoding: str, text: str) -> str:
    """Reads in a code page the bytes that decoding with `surrogateescape` left over."""
    strays = range(0x80, 0x100)
    letters = bytes(strays).decode(encoding, "replace")
    for stray, letter in zip(strays, letters, strict=True):
        text = text.replace(chr(0xDC00 + stray), letter)
    return text


def _plain(text: bytes) -> bytes:
    if b"\r" in text:
        text = text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return text if text.isascii() else text.replace(codecs.BOM_UTF8, b"")
