"""Estimates one target at a time, under any number of settings from one search."""

import math
from typing import NamedTuple

import numpy as np

from interpolation.arrays import Floats, Indices
from interpolation.compiling import inner, int64, lean
from interpolation.idw.candidates import (
    Finder,
    aim,
    gather,
    gather_inline,
    keep_smallest,
    reach_rules,
    site_square,
)
from interpolation.idw.inputs import ALL, IndexedSamples, Rules
from interpolation.idw.weights import factor_power, nearness, whole_power
from interpolation.kdtree import TIE


class Weigher(NamedTuple):
    """Every pairing of `counts` of neighbours and `powers`, with memory to work them out in."""

    counts: Indices
    powers: Floats
    limits: Floats
    squares: Floats
    terms: Floats  # (2, candidates): weights, and weighted values

    @classmethod
    def create(cls, finder: Finder, counts: Indices, powers: Floats) -> "Weigher":
        room = len(finder.found)
        return cls(counts, powers, np.empty(len(counts)), np.empty(room), np.empty((2, room)))


@lean
def estimate_rows(
    indexed: IndexedSamples,
    rules: Rules,
    finder: Finder,
    weigher: Weigher,
    points: Floats,
    ticks: Indices,
    skips: Indices,
    out: Floats,
) -> None:
    """Row i of `out` is at `points[i]` and `ticks[i]`, without sample `skips[i]`.

    Its shape is (rows, counts, powers). One point may serve all rows, and `skips` may be empty.
    """
    centre = finder.centre
    for row in range(len(ticks)):
        point = points[min(row, len(points) - 1)]
        if row == 0 or point[0] != centre[0] or point[1] != centre[1] or point[2] != centre[2]:
            aim(finder, rules, point[0], point[1], point[2], 0.0)
        skip = skips[row] if len(skips) else -1
        _estimate_centre(indexed, rules, finder, weigher, ticks[row], skip, out[row])


@inner
def _estimate_centre(
    indexed: IndexedSamples,
    rules: Rules,
    finder: Finder,
    weigher: Weigher,
    tick: int,
    skip: int,
    out: Floats,
) -> None:
    """Fills `out`, of shape (counts, powers), for the point that `finder` is aimed at."""
    size, nearest = int64(0), int64(-1)
    if rules.reach == np.inf or _is_reached(indexed, rules, finder, weigher, tick, skip):
        size = gather_inline(indexed, rules, finder, tick, skip, int64(ALL))
        nearest = _measure(indexed, rules, finder, weigher.squares, size)
    if nearest < 0:
        for count in range(out.shape[0]):
            for power in range(out.shape[1]):
                out[count, power] = np.nan
        return
    squares, (weights, terms) = weigher.squares[:size], (weigher.terms[0], weigher.terms[1])
    for index in range(len(weigher.counts)):
        weigher.limits[index] = _limit(squares, weigher.counts[index], weights)
    # Sums of differences from the nearest value keep a constant field exactly.
    base = finder.found[nearest].value
    for power in range(len(weigher.powers)):
        _weigh(squares, squares[nearest], weigher.powers[power], weights)
        for slot in range(size):
            terms[slot] = weights[slot] * (finder.found[slot].value - base)
        for count in range(len(weigher.counts)):
            total, weight = 0.0, 0.0
            for slot in range(size):
                counted = squares[slot] <= weigher.limits[count]
                total += terms[slot] if counted else 0.0
                weight += weights[slot] if counted else 0.0
            out[count, power] = base + total / weight


@inner
def _is_reached(
    indexed: IndexedSamples, rules: Rules, finder: Finder, weigher: Weigher, tick: int, skip: int
) -> bool:
    reach = reach_rules(rules)
    size = gather(indexed, reach, finder, tick, skip, int64(ALL))
    return _measure(indexed, reach, finder, weigher.squares, size) >= 0


@inner
def _measure(
    indexed: IndexedSamples, rules: Rules, finder: Finder, squares: Floats, size: int
) -> int:
    """Fills in the candidates' squared distances, and gives the nearest, or -1 if none counts."""
    nearest, least = -1, np.inf
    for slot in range(size):
        square = site_square(indexed, finder.found[slot].site, finder.centre, rules.sphere)
        near = square <= rules.max_distance**2 * TIE
        squares[slot] = square + finder.found[slot].gap if near else np.inf
        if squares[slot] < least:
            nearest, least = slot, squares[slot]
    return nearest


@inner
def _limit(squares: Floats, count: int, heap: Floats) -> float:
    """The greatest squared distance of a neighbour."""
    if count >= len(squares):
        return np.inf
    smallest = heap[:count]
    for slot in range(count):
        smallest[slot] = np.inf
    for slot in range(len(squares)):
        keep_smallest(smallest, squares[slot])
    return smallest[0] * TIE


@inner
def _weigh(squares: Floats, least: float, power: float, weights: Floats) -> None:
    roots, whole = factor_power(power)
    for slot in range(len(squares)):
        ratio = nearness(squares[slot], least)
        for _ in range(roots):
            ratio = math.sqrt(ratio)
        weights[slot] = whole_power(ratio, whole) if whole else ratio ** (power / 2)
