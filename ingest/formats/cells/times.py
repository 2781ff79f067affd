"""Times from one column or several, in UTC."""

from dataclasses import dataclass
from datetime import UTC, date, timedelta, tzinfo
from zoneinfo import ZoneInfo

import polars as pl

from ingest.formats.cells import dates
from ingest.formats.cells.zones import ABBREVIATIONS, fixed_offset, zone_in_title
from ingest.formats.columns import titles
from ingest.formats.columns.roles import TIME_ROLES
from ingest.formats.columns.table import Table
from ingest.formats.errors import FormatError

TIME = pl.Datetime("us")
SPAN = pl.Duration("us")

_NAMES = "|".join(sorted(ABBREVIATIONS, key=len, reverse=True))
_ZONE = rf"(?:utc|gmt)?\s*[-+]\d\d?(?::?\d\d)?|(?:{_NAMES})\b"
_CLOCK = (
    r"(?<hour>\d\d?)(?::(?<minute>\d\d)(?::(?<second>\d\d(?:[.,]\d+)?))?)?"
    rf"\s*(?<half>[ap]\.? ?m\.?)?\s*(?<zone>{_ZONE})?"
)
_STAMP = rf"^(?<date>.*?\d.*?)(?:t|[\s_:,]+){_CLOCK}(?:\s*\(?(?:{_NAMES})\)?)?$"
# Spellings that are rewritten before they are taken apart.
_REWRITES = (
    (r"[\s\u00a0\u202f]+", " "),
    (r"^'", ""),
    (r"\u2212", "-"),
    (r"^((?:19|20)\d{6})[t _]?(\d\d)(\d\d)(\d\d)(\D.*)?$", "${1} ${2}:${3}:${4}${5}"),
    (r"^((?:19|20)\d{6})[t _]?(\d\d)(\d\d)(\D.*)?$", "${1} ${2}:${3}${4}"),
    (r"^((?:19|20)\d\d[01]\d[0-3]\d)([0-2]\d)$", "${1} ${2}:00"),
    (r"([ t]\d\d?)[.h](\d\d)$", "${1}:${2}"),
    (r"([ t]\d\d?)\.(\d\d)\.(\d\d)$", "${1}:${2}:${3}"),
    (r"^(\D+ \d\d?) (\d\d:\d\d:\d\d(?: [a-z]+)?) (\d{4})$", "${1} ${3} ${2}"),
    (r"^(\d{4}-\d\d-\d\d) ?(?:z|utc)$", "${1}"),
)
_EXCEL_DAYS_TO_1970 = 25_569
_DAY_MICROSECONDS = 86_400_000_000


@dataclass(frozen=True)
class Stamps:
    """Per row: the time as written, its stated offset if any, and whether it has a time of day."""

    local: pl.Series
    offset: pl.Series
    clocked: pl.Series

    @property
    def daily(self) -> bool:
        """Dates alone, or several that all stand at midnight, as spreadsheets write dates."""
        if not self.clocked.any():
            return True
        return self.local.n_unique() > 1 and (self.local == self.local.dt.truncate("1d")).all()


def drop_timeless(table: Table) -> None:
    for role in TIME_ROLES:
        if role in table:
            table.drop(table.blank(role), "with no time")


def read_time(table: Table, date_order: str | None = None) -> Stamps:
    """The stamps that the time columns make together. `date_order` is the format's usual one."""
    if "moment" in table:
        return read_stamps(table, "moment", date_order)
    day = read_stamps(table, "date", date_order) if "date" in table else _from_parts(table)
    role = "clock" if "clock" in table else "hour"
    if role not in table:
        return day
    clock = read_clock(table, role)
    span = clock["span"]
    if "minute" in table:
        minute = _whole(table, "minute", 0, 59)
        span = span.dt.total_hours() * 3_600_000_000 + minute * 60_000_000
    local = day.local.dt.truncate("1d") + span.cast(SPAN)
    return Stamps(local, clock["offset"], span.is_not_null())


