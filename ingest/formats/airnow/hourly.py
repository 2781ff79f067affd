"""AirNow's two hourly layouts: HourlyData and HourlyAQObs.

Both give `site, lon, lat, time, pollutant, value, name, agency, utc_offset`, with the time in UTC
floored to its hour and the value in the pollutant's own unit. HourlyData has no coordinates:
`sites.locate` adds them.
"""

import re
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import PurePath

import polars as pl

from ingest.formats.airnow import lines
from ingest.formats.airnow.lines import SEPARATORS, Lines, Parsed, field
from ingest.formats.cells import dates, units
from ingest.formats.cells.ids import ROUNDED_ID
from ingest.formats.cells.numbers import LOWEST_CONCENTRATION
from ingest.pollutants import POLLUTANTS, find_pollutant

COLUMNS = ("site", "lon", "lat", "time", "pollutant", "value", "name", "agency", "utc_offset")
LONGEST_CODE = 64
# Values from here up are codes.
HIGHEST = 99_999
# Of dates or units. A sound file has a few of each.
_MAX_SPELLINGS = 5000

_WHOLE = pl.col("whole")
_STAMP = re.compile(r"\W*\d+[-/.] ?\w{1,3}[-/.] ?\d+\W+\d\d?[:.]\d\d")
_UNIT_AFTER_OFFSET = re.compile(r"(?i)\W*[\d.,]+ *\|[^|]+\| *(pp[bm]|[uµμ]g/m[3³]) *$")


def is_hourly(text: str) -> bool:
    """Whether the first lines of a file look like HourlyData."""
    for separator in SEPARATORS:
        for line in text[:2000].splitlines()[:5]:
            fields = lines.csv_fields(line, separator)
            stamped = len(fields) >= 9 and _STAMP.match(" ".join(fields[:2]))
            if stamped and (separator == "|" or _UNIT_AFTER_OFFSET.match("|".join(fields[4:7]))):
                return True
    return False


def is_observations(text: str) -> bool:
    """Whether one of the first lines of a file looks like the header of HourlyAQObs."""
    top = re.sub(r"[ _]", "", text.lstrip()[:4000].lower()).splitlines()[: lines.FIRST_LINES]
    return any(all(title in line for title in ("aqsid", "validdate", "validtime")) for line in top)


def parse_hourly(
    data: bytes, name: str, hour: datetime | None = None, date_order: str | None = None
) -> Parsed:
    """Reads HourlyData. With `hour`, lines that are stamped for another one are rejected."""
    text = Lines.of(data, name)
    rows = text.split().select(
        "line",
        "text",
        # Some lines end with a separator.
        whole=(pl.col("fields").list.len() >= 9) & field(9).is_null(),
        date=field(0),
        clock=field(1),
        site=lines.site_id(field(2)),
        name=field(3),
        utc_offset=lines.utc_offset(field(4)),
        parameter=field(5),
        unit=field(6),
        reported=field(7),
        agency=field(8),
        **lines.position(field(None), field(None)),
    )
    return _judge(text, rows, hour, date_order)


def parse_observations(
    data: bytes, name: str, hour: datetime | None = None, date_order: str | None = None
) -> Parsed:
    """Reads HourlyAQObs by its column names. A blank value is no reading, and no fault."""
    text = Lines.of(data, name)
    table = lines.from_header(text.split())
    at = lines.header(table, name, ("AQSID", "Latitude", "Longitude", "ValidDate", "ValidTime"))
    sites = table.slice(1).with_columns(
        whole=pl.col("fields").list.len() == len(table["fields"][0]),
        date=field(at["validdate"]),
        clock=field(at["validtime"]),
        site=lines.site_id(field(at["aqsid"])),
        name=field(at.get("sitename")),
        utc_offset=lines.utc_offset(field(at.get("gmtoffset"))),
        agency=field(at.get("datasource")),
        **lines.position(field(at["longitude"]), field(at["latitude"])),
    )
    broken = sites.filter(~pl.col("whole")).with_columns(
        parameter=field(None), unit=field(None), reported=field(None)
    )
    readings = [
        sites.filter("whole", field(at[title]).is_not_null()).with_columns(
            parameter=pl.lit(title), unit=field(at.get(f"{title}unit")), reported=field(at[title])
        )
        for title in at
        if find_pollutant(title)
    ]
    return _judge(text, pl.concat([broken, *readings]).drop("fields"), hour, date_order)


