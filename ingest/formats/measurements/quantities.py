"""Finds what a table measures: in a column each (wide), or named on every row (long)."""

import copy
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import PurePath

import polars as pl

from ingest.formats.cells import units
from ingest.formats.columns import titles
from ingest.formats.columns.roles import Columns
from ingest.formats.columns.table import MISSING, Table
from ingest.formats.errors import FormatError, quoted
from ingest.formats.sheets.base import is_numeric
from ingest.pollutants import POLLUTANTS, Pollutant, find_pollutant

_MAX_QUANTITIES = 500


class Absent(FormatError):
    """A file holds other quantities than the one that was asked for."""


@dataclass(frozen=True)
class Quantity:
    key: str
    label: str

    @classmethod
    def named(cls, name: str, pollutant: Pollutant | None = None) -> "Quantity":
        if pollutant := pollutant or find_pollutant(titles.unbracketed(name).partition(" - ")[0]):
            if titles.may_be_concentration(name):
                return cls(pollutant.key, pollutant.label)
            name = " ".join(titles.words(name))
        return cls(titles.slug(name), titles.unbracketed(name))

    @classmethod
    def titled(cls, title: str) -> "Quantity":
        """As `named`, for a column's title, which may have more words than the pollutant."""
        return cls.named(title, titles.pollutant_in(title))


def choose_values(columns: Columns, every: bool) -> None:
    """Settles `value` and, with `every`, `value_2` onward for a wide table's other pollutants."""
    if "value" not in columns.chosen:
        for at, column in enumerate(_value_columns(columns, every), 1):
            columns.chosen["value" if at == 1 else f"value_{at}"] = column
    if not titles.pollutant_in(columns.titles[columns.chosen["value"]]):
        columns.choose("parameter")
    if "value_2" not in columns.chosen:
        choose_unit(columns)
        return
    for role in [role for role in columns.chosen if role.startswith("value")]:
        if (own := _own_unit(columns, role)) is not None:
            columns.chosen[f"unit_of_{role}"] = own


def choose_unit(columns: Columns) -> None:
    if not columns.choose("unit") and (own := _own_unit(columns, "value")) is not None:
        columns.chosen["unit"] = own


def split(table: Table, every: bool) -> Iterator[tuple[Quantity, Table]]:
    """Each quantity that is wanted, with a table whose `value` holds it."""
    if "parameter" in table and not table.blank("parameter").all():
        yield from _long(table, every)
        return
    for role in [role for role in table.columns.chosen if role.startswith("value")]:
        own = copy.copy(table)
        own.titles = table.titles | {"value": table.title(role)}
        own.put(value=pl.col(role))
        if f"unit_of_{role}" in table:
            own.put(unit=pl.col(f"unit_of_{role}"))
        if "value_2" not in table or not own.blank("value").all():
            yield _of_column(own), own


def named_by_file(name: str) -> Pollutant | None:
    """CO in a name is as likely Colorado or a county."""
    found = titles.pollutant_in(" ".join(titles.words(PurePath(name).name)))
    return None if found is POLLUTANTS["co"] else found


def is_generic(title: str) -> bool:
    """Whether a title says that its column holds values, but not of what."""
    return titles.keys(title)[1] in titles.SPELLINGS["value"] or bool(units.find_unit(title))


def several(file: str, found: list[Quantity]) -> FormatError:
    kinds = "pollutants" if all(quantity.key in POLLUTANTS for quantity in found) else "quantities"
    cause = f"it holds several {kinds} ({_listing(found)}); choose one with --pollutant"
    return FormatError(file, None, cause, "pollutant")


def absent(file: str, wanted: str, found: list[Quantity]) -> Absent:
    others = f"; --pollutant takes {_listing(found)}" if found else ""
    return Absent(file, None, f"it holds no {quoted(wanted)}{others}", "pollutant")


def _own_unit(columns: Columns, role: str) -> int | None:
    """The column that stands to a column of values as `o3_unit` does to `o3`."""
    title = titles.key(columns.titles[columns.chosen[role]])
    return columns.titled(f"{title}unit", f"{title}units")


def _listing(found: list[Quantity]) -> str:
    keys = sorted({quantity.key for quantity in found})
    return ", ".join(keys[:12]) + (", ..." if len(keys) > 12 else "")


