"""AirNow's two hourly layouts: HourlyData and HourlyAQObs.

Both give `site, lon, lat, time, pollutant, value, name, agency, utc_offset`, with the time in UTC
floored to its hour and the value in the pollutant's own unit. HourlyData has no coordinates:
`sites.locate` adds them.
"""

import re
from datetime import datetime

import polars as pl

from ingest.formats.airnow import lines
from ingest.formats.airnow.lines import Lines, Parsed, field, number
from ingest.pollutants import POLLUTANTS, find_pollutant

COLUMNS = ("site", "lon", "lat", "time", "pollutant", "value", "name", "agency", "utc_offset")
LONGEST_ID = 64
# Instrument noise goes a little below zero. Values beyond these are codes such as -999.
LOWEST, HIGHEST = -99, 99_999

_WHOLE = pl.col("whole")
_PER_UNIT: dict[str, dict[str, float]] = {
    "ppb": {"ppb": 1, "ppm": 1000},
    "ppm": {"ppm": 1, "ppb": 0.001},
    "ug/m3": {"ug/m3": 1},
}
_FACTORS = {
    f"{pollutant.key} {unit}": float(factor)
    for pollutant in POLLUTANTS.values()
    for unit, factor in _PER_UNIT[pollutant.unit].items()
}


def is_hourly(text: str) -> bool:
    """Whether the first lines of a file look like HourlyData."""
    return bool(re.search(r"(?m)^\W*\d\d?/\d\d?/\d{2,4}\W*\|\W*\d\d?:\d\d(.*\|){7}", text[:2000]))


def is_observations(text: str) -> bool:
    """Whether the first line of a file looks like the header of HourlyAQObs."""
    first = text.lstrip()[:2000].lower().partition("\n")[0]
    return all(title in first for title in ("aqsid", "validdate", "validtime"))


def parse_hourly(data: bytes, name: str, hour: datetime | None = None) -> Parsed:
    """Reads HourlyData. With `hour`, lines that are stamped for another one are rejected."""
    text = Lines.of(data, name)
    rows = text.split().select(
        "line",
        "text",
        # Some lines end with a separator.
        whole=(pl.col("fields").list.len() >= 9) & field(9).is_null(),
        time=_hour(field(0), field(1)),
        site=field(2),
        name=field(3),
        utc_offset=lines.utc_offset(field(4)),
        parameter=field(5),
        unit=field(6),
        reported=field(7),
        agency=field(8),
        **lines.position(field(None), field(None)),
    )
    return _judge(text, rows, hour)


def parse_observations(data: bytes, name: str, hour: datetime | None = None) -> Parsed:
    """Reads HourlyAQObs by its column names. A blank value is no reading, and no fault."""
    text = Lines.of(data, name)
    table = lines.from_header(text.split())
    at = lines.header(table, name, ("AQSID", "Latitude", "Longitude", "ValidDate", "ValidTime"))
    sites = table.slice(1).with_columns(
        whole=pl.col("fields").list.len() == len(table["fields"][0]),
        time=_hour(field(at["validdate"]), field(at["validtime"])),
        site=field(at["aqsid"]),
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
    return _judge(text, pl.concat([broken, *readings]).drop("fields"), hour)


def _hour(date: pl.Expr, time: pl.Expr) -> pl.Expr:
    """The stamp is already in GMT, whatever the site's offset."""
    stamp = pl.concat_str(
        date.str.replace(r"^(\d\d?/\d\d?/)(\d\d)$", "${1}20${2}"),
        time.str.replace(r"^(\d\d?:\d\d):\d\d$", "${1}"),
        separator=" ",
    )
    return pl.coalesce(
        stamp.str.to_datetime(form, time_unit="us", strict=False)
        for form in ("%m/%d/%Y %H:%M", "%Y-%m-%d %H:%M")
    ).dt.truncate("1h")


def _judge(text: Lines, rows: pl.DataFrame, hour: datetime | None) -> Parsed:
    spellings = {name: find_pollutant(name) for name in rows["parameter"].drop_nulls().unique()}
    keys = {name: found.key for name, found in spellings.items() if found}
    rows = rows.with_columns(
        pollutant=pl.col("parameter").replace_strict(keys, default=None, return_dtype=pl.String)
    )
    # Weather and the other gases are no fault: they are just not kept.
    rows = rows.filter(pl.col("pollutant").is_not_null() | pl.col("parameter").is_null() | ~_WHOLE)
    rows = rows.with_columns(factor=_factor(), reported=number(pl.col("reported")))
    converted = (pl.col("reported") * pl.col("factor")).round(9)
    rows = rows.with_columns(value=pl.when(factor=1).then("reported").otherwise(converted))
    return text.judge(rows, _faults(hour), COLUMNS)


def _factor() -> pl.Expr:
    unit = pl.col("unit").str.to_lowercase().str.replace("[µμ]", "u").str.replace("³", "3")
    return pl.concat_str("pollutant", unit, separator=" ").replace_strict(_FACTORS, default=None)


def _faults(hour: datetime | None) -> dict[str, pl.Expr]:
    expected = hour.replace(tzinfo=None) if hour else pl.col("time")
    return {
        lines.WRONG_WIDTH: ~_WHOLE,
        "no parameter": pl.col("parameter").is_null(),
        "no site id": pl.col("site").is_null(),
        "site id is too long": pl.col("site").str.len_chars() > LONGEST_ID,
        "unreadable date or time": pl.col("time").is_null(),
        "stamp is not the file's hour": pl.col("time") != expected,
        "value is not a number": pl.col("reported").is_null(),
        "unknown unit": pl.col("factor").is_null(),
        "value is out of range": ~pl.col("value").is_between(LOWEST, HIGHEST, closed="none"),
    }