def read_stamps(table: Table, role: str, date_order: str | None = None) -> Stamps:
    """One column of dates or times. Blank cells give nulls."""
    cells = table.frame[role]
    if isinstance(cells.dtype, pl.Datetime):
        return _typed(cells)
    text = table.text(role).set(table.blank(role), None)
    parts = _taken_apart(text.drop_nulls().unique(maintain_order=True))
    days = _days(table, role, text, parts, date_order)
    parts = parts.with_columns(
        local=pl.coalesce(
            "counted", pl.col("date").replace_strict(days, default=None, return_dtype=pl.Date)
            .cast(TIME) + pl.col("span").fill_null(timedelta(0))
        )
    )  # fmt: skip
    rows = _spread(parts, text)
    unread = (rows["local"].is_null() | rows["faulty"]) & text.is_not_null()
    cause = "is not a date or time such as 2024-04-09 or 2024-04-09T15:00Z"
    table.refuse(unread, role, cause, "time_column")
    table.remark(rows["serial"], "Read the numbers in {rows} as Excel's dates")
    return Stamps(rows["local"], rows["offset"], rows["clocked"])


def read_together(table: Table, roles: tuple[str, str]) -> list[Stamps]:
    """Two columns, either of which may settle the order of day and month for both."""
    first, second = roles
    try:
        known = {first: read_stamps(table, first)}
    except FormatError as error:
        if error.parameter != "date_order":
            raise
        known = {second: read_stamps(table, second)}
    order = table.details.get("date_order")
    return [known.get(role) or read_stamps(table, role, order) for role in roles]


def read_clock(table: Table, role: str) -> pl.DataFrame:
    """A column of times of day, as `span` since midnight and `offset`."""
    text = table.text(role)
    distinct = text.unique().to_frame("text")
    plain = pl.col("text").str.to_lowercase().str.replace_all(r"[\s\u00a0\u202f]+", " ")
    plain = plain.str.replace(r"^.*\d{4}\S*[ t](\d\d?:)", "${1}").str.replace(r"\.0$", "")
    hundreds = distinct["text"].str.contains(r"^\d{3,4}$").any()
    if hundreds:
        plain = plain.str.zfill(4).str.replace(r"^(\d\d)(\d\d)$", "${1}:${2}")
    parts = distinct.with_columns(plain.str.extract_groups(f"^{_CLOCK}$").struct.unnest())
    rows = _spread(_with_span(parts), text)
    table.refuse(
        rows["span"].is_null() | rows["faulty"], role, "is not a time of day such as 15:00"
    )
    table.remark(
        rows["span"] == timedelta(hours=24),
        "Read hour 24 in {rows} as the next midnight. Times are taken as the start of their hour",
    )
    return rows


def to_utc(table: Table, stamps: Stamps, role: str | None = None) -> pl.Series:
    """Applies each stamp's own offset, or else the zone of the options."""
    role = role or next(role for role in TIME_ROLES if role in table)
    stated = (stamps.local - stamps.offset).alias("time")
    if stated.null_count() == stamps.local.null_count():
        return stated
    title = " ".join(table.title(part) for part in ("clock", "hour", role) if part in table)
    titled = zone_in_title(title)
    zone = UTC if titled == UTC else table.options.zone or titled
    local = {"local", "lst"} & set(titles.words(title)) or _has_zone_column(table)
    if zone is None and (local or stated.count()):
        table.notes.say("Read times that have no offset as UTC; --timezone gives their zone")
    naive = stamps.local.set(stated.is_not_null(), None)
    return stated.fill_null(_from_zone(table, role, naive, zone or UTC))


def _has_zone_column(table: Table) -> bool:
    return any(titles.key(title) in titles.SPELLINGS["zone"] for title in table.columns.titles)


