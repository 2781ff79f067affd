"""Distances and weights, for one target or for `Lanes` of them, to the same bits."""

import math

from interpolation.compiling import inner
from interpolation.distance import EARTH_RADIUS_KM
from interpolation.idw.lanes import Lanes, where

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


@inner
def nearness(square: Lanes, least: Lanes) -> Lanes:
    """Weights are relative to the nearest sample's, so none overflows, even at distance 0."""
    return where(square == least, 1.0, least / square)


@inner
def factor_power(power: float) -> tuple[int, int]:
    """So many square roots, then a whole power, raise a `nearness` to `power / 2`.

    That is ten times faster than `pow`, and serves the usual powers. For others the whole is 0.
    """
    for roots in range(3):
        whole = power / 2 * (1 << roots)
        if whole < 32 and whole == math.floor(whole):
            return roots, int(whole)
    return 0, 0


@inner
def whole_power(base: Lanes, exponent: int) -> Lanes:
    """By squaring. `exponent` is above 0."""
    while exponent & 1 == 0:
        base, exponent = _squared(base), exponent >> 1
    result = base
    while exponent > 1:
        base, exponent = _squared(base), exponent >> 1
        if exponent & 1:
            result = result * base
    return result


@inner
def _squared(base: Lanes) -> Lanes:
    """Going on into subnormal numbers would be slow, and they weigh nothing."""
    kept = where(base > 1e-100, base, 0.0)
    return kept * kept
