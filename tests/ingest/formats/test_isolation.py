"""What goes wrong in a library that decodes a file is a refusal, and harms nothing else."""

import re
import sys
from contextlib import suppress

import polars as pl
import pytest

from ingest.formats.errors import FormatError
from ingest.formats.limits import Limits
from ingest.formats.sheets.isolation import isolated
from tests.support.tables import parquet, read, refusal, values

SOUND = parquet(pl.DataFrame({"lon": [-84], "lat": 33, "pm25": 7}))


def with_first_page_of_2_gb(frame):
    """The header's two sizes are varints. The unpacked gains a byte, which the page gives up."""
    content = parquet(frame)
    sizes = re.match(rb"(?s)PAR1\x15.\x15([\x80-\xff]{3}.\x15(.))", content)
    start, end = sizes.span(1)
    stated = b"\xfe\xff\xff\xff\x0f\x15" + bytes([ord(sizes[2]) - 2])
    return content[:start] + stated + content[end : end + 20] + content[end + 21 :]


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces the cap on memory")
def test_a_parquet_page_that_unpacks_to_gigabytes():
    huge = with_first_page_of_2_gb(
        pl.DataFrame({"id": "a" * 2**20, "lon": [-84], "lat": 33, "o3": 7})
    )
    message = refusal(huge, limits=Limits(unpacked_bytes=100_000_000))
    assert "unpacks to more than the limit of 100 MB of memory" in message
    assert values(read(SOUND)) == [7]


def test_work_that_never_ends(monkeypatch):
    monkeypatch.setattr("ingest.formats.limits.DECODING_SECONDS", 0.05)
    with pytest.raises(FormatError, match=r"limit of 0\.05 seconds"):
        isolated("(a+)+b", 10**9, re.match, "a" * 100)


def test_a_panic_prints_nothing(capfd):
    # Here is the header of a page, where some damage makes polars panic.
    for at in range(82, 92):
        with suppress(FormatError):
            read(SOUND[:at] + b"\0" + SOUND[at + 1 :])
    assert capfd.readouterr() == ("", "")
