"""How much a reader takes on."""

from dataclasses import dataclass

MEGABYTE = 1_000_000

LONGEST_LINE = MEGABYTE
MOST_COLUMNS = 2_000
MOST_FILES = 20_000
MOST_CELLS = 30_000_000
# EPA's repetitive files unpack to about 35 times their size, and a deflate bomb to 1,000 times.
HIGHEST_RATIO = 200
RATIO_APPLIES_FROM = 32 * MEGABYTE
# Workbooks, Parquet and GPX are held whole, while delimited text is read block by block.
LARGEST_HELD = 500 * MEGABYTE
# An hour of AirNow takes 1 MB, and its site list 3.
LARGEST_AIRNOW = 100 * MEGABYTE


@dataclass(frozen=True)
class Limits:
    """The defaults take a year of EPA's national hourly file."""

    unpacked_bytes: int = 4_000 * MEGABYTE
    rows: int = 20_000_000


def megabytes(size: int) -> str:
    return f"{size / MEGABYTE:,.6g} MB"