def _from_zone(table: Table, role: str, local: pl.Series, zone: tzinfo) -> pl.Series:
    if not isinstance(zone, ZoneInfo):
        return local - (zone.utcoffset(None) or timedelta(0))
    early, late = (
        local.dt.replace_time_zone(zone.key, ambiguous=which, non_existent="null")
        .dt.convert_time_zone("UTC")
        .dt.replace_time_zone(None)
        for which in ("earliest", "latest")
    )
    cause = f"never came in {zone.key}, whose clocks went forward; for standard time all year, "
    cause += "give --timezone an offset such as -5"
    table.refuse(early.is_null() & local.is_not_null(), role, cause, "timezone")
    note = "Placed {rows} in the hour that the clocks repeat, in the order of the file"
    if not table.remark(early != late, note):
        return early
    series = table.frame.select("lon", "lat")
    first = series.with_columns(local.alias("local")).to_struct().is_first_distinct()
    return early.zip_with(first, late)


def _typed(cells: pl.Series) -> Stamps:
    aware = getattr(cells.dtype, "time_zone", None)
    local = cells.dt.replace_time_zone(None).cast(TIME)
    universal = cells.dt.convert_time_zone("UTC").dt.replace_time_zone(None).cast(TIME)
    offset = local - universal if aware else (local - local).clear(len(local))
    # Dates in pandas are midnights with no zone.
    clocked = (local != local.dt.truncate("1d")) | bool(aware)
    return Stamps(local, offset, clocked)


def _taken_apart(distinct: pl.Series) -> pl.DataFrame:
    plain = distinct.str.to_lowercase()
    for pattern, replacement in _REWRITES:
        plain = plain.str.replace_all(pattern, replacement)
    parts = plain.str.extract_groups(_STAMP).struct.unnest()
    # In "8 April 24", the last number is no hour.
    whole = pl.col("date").str.count_matches(r"\d+|[a-z]{3,}") >= 3
    whole |= pl.col("date").str.contains(r"^\d{8}$") | pl.col("minute").is_not_null()
    parts = parts.select(pl.when(whole).then(pl.all()))
    parts = _with_span(parts.with_columns(text=distinct, date=pl.col("date").fill_null(plain)))
    number = plain.str.replace(",", ".").cast(pl.Float64, strict=False)
    parts = parts.with_columns(number=number, serial=number.is_between(20_000, 80_000))
    epoch = pl.col("counted").is_not_null() & ~pl.col("serial")
    return parts.with_columns(counted=_counted(pl.col("number"))).with_columns(
        offset=pl.when(epoch).then(timedelta(0)).otherwise("offset").cast(SPAN),
        clocked=pl.col("span").is_not_null() | epoch | (pl.col("number") % 1 != 0).fill_null(False),
    )


def _counted(number: pl.Expr) -> pl.Expr:
    """Excel's days, or seconds or finer since 1970: in living memory their sizes do not overlap."""
    days = ((number - _EXCEL_DAYS_TO_1970) * 86_400).round() * 1e6
    counts = [pl.when("serial").then(days)]
    for scale in (1, 1e3, 1e6, 1e9):
        counts.append(
            pl.when(number.is_between(1e8 * scale, 4e9 * scale)).then(number * (1e6 / scale))
        )
    return pl.coalesce(counts).round().cast(pl.Int64, strict=False).cast(TIME)


def _with_span(parts: pl.DataFrame) -> pl.DataFrame:
    hour, minute, second = (
        pl.col(name).str.replace(",", ".").cast(pl.Float64, strict=False)
        for name in ("hour", "minute", "second")
    )
    half = pl.col("half").str.slice(0, 1)
    hours = pl.when(half.is_null()).then(hour).otherwise(hour % 12 + 12 * (half == "p"))
    seconds = hours * 3600 + minute.fill_null(0) * 60 + second.fill_null(0)
    offsets = {text: fixed_offset(text) for text in parts["zone"].drop_nulls().unique()}
    offsets = {text: offset for text, offset in offsets.items() if offset is not None}
    offset = pl.col("zone").replace_strict(offsets, default=None, return_dtype=SPAN)
    faulty = (
        (seconds > 86_400) | (minute > 59) | (second >= 61) | (half.is_not_null() & (hour > 12))
    )
    return parts.with_columns(
        span=(seconds * 1e6).round().cast(pl.Int64).cast(SPAN),
        offset=offset,
        faulty=(faulty | (pl.col("zone").is_not_null() & offset.is_null())).fill_null(False),
    )