def _value_columns(columns: Columns, every: bool) -> list[int]:
    wanted = columns.options.pollutant and Quantity.named(columns.options.pollutant)
    measured = [at for at in columns.free() if _may_be_measured(columns, at)]
    named = {at: found for at in measured if (found := titles.pollutant_in(columns.titles[at]))}
    held = {at: Quantity.titled(columns.titles[at]) for at in measured}
    if wanted and (own := [at for at in measured if held[at].key == wanted.key]):
        return [only_column(columns, own, wanted.label)]
    generic = columns.titled(*titles.SPELLINGS["value"])
    if generic is not None and (wanted or not named):
        return [generic]
    if wanted and named:
        raise absent(columns.sheet.name, wanted.key, [held[at] for at in named])
    if not named or generic is not None:
        numeric = [at for at in measured if columns.sheet.header.sample(at)] or measured
        return [only_column(columns, numeric, "values")]
    kinds = list(dict.fromkeys(held[at] for at in named))
    if len(kinds) > 1 and not every:
        raise several(columns.sheet.name, kinds)
    return [
        only_column(columns, [at for at in named if held[at] == one], one.label) for one in kinds
    ]


def _may_be_measured(columns: Columns, column: int) -> bool:
    """A column with a title, whose first cells are numbers if they are anything."""
    title = columns.titles[column]
    cells = [cell for cell in columns.sheet.header.sample(column) if cell.lower() not in MISSING]
    numbers = sum(is_numeric(cell.replace(" ", "").lstrip("<>")) for cell in cells)
    named = bool(titles.pollutant_in(title))
    return bool(title) and (named or 2 * numbers >= len(cells))


def only_column(columns: Columns, found: list[int], meaning: str) -> int:
    if len(found) == 1:
        return found[0]
    if found:
        cause = f"several columns could hold the {meaning} ({columns.listing(found)})"
    else:
        cause = f"none of its columns ({columns.listing()}) holds measurements"
    raise columns.error(f"{cause}; choose one with --value-column", "value")


def _of_column(table: Table) -> Quantity:
    title, wanted = table.title("value"), table.options.pollutant
    if wanted:
        quantity = Quantity.named(wanted)
        meant = Quantity.titled(title).key == quantity.key
        if not (meant or is_generic(title) or table.options.value_column):
            table.notes.say(f"Took the column {quoted(title)} as {quantity.label}")
        return quantity
    if own := titles.pollutant_in(title):
        return Quantity.named(title, own)
    if is_generic(title) and (hinted := named_by_file(table.name)):
        table.notes.say(f"Took the values as {hinted.label}, going by the file's name")
        return Quantity.named(title, hinted)
    return Quantity.named("value" if title.isdecimal() else title)


def _long(table: Table, every: bool) -> Iterator[tuple[Quantity, Table]]:
    table.drop(table.blank("parameter"), f"with no {quoted(table.title('parameter'))}")
    cells = table.code("parameter")
    spellings = cells.unique(maintain_order=True)
    if len(spellings) > _MAX_QUANTITIES:
        cause = f"{quoted(table.title('parameter'))} names over {_MAX_QUANTITIES} quantities"
        raise FormatError(table.name, None, cause)
    named = {spelling: Quantity.named(spelling) for spelling in spellings}
    found = list({quantity.key: quantity for quantity in named.values()}.values())
    chosen = _wanted(table, found, every)
    if others := [quantity for quantity in found if quantity not in chosen]:
        left = [spelling for spelling in named if named[spelling].key in {q.key for q in others}]
        table.notes.count(f"Left out {{rows}} of {_listing(others)}", int(cells.is_in(left).sum()))
    for quantity in chosen:
        own = copy.copy(table)
        own.keep(cells.is_in([text for text in named if named[text].key == quantity.key]))
        yield quantity, own


def _wanted(table: Table, found: list[Quantity], every: bool) -> list[Quantity]:
    if wanted := table.options.pollutant:
        if chosen := [quantity for quantity in found if quantity.key == Quantity.named(wanted).key]:
            return chosen
        raise absent(table.name, wanted, found)
    chosen = [quantity for quantity in found if quantity.key in POLLUTANTS] or found
    if len(chosen) > 1 and not every:
        raise several(table.name, chosen)
    return chosen
