"""Squared distances, for one target or for `Lanes` of them, to the same bits."""

import math

from interpolation.compiling import inner
from interpolation.distance import EARTH_RADIUS_KM
from interpolation.lanes import Lanes, where

_DIAMETER_SQUARED = (2 * EARTH_RADIUS_KM) ** 2

# (arcsin(x) / x)^2 as a series in x^2, highest term first. Exact to rounding for short chords.
_SERIES = tuple(2 * 4**n / ((n + 1) ** 2 * math.comb(2 * n + 2, n + 1)) for n in range(9, -1, -1))
SHORT_CHORD_SQUARED = 0.035 * _DIAMETER_SQUARED

# A micrometre, in km: longitudes 180 and -180 are one place, though their sines differ.
_SAME_PLACE_SQUARED = 1e-18


@inner
def line_square(x: Lanes, y: Lanes, z: Lanes) -> Lanes:
    return x * x + y * y + z * z


@inner
def short_arc_square(chord_square: Lanes) -> Lanes:
    share = chord_square * (1 / _DIAMETER_SQUARED)
    factor = share * _SERIES[0] + _SERIES[1]
    for term in _SERIES[2:]:
        factor = factor * share + term
    return where(chord_square > _SAME_PLACE_SQUARED, chord_square * factor, 0.0)


@inner
def ground_square(line: float, sphere: bool) -> float:
    """The squared distance over the ground, from the squared straight line."""
    if not sphere:
        return line
    if line <= SHORT_CHORD_SQUARED:
        return short_arc_square(line)
    return _DIAMETER_SQUARED * math.asin(math.sqrt(min(1.0, line / _DIAMETER_SQUARED))) ** 2
