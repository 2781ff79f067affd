"""AirNow's file service, or a mirror of it, over HTTP or HTTPS."""

import ssl
import time
from functools import cached_property
from urllib.parse import unquote

import httpx

from ingest.sources import base
from ingest.sources.base import Fetched, SourceError, Unchanged, Unreachable, Validators
from ingest.sources.names import FileName

# Seconds before each further try. Longer waits are the poll's business.
PAUSES = (0.3, 1.5)


class _Passing(SourceError):
    """A failure that another try may not meet."""


class HttpSource(base.Source):
    def __init__(self, address: str) -> None:
        self._parts, self.address = base.split_address(address)
        if self._parts.hostname not in base.LOOPBACK:
            self.poll_seconds = 600

    def fetch(self, name: FileName, known: Validators) -> Fetched | Unchanged | None:
        for pause in PAUSES:
            try:
                return self._try(name, known)
            except _Passing:
                time.sleep(pause)
        return self._try(name, known)

    def close(self) -> None:
        if client := self.__dict__.pop("_client", None):
            client.close()

    @cached_property
    def _client(self) -> httpx.Client:
        user, password = self._parts.username, self._parts.password or ""
        return httpx.Client(
            auth=(unquote(user), unquote(password)) if user else None,
            params=self._parts.query,
            headers={"User-Agent": "airinterp", "Accept-Encoding": "gzip"},
            timeout=httpx.Timeout(base.TIMEOUT_SECONDS, connect=base.CONNECT_SECONDS),
            follow_redirects=True,
            event_hooks={"response": [_drop_redirect_body]},
        )

    def _try(self, name: FileName, known: Validators) -> Fetched | Unchanged | None:
        conditions = {"If-None-Match": known.etag, "If-Modified-Since": known.modified}
        headers = {header: value for header, value in conditions.items() if value}
        url = f"{self.address}/{name.web_path()}"
        try:
            with self._client.stream("GET", url, headers=headers) as response:
                return self._read(response)
        except (httpx.ConnectError, httpx.ProxyError, httpx.InvalidURL, ssl.SSLError) as error:
            raise Unreachable(f"{self.address} cannot be reached: {error}") from error
        except httpx.TimeoutException as error:
            raise Unreachable(f"{self.address} cannot be reached: it timed out") from error
        except httpx.HTTPError as error:
            raise _Passing(f"the download was cut short: {error}") from error

    def _read(self, response: httpx.Response) -> Fetched | Unchanged | None:
        status = response.status_code
        answer = f"answered {status} {response.reason_phrase}"
        if status in (304, 404, 410):
            _body(response)  # Read to its end, the connection can be used again.
            return Unchanged() if status == 304 else None
        if status in (401, 407, 429):
            raise Unreachable(f"{self.address} {answer}")
        if status != 200:
            raise (_Passing if status >= 500 else SourceError)(f"the server {answer}")
        return Fetched(_body(response), _validators(response.headers))


def _body(response: httpx.Response) -> bytes:
    """Left gzipped, if it is, since httpx would unpack it with no bound."""
    transfer = base.Transfer(response.headers.get("Content-Length", ""))
    for chunk in response.iter_raw():
        transfer.add(chunk)
    return bytes(transfer.data)


def _drop_redirect_body(response: httpx.Response) -> None:
    """httpx would hold it whole."""
    if response.has_redirect_location and isinstance(response.stream, httpx.SyncByteStream):
        response.stream.close()
        response.stream = httpx.ByteStream(b"")


def _validators(headers: httpx.Headers) -> Validators:
    etag, modified = (
        value if value.isascii() else ""
        for value in (headers.get("ETag", ""), headers.get("Last-Modified", ""))
    )
    # A file written in this very second can be written again under the same time.
    return Validators(etag, "" if modified == headers.get("Date") else modified)