def _spread(parts: pl.DataFrame, text: pl.Series) -> pl.DataFrame:
    """What was worked out once for each distinct text, for every row."""
    kept = parts.select(
        name
        for name in ("text", "local", "span", "offset", "faulty", "serial", "clocked")
        if name in parts
    )
    return text.to_frame("text").join(kept, on="text", how="left", maintain_order="left")


def _days(
    table: Table, role: str, text: pl.Series, parts: pl.DataFrame, usual: str | None
) -> dict[str, date]:
    """Each spelling's date, under the one order of day and month that fits the whole column."""

    def rows_of(spelling: str) -> pl.Series:
        return text.is_in(parts.filter(date=spelling)["text"].implode())

    found: dict[str, dict[str, date]] = {}
    for spelling in parts.filter(pl.col("counted").is_null())["date"].unique(maintain_order=True):
        if not (readings := dates.readings(spelling[:100])):
            # Any date will do for those above it: the caller refuses the first row that has none.
            return dict.fromkeys(found, date.min)
        found[spelling] = readings
    open_ = [text for text, readings in found.items() if len(set(readings.values())) > 1]
    telling = [text for text, readings in found.items() if len(readings) < len(dates.ORDERS)]
    given = table.options.date_order
    orders = [given] if given else list(dates.likely_orders([*open_, *telling]))
    for spelling in telling:
        if not (fitting := [order for order in orders if order in found[spelling]]):
            source = "--date-order" if given else "the dates above it"
            cause = f"is not a date in the order {' or '.join(orders)} of {source}"
            table.refuse(rows_of(spelling), role, cause, "date_order")
        orders = fitting
    if usual in orders or ("dmy" in orders and all("." in spelling for spelling in open_)):
        orders = [usual if usual in orders else "dmy"]
    for spelling in open_:
        choices = {found[spelling][order]: order for order in orders}
        if len(choices) > 1:
            meanings = " or ".join(
                f"{day} (--date-order {order})" for day, order in choices.items()
            )
            table.refuse(rows_of(spelling), role, f"is ambiguous: {meanings}", "date_order")
    if open_ or telling:
        table.details["date_order"] = orders[0]
    return {spelling: readings[orders[0]] for spelling, readings in found.items()}


def _from_parts(table: Table) -> Stamps:
    year = _whole(table, "year", 1800, 2200)
    if "ordinal" in table:
        first = pl.select(pl.date(pl.lit(year), 1, 1)).to_series().cast(TIME)
        days = _whole(table, "ordinal", 1, 366) - 1
        local, role = first + (days * _DAY_MICROSECONDS).cast(SPAN), "ordinal"
        wrong = local.dt.year() != year
    else:
        month = _whole(table, "month", 1, 12)
        first = pl.select(pl.date(pl.lit(year), pl.lit(month), 1)).to_series().cast(TIME)
        days = _whole(table, "day", 1, 31) - 1 if "day" in table else year * 0
        local, role = first + (days * _DAY_MICROSECONDS).cast(SPAN), "day"
        wrong = local.dt.month() != month
    table.refuse(wrong, role, "is past the end of its month or year")
    return Stamps(local, (local - local).clear(len(local)), local.is_null())


def _whole(table: Table, role: str, lowest: int, highest: int) -> pl.Series:
    text = table.text(role)
    numbers = text.str.replace(r"[.,]0+$", "").cast(pl.Int64, strict=False)
    if role == "month" and numbers.has_nulls():
        months = {name: dates.month_number(name) for name in text.unique().head(100)}
        numbers = numbers.fill_null(
            text.replace_strict(months, default=None, return_dtype=pl.Int64)
        )
    wrong = ~numbers.is_between(lowest, highest).fill_null(False)
    table.refuse(wrong, role, f"is not a whole number from {lowest} to {highest}", "time_column")
    return numbers
