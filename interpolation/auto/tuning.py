"""All that auto learns from samples. The defaults suit a national network of air monitors."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from interpolation.arrays import Floats
from interpolation.tuned import length_factor, number, positive, require_keys

# Errors' quantiles are kept at these log-odds, which reach from 0.1% to 99.9%.
LOG_ODDS = np.linspace(-7, 7, 29)

_LENGTHS = ("spacing", "rough_range", "smooth_range")
_POSITIVE = (*_LENGTHS, "step_seconds", "offset", "nugget", "gain", "width", "solitude")
_SHARES = ("rough_share", "background", "smoothing", "follow", "gap_error")


@dataclass(frozen=True, eq=False)
class AutoTuning:
    """The fields are the keys of the stored JSON, so none may be renamed or change its meaning."""

    distance: str = "sphere"
    spacing: float = 25.0  # from a site to the next, typically
    step_seconds: float | None = None  # from a reading to the next; None takes it from the lag
    offset: float | None = None  # if set, the field is of sqrt(value + offset)

    # The field's correlation has a rough part and a smooth part.
    rough_range: float = 70.0
    smooth_range: float = 180.0
    rough_share: float = 0.7
    background: float = 1.0  # the field far from all sites, over the mean of those around
    gain: float = 1.0  # makes up for what roots and distrust of peaks take from the mean

    # A reading's noise, as a share of the field's variance.
    nugget: float = 0.15
    peak_power: float = 0.4
    jump_power: float = 0.3
    gap_noise: float = 0.5
    smoothing: float = 0.0  # the weight of the steps before and after

    # Filling a monitor's gaps.
    lag_power: float = 1.5
    level_weight: float = 0.2
    follow: float = 0.8
    solitude: float = 0.02
    gap_error: float = 0.7  # against the error where there is no monitor

    # An error is a quantile times width * unrest^a * remoteness^b * level^c.
    width: float = 1.0
    width_powers: tuple[float, ...] = (1.0, 0.1, 0.0)
    quantiles: tuple[float, ...] = tuple((1.9 * np.sinh(LOG_ODDS / 3.5)).tolist())

    # Each known monitor's usual level, in the field's units.
    lon: tuple[float, ...] = ()
    lat: tuple[float, ...] = ()
    level: tuple[float, ...] = ()

    @classmethod
    def from_json(cls, stored: Mapping[str, Any], distance: str) -> Self:
        """Raises ValueError for anything that `to_json` could not have given."""
        require_keys(stored, cls.__dataclass_fields__)
        tuning = cls(**{name: _parsed(name, value) for name, value in stored.items()})
        sizes = (len(tuning.lon), len(tuning.lat), len(tuning.width_powers), len(tuning.quantiles))
        if sizes != (len(tuning.level), len(tuning.level), 3, len(LOG_ODDS)):
            raise ValueError("its lists have the wrong lengths")
        factor = length_factor(tuning.distance, distance)
        lengths = {name: getattr(tuning, name) * factor for name in _LENGTHS}
        return replace(tuning, distance=distance, **lengths)

    def to_json(self) -> dict[str, Any]:
        settings = {field.name: getattr(self, field.name) for field in fields(self)}
        return {k: list(v) if isinstance(v, tuple) else v for k, v in settings.items()}

    def error_ends(self, level: float) -> tuple[float, float]:
        """The quantiles between which a scaled error lies with probability `level`."""
        odds = math.log((1 + level) / (1 - level))
        low, high = np.interp([-odds, odds], LOG_ODDS, self.quantiles)
        return float(low), float(high)

    def to_field(self, values: Floats) -> Floats:
        return values if self.offset is None else np.sqrt(np.maximum(values, 0) + self.offset)

    def from_field(self, field: Floats) -> Floats:
        if self.offset is None:
            return field
        return np.maximum(np.maximum(field, 0) ** 2 - self.offset, 0)


def _parsed(key: str, given: Any) -> Any:
    if key == "distance" or (given is None and key in ("offset", "step_seconds")):
        return given
    if isinstance(getattr(AutoTuning, key), tuple):
        if not isinstance(given, list | tuple):
            raise ValueError(f"{key} must be a list, not {given!r}")
        # The service reads a tuning for every fit, and these lists have an entry for each site.
        if set(map(type, given)) <= {float} and math.isfinite(sum(given)):
            return tuple(given)
        return tuple(number(key, each) for each in given)
    if key in _POSITIVE:
        return positive(key, given)
    return number(key, given, 0, 1 if key in _SHARES else math.inf)
