"""Coordinates as people type and paste them."""

import re

_PART = (
    r"([-+]?\d{1,3}(?:\.\d+)?)\s*"
    r"(?:°\s*(?:(\d{1,2}(?:\.\d+)?)\s*['\u2032]\s*(?:(\d{1,2}(?:\.\d+)?)\s*[\"\u2033])?)?)?"
    r"\s*([NSEW])?"
)
_PAIR = re.compile(rf"\(?\s*{_PART}[\s,;/]+{_PART}\s*\)?", re.IGNORECASE)


def parse_coordinates(text: str) -> tuple[float, float] | None:
    """Latitude and longitude from `33.75, -84.39` or `33°45'N 84°23'W`; None if it is neither.

    Latitude comes first, unless the letters or a first number beyond 90 say otherwise.
    """
    match = _PAIR.fullmatch(text.replace("\u2212", "-"))
    if not match:
        return None
    first, second = match.groups("")[:4], match.groups("")[4:]
    lat, lon = _degrees(*first), _degrees(*second)
    if first[3].upper() in ("E", "W") or (not first[3] and abs(lat) > 90):
        lat, lon = lon, lat
    return (lat, lon) if abs(lat) <= 90 and abs(lon) <= 180 else None


def _degrees(whole: str, minutes: str, seconds: str, side: str) -> float:
    size = abs(float(whole)) + float(minutes or 0) / 60 + float(seconds or 0) / 3600
    return round(-size if whole.startswith("-") or side.upper() in ("S", "W") else size, 6)
