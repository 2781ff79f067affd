"""Bytes, as they arrive, to blocks of whole lines."""

from ingest.formats.encodings import Decoder
from ingest.formats.errors import FormatError
from ingest.formats.limits import LONGEST_LINE, megabytes

_TELLS_ENCODING = 8


class LineBuffer:
    def __init__(self, name: str, encoding: str | None) -> None:
        self._name, self._encoding = name, encoding
        self._decoder: Decoder | None = None
        self._rest = b""
        self._after_return = False

    def complete(self, data: bytes, final: bool) -> bytes:
        """The lines that `data` completes, as UTF-8, each ending in a line feed."""
        if self._decoder is None:
            data, self._rest = self._rest + data, b""
            if len(data) < _TELLS_ENCODING and not final:
                self._rest = data
                return b""
            self._decoder = Decoder(self._name, data[:4096], self._encoding)
        text = self._rest + self._with_line_feeds(self._decoder.to_utf8(data, final))
        if final and text.rstrip(b"\0\x1a"):
            text = text.rstrip(b"\0\x1a").removesuffix(b"\n") + b"\n"
        end = text.rfind(b"\n") + 1
        block, self._rest = text[:end], text[end:]
        if len(self._rest) > LONGEST_LINE:
            cause = f"it is not CSV or JSON Lines: a line is over {megabytes(LONGEST_LINE)}"
            raise FormatError(self._name, None, cause)
        return block if block.isascii() else block.replace("\ufeff".encode(), b"")

    def _with_line_feeds(self, text: bytes) -> bytes:
        """A carriage return ends its line at once, and a line feed after it is then skipped."""
        skip = self._after_return
        if text:
            self._after_return = text.endswith(b"\r")
        text = text.removeprefix(b"\n") if skip else text
        return text.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in text else text
