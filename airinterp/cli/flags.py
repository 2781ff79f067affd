"""The flags that the commands which work on files have in common."""

import re
from argparse import ArgumentParser
from collections.abc import Mapping
from datetime import UTC, datetime, tzinfo
from typing import Any

import numpy as np

from ingest.formats.options import OPTIONS, ReadOptions
from interpolation.errors import InterpolationError
from interpolation.grid import Grid
from interpolation.parameters import PARAMETERS
from interpolation.registry import DEFAULT_METHOD, METHODS

# Places have their own columns, but are written in the samples' locale unless a flag says not.
_PLACE_COLUMNS = ("id_column", "lon_column", "lat_column", "time_column", "sheet")
_LOCALE = ("timezone", "date_order", "decimal", "encoding")
_METAVARS = {"count": "N", "number": "X", "duration": "SPAN"}


def add_input_flags(parser: ArgumentParser) -> None:
    """SAMPLES or --dataset, and how to read files."""
    parser.add_argument(
        "samples", nargs="*", metavar="SAMPLES", help="Files or folders of measurements."
    )
    parser.add_argument(
        "--dataset", metavar="NAME", help="Use a stored dataset's readings instead."
    )
    add_reading_flags(parser)


def add_reading_flags(parser: ArgumentParser) -> None:
    # Lets values such as `--grid -125,24,-66,50,1` and `--timezone -05:00` start with a minus.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    group = parser.add_argument_group("reading files")
    for name, option in OPTIONS.items():
        if name != "population_column":
            group.add_argument(_flag(name), metavar=_metavar(name), help=option.metadata["help"])


def add_places_flags(parser: ArgumentParser, population: bool = True) -> None:
    group = parser.add_argument_group("reading places")
    for name in _PLACE_COLUMNS:
        help = OPTIONS[name].metadata["help"]
        group.add_argument(_flag(f"at_{name}"), metavar=_metavar(name), help=help)
    for name in _LOCALE:
        help = f"Where the places differ from the samples in {_flag(name)}."
        group.add_argument(_flag(f"at_{name}"), metavar=_metavar(name), help=help)
    if population:
        help = OPTIONS["population_column"].metadata["help"]
        group.add_argument("--population-column", metavar="COLUMN", help=help)


def add_method_flags(parser: ArgumentParser, sweep: bool = False) -> None:
    """With `sweep`, the help says that each flag takes a list."""
    lists = "Each takes one value, or several with commas to try them all." if sweep else None
    group = parser.add_argument_group("method", lists)
    group.add_argument("--method", metavar="|".join(METHODS), help=f"Default: {DEFAULT_METHOD}.")
    for name, parameter in PARAMETERS.items():
        flag, help = _flag(name), parameter.help
        if parameter.kind == "switch":
            group.add_argument(flag, nargs="?", const="true", metavar="true|false", help=help)
        elif len(parameter.choices) > 3:
            group.add_argument(flag, metavar="NAME", help=f"{help} It is {parameter.expected}.")
        else:
            metavar = "|".join(parameter.choices) or _METAVARS[parameter.kind]
            group.add_argument(flag, metavar=metavar, help=help)


def method_settings(options: Mapping[str, Any]) -> dict[str, Any]:
    """The method flags that were given, as text. Lists are left for `validation.sweep`."""
    names = ("method", *PARAMETERS)
    return {name: options[name] for name in names if options.get(name) is not None}


def read_options(options: Mapping[str, Any]) -> ReadOptions:
    return ReadOptions.of(options, population_column=None)


def places_options(options: Mapping[str, Any]) -> ReadOptions:
    own = {name: options.get(f"at_{name}") for name in _PLACE_COLUMNS}
    locale = {name: options.get(f"at_{name}") or options.get(name) for name in _LOCALE}
    shared = {name: options.get(name) for name in ("population_column", "distance")}
    return ReadOptions.of(own | locale | shared)


def grid_flag(text: str) -> Grid:
    """
    >>> grid_flag("-125,24,-66,50,0.5").shape
    (52, 118)
    """
    try:
        west, south, east, north, cell = map(float, text.replace("\u2212", "-").split(","))
    except ValueError:
        message = f"--grid takes five numbers, W,S,E,N,STEP, not {text!r}"
        raise InterpolationError(message, "grid") from None
    return Grid.with_cell(west, south, east, north, cell)


def time_flag(text: str | None, name: str, zone: tzinfo | None = None) -> np.datetime64 | None:
    """ISO 8601, in `zone` unless it has an offset of its own."""
    if text is None:
        return None
    try:
        time = datetime.fromisoformat(text.strip().upper())
        time = time.replace(tzinfo=time.tzinfo or zone or UTC).astimezone(UTC)
    except (ValueError, OverflowError):
        message = f"--{name} takes a time such as 2024-04-09 or 2024-04-09T15:00Z, not {text!r}"
        raise InterpolationError(message, name) from None
    return np.datetime64(time.replace(tzinfo=None), "us")


def _metavar(option: str) -> str:
    return "|".join(OPTIONS[option].metadata["choices"]) or option.split("_")[-1].upper()


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
