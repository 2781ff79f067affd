"""Units as they are written, and the factors that bring them to a pollutant's own."""

import re
import unicodedata

from ingest.formats.columns import titles
from ingest.pollutants import Pollutant

_PATTERNS = {
    "ug/m3": r"(u|μ|mc|micro)g(rams?)?(per)?(m3|cubicmet(er|re))",
    "mg/m3": r"(m|milli)g(rams?)?(per)?(m3|cubicmet(er|re))",
    "ng/m3": r"(n|nano)g(rams?)?(per)?(m3|cubicmet(er|re))",
    "ppb": r"ppbv?|partsperbillion",
    "pphm": r"pphm",
    "ppm": r"ppmv?|partspermillion",
}
_CONDITIONS = r"(lc|sc|stp|2[05]c)?"
_BY_MASS = {"ng/m3": 0.001, "ug/m3": 1, "mg/m3": 1000}
_BY_VOLUME = {"ppb": 1, "pphm": 10, "ppm": 1000}
_GRAMS_PER_MOLE = {"o3": 48.00, "no2": 46.01, "so2": 64.07, "co": 28.01}
_LITRES_PER_MOLE = 24.45  # At 25 C and one atmosphere, EPA's standard conditions.


def find_unit(text: str) -> str | None:
    """
    >>> find_unit("Micrograms/cubic meter (LC)"), find_unit("µg/m³"), find_unit("m/s")
    ('ug/m3', 'ug/m3', None)
    """
    # UTF-8 that a spreadsheet has opened as Windows-1252 has Â before µ and ³.
    key = re.sub(r"[\W_â]", "", unicodedata.normalize("NFKC", text).lower())
    for unit, pattern in _PATTERNS.items():
        if re.fullmatch(f"({pattern}){_CONDITIONS}", key):
            return unit
    return None


def unit_in_title(title: str) -> str | None:
    """The unit of concentration that ends a title, as in `o3_ppm` or `PM2.5 (µg/m³)`."""
    words = titles.words(title)
    endings = ["".join(words[at:]) for at in range(len(words))]
    return next(filter(None, map(find_unit, [*titles.bracketed(title), *endings])), None)


def factor(unit: str, pollutant: Pollutant) -> float | None:
    """What values in `unit` are multiplied by; None for particles by volume."""
    if pollutant.unit in _BY_MASS:
        return _BY_MASS[unit] / _BY_MASS[pollutant.unit] if unit in _BY_MASS else None
    if unit in _BY_VOLUME:
        return _BY_VOLUME[unit] / _BY_VOLUME[pollutant.unit]
    in_ppb = _BY_MASS[unit] * _LITRES_PER_MOLE / _GRAMS_PER_MOLE[pollutant.key]
    return in_ppb / _BY_VOLUME[pollutant.unit]


def needs_conditions(unit: str, pollutant: Pollutant) -> bool:
    return (unit in _BY_MASS) != (pollutant.unit in _BY_MASS)