def hour_in(name: str) -> datetime | None:
    """The hour that a file is named for, if it is."""
    with suppress(ValueError):
        if match := re.search(r"(?<!\d)\d{10}(?!\d)", PurePath(name).name):
            return datetime.strptime(match[0], "%Y%m%d%H").replace(tzinfo=UTC)
    return None


def _hours(rows: pl.DataFrame, named: datetime | None, order: str | None) -> pl.Series:
    """The stamp is already in GMT, whatever the site's offset.

    AirNow puts the month first. A spreadsheet may not, and then the file's own day tells, or
    failing that the order under which most lines have a date.
    """
    counts = dict(rows["date"].drop_nulls().value_counts(sort=True).head(_MAX_SPELLINGS).rows())
    found = {text: dates.readings(text[:100]) for text in counts}

    def fitness(order: str) -> tuple[int, int]:
        days = [(found[text].get(order), count) for text, count in counts.items()]
        on_the_day = sum(count for day, count in days if named and day == named.date())
        return on_the_day, sum(count for day, count in days if day)

    dotted = any("." in text for text in counts)
    order = order or max(("dmy", "mdy") if dotted else ("mdy", "dmy"), key=fitness)
    days = {text: each[order] for text, each in found.items() if order in each}
    day = pl.col("date").replace_strict(days, default=None, return_dtype=pl.Date)
    clock = pl.col("clock").str.replace(r"^(\d\d?)[:.](\d\d)(?:[:.]\d\d)?", "${1}:${2}")
    time = pl.coalesce(clock.str.to_time(form, strict=False) for form in ("%H:%M", "%I:%M %p"))
    return rows.select(day.dt.combine(time, "us").dt.truncate("1h")).to_series()


def _judge(text: Lines, rows: pl.DataFrame, hour: datetime | None, order: str | None) -> Parsed:
    spellings = {name: find_pollutant(name) for name in rows["parameter"].drop_nulls().unique()}
    keys = {name: found.key for name, found in spellings.items() if found}
    rows = rows.with_columns(
        pollutant=pl.col("parameter").replace_strict(keys, default=None, return_dtype=pl.String)
    )
    # Weather and the other gases are no fault: they are just not kept.
    rows = rows.filter(pl.col("pollutant").is_not_null() | pl.col("parameter").is_null() | ~_WHOLE)
    rows = rows.with_columns(time=_hours(rows, hour or hour_in(text.name), order))
    rows = rows.with_columns(factor=_factor(rows), reported=lines.concentration(pl.col("reported")))
    converted = (pl.col("reported") * pl.col("factor")).round(9)
    rows = rows.with_columns(value=pl.when(factor=1).then("reported").otherwise(converted))
    return text.judge(rows, _faults(hour), COLUMNS)


def _factor(rows: pl.DataFrame) -> pl.Expr:
    """Null for a unit that is not known, or that would need the air's temperature."""
    factors = {}
    for text in rows["unit"].drop_nulls().unique(maintain_order=True).head(_MAX_SPELLINGS):
        for pollutant in POLLUTANTS.values():
            if (unit := units.find_unit(text)) and not units.needs_conditions(unit, pollutant):
                factors[f"{pollutant.key} {text}"] = units.factor(unit, pollutant)
    spelled = pl.concat_str("pollutant", "unit", separator=" ")
    return spelled.replace_strict(factors, default=None, return_dtype=pl.Float64)


def _faults(hour: datetime | None) -> dict[str, pl.Expr]:
    expected = hour.replace(tzinfo=None) if hour else pl.col("time")
    return {
        lines.WRONG_WIDTH: ~_WHOLE,
        "no parameter": pl.col("parameter").is_null(),
        "no site id": pl.col("site").is_null(),
        "site id is too long": pl.col("site").str.len_chars() > LONGEST_CODE,
        lines.ROUNDED: pl.col("site").str.contains(ROUNDED_ID),
        "unreadable date or time": pl.col("time").is_null(),
        "stamp is not the file's hour": pl.col("time") != expected,
        "value is not a number": pl.col("reported").is_null(),
        "unknown unit": pl.col("factor").is_null(),
        "value is out of range": ~pl.col("value").is_between(
            LOWEST_CONCENTRATION, HIGHEST, closed="none"
        ),
    }
