"""The six pollutants, their units and their other spellings."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Pollutant:
    key: str
    label: str
    unit: str
    aqs_codes: tuple[str, ...]
    aliases: tuple[str, ...] = ()


POLLUTANTS = {
    pollutant.key: pollutant
    for pollutant in (
        Pollutant("pm25", "PM2.5", "ug/m3", ("88101", "88502")),
        Pollutant("pm10", "PM10", "ug/m3", ("81102",)),
        Pollutant("o3", "Ozone", "ppb", ("44201",), ("ozone",)),
        Pollutant("no2", "NO2", "ppb", ("42602",), ("nitrogendioxide",)),
        Pollutant("so2", "SO2", "ppb", ("42401",), ("sulfurdioxide", "sulphurdioxide")),
        Pollutant("co", "CO", "ppm", ("42101",), ("carbonmonoxide",)),
    )
}

_SPELLINGS = {
    spelling: pollutant
    for pollutant in POLLUTANTS.values()
    for spelling in (pollutant.key, *pollutant.aliases, *pollutant.aqs_codes)
}


def find_pollutant(name: str) -> Pollutant | None:
    """The pollutant that `name` spells, in any case: `pm25`, `PM2.5`, `Ozone`, `88101`."""
    if re.search(r"pm\W?1[._, ]0", name.lower()):
        return None  # PM1.0 is not PM10.
    return _SPELLINGS.get(re.sub(r"[\s._,-]", "", name.lower()))
