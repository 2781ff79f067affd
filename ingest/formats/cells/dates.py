"""Calendar dates, in the spellings that people and spreadsheets use."""

import re
from collections.abc import Callable, Iterable
from datetime import date

from ingest.formats.columns import titles

ORDERS = ("mdy", "dmy", "ymd")

# English, then what differs in Spanish, German, French, Italian, Portuguese and Dutch.
# Finnish has a November that would pass for March.
_MONTHS = (
    "jan ene gen", "feb fev", "mar mrz mrt maa", "apr abr avr", "may mai mag mei", "jun juin giu",
    "jul juil lug", "aug ago aou", "sep set", "oct okt ott out", "nov marr", "dec dic dez",
)  # fmt: skip
_MONTH_OF = {name: at for at, names in enumerate(_MONTHS, 1) for name in names.split()}
_FILLERS = re.compile(
    r"(mon|tue|wed|thu|fri|sat|sun)(s|rs?)?|(mon|tues|wednes|thurs|fri|satur|sun)day|"
    r"st|nd|rd|th|of|at|de|er|t|年|月|日"
)


def month_number(word: str) -> int | None:
    key = titles.key(word)
    return _MONTH_OF.get(key[:4]) or _MONTH_OF.get(key[:3])


def readings(text: str) -> dict[str, date]:
    """The date that `text` is under each order that makes it one. Most spellings have one date.

    >>> readings("01/02/2024")
    {'mdy': datetime.date(2024, 1, 2), 'dmy': datetime.date(2024, 2, 1)}
    """
    words = [word for word in titles.words(text) if not _FILLERS.fullmatch(word)]
    if len(words) == 1 and re.fullmatch(r"\d{8}", words[0]):
        words = [words[0][:4], words[0][4:6], words[0][6:]]
    if len(words) != 3 or any(len(word) > 4 for word in words if word.isdecimal()):
        return {}
    named = [at for at, word in enumerate(words) if not word.isdecimal()]
    if len(words[0]) == 4 and 0 not in named:
        return _under_any_order(_date(*words))
    if named:
        day, month = words[:2] if named == [1] else words[1::-1]
        return _under_any_order(_date(words[2], month, day))
    dates = {order: _date(*(words[order.index(part)] for part in "ymd")) for order in ORDERS}
    return {order: found for order, found in dates.items() if found}


def likely_orders(texts: Iterable[str]) -> tuple[str, ...]:
    """A short year comes first only between dashes, as in 24-04-08."""
    return ORDERS if all("-" in text for text in texts) else ORDERS[:2]


def _under_any_order(found: date | None) -> dict[str, date]:
    return dict.fromkeys(ORDERS, found) if found else {}


def _date(year: str, month: str, day: str) -> date | None:
    number: Callable[[str], int | None] = int if month.isdecimal() else month_number
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    try:
        century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
        found = date(century + int(year), number(month) or 0, int(day))
    except ValueError:
        return None
    return found if 1800 <= found.year <= 2200 else None
