"""Weights, for one target or for `Lanes` of them, to the same bits."""

import math

from interpolation.compiling import inner
from interpolation.lanes import Lanes, where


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
