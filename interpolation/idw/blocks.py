"""Estimates many targets at many times, a block of neighbouring targets at once.

A block shares one search per time, and its targets are weighed in groups of `Lanes`. Weights are
kept from one time to the next for as long as the same sites report. A block too wide to share a
short list is halved.
"""

import math
from typing import NamedTuple

import numpy as np

from interpolation.arrays import Floats, Indices, Mask
from interpolation.compiling import inner, int64, lean, routine
from interpolation.distance import EARTH_RADIUS_KM
from interpolation.idw.candidates import Finder, aim, gather, reach_rules
from interpolation.idw.inputs import IndexedSamples, Rules
from interpolation.idw.weights import factor_power, nearness, whole_power
from interpolation.kdtree import TIE
from interpolation.lanes import WIDTH, Lanes, every, lane_rows, load, root, some, store, where
from interpolation.squares import SHORT_CHORD_SQUARED, ground_square, line_square, short_arc_square

_GROUPS = 32
_MAX_CANDIDATES = 4096
_TOO_WIDE = -1

# Halving a block costs a second search and spares each group some candidates. That pays once the
# groups have this many between them, beyond twice their neighbours.
_SPARE = 256

# The rows that each group has in `BlockMemory.groups`.
_X, _Y, _Z, _NEAREST, _WEIGHT, _REACHED, _ROWS = range(7)


class BlockMemory(NamedTuple):
    """One thread's working memory. The rows of the first five arrays are `Lanes`."""

    groups: Floats
    weights: Floats  # by group and candidate; squared distances until they are weighed
    ranks: Floats
    totals: Floats
    scratch: Floats
    counted: Indices  # by group: the candidates that weigh anything in it
    counts: Indices
    sites: Indices  # the candidates that `weights` are for
    gaps: Floats
    stack: Indices

    @classmethod
    def create(cls, finder: Finder, rules: Rules) -> "BlockMemory":
        room = min(2 * rules.neighbors + _SPARE // 2, len(finder.found), _MAX_CANDIDATES)
        return cls(
            lane_rows(_GROUPS * _ROWS),
            lane_rows(_GROUPS * room),
            lane_rows(room),
            lane_rows(_GROUPS),
            lane_rows(1),
            np.empty((_GROUPS, room), np.int64),
            np.empty(_GROUPS, np.int64),
            np.empty(room, np.int64),
            np.empty(room),
            np.empty((64, 3), np.int64),
        )


@lean
def estimate_blocks(
    indexed: IndexedSamples,
    rules: Rules,
    finder: Finder,
    block: BlockMemory,
    power: float,
    points: Floats,
    places: Indices,
    ticks: Indices,
    out: Floats,
    offset: int,
    left: Mask,
) -> None:
    """Fills `out[time, offset + places[i]]` for `points[i]`. Halves fall where a `KDTree`'s do.

    A target that has too many candidates even alone is marked in `left` instead.
    """
    stack, depth = block.stack, min(1, len(points))
    stack[0, 0], stack[0, 1], stack[0, 2] = 0, 1, 0
    while depth:
        depth -= 1
        part, parts, done = stack[depth, 0], stack[depth, 1], stack[depth, 2]
        first, last = part * len(points) // parts, (part + 1) * len(points) // parts
        if last - first <= _GROUPS * WIDTH:
            groups, weighed = _load(block, finder, rules, points[first:last]), int64(0)
            while done < len(ticks):
                weighed = _estimate(
                    indexed, rules, finder, block, groups, power, ticks[done], weighed
                )
                if weighed == _TOO_WIDE:
                    break
                values, columns = out[done, offset:], places[first:last]
                for lane in range(last - first):
                    values[np.uint64(columns[lane])] = block.totals.flat[lane]
                done += 1
        if done < len(ticks) and last - first == 1:
            left[first] = True
        elif done < len(ticks):
            for half in (2 * part + 1, 2 * part):
                stack[depth, 0], stack[depth, 1], stack[depth, 2] = half, 2 * parts, done
                depth += 1


@inner
def _load(block: BlockMemory, finder: Finder, rules: Rules, points: Floats) -> int:
    """Puts targets in groups, the last one padded, and aims at a ball that holds them."""
    groups = -(-len(points) // WIDTH)
    for axis in range(3):
        low, high = np.inf, -np.inf
        for lane in range(groups * WIDTH):
            value = points[min(lane, len(points) - 1), axis]
            block.groups[lane // WIDTH * _ROWS + axis, lane % WIDTH] = value
            low, high = min(low, value), max(high, value)
        finder.centre[axis] = (low + high) / 2
    x, y, z = finder.centre[0], finder.centre[1], finder.centre[2]
    if rules.sphere:
        depth, own = math.sqrt(line_square(x, y, z)) / EARTH_RADIUS_KM, points[0]
        x, y, z = (x / depth, y / depth, z / depth) if depth > 0.5 else (own[0], own[1], own[2])
    widest = 0.0
    for row in range(len(points)):
        widest = max(
            widest, line_square(points[row, 0] - x, points[row, 1] - y, points[row, 2] - z)
        )
    aim(finder, rules, x, y, z, math.sqrt(ground_square(widest, rules.sphere)))
    return groups


@inner
def _estimate(
    indexed: IndexedSamples,
    rules: Rules,
    finder: Finder,
    block: BlockMemory,
    groups: int,
    power: float,
    tick: int,
    weighed: int,
) -> int:
    """Leaves one time's estimates in `block.totals`.

    Takes and gives the number of candidates weighed, or `_TOO_WIDE` if it gives up.
    """
    skip, size = int64(-1), int64(0)
    room = min(len(block.sites), 2 * rules.neighbors + _SPARE // groups)
    partly = False
    if rules.reach < np.inf:
        size = gather(indexed, reach_rules(rules), finder, tick, skip, 4 * room)
        if size > 4 * room:
            return _TOO_WIDE
        partly = size > 0 and _mark_reached(indexed, rules, finder, block, groups, size)
    if size or rules.reach == np.inf:
        size = gather(indexed, rules, finder, tick, skip, 4 * room)
    if size > room:
        return _TOO_WIDE
    if size == 0:
        for group in range(groups):
            store(block.totals, group, np.nan)
        return weighed
    if _note_changes(finder, block, size) or size != weighed:
        roots, whole = factor_power(power)
        for group in range(groups):
            least = _measure(indexed, rules, block, group, size)
            _choose(block, group, size, rules.neighbors)
            _weigh(block, group, least, power, roots, whole)
    for group in range(groups):
        total = _add_up(finder, block, group)
        if partly:
            total = where(load(block.groups, group * _ROWS + _REACHED) > 0.0, total, np.nan)
        store(block.totals, group, total)
    return size


@inner
def _mark_reached(
    indexed: IndexedSamples,
    rules: Rules,
    finder: Finder,
    block: BlockMemory,
    groups: int,
    size: int,
) -> bool:
    """Whether the edge of `reach` may cross the block. If so, marks the lanes inside it."""
    for slot in range(size):
        if math.sqrt(finder.found[slot].key) + 2 * finder.state[0].radius <= rules.reach:
            return False
    for group in range(groups):
        reached = every(0.0)
        for slot in range(size):
            ground = _ground_squares(indexed, rules, block, group, finder.found[slot].site)
            reached = where(ground <= rules.reach**2 * TIE, 1.0, reached)
        store(block.groups, group * _ROWS + _REACHED, reached)
    return True


@inner
def _note_changes(finder: Finder, block: BlockMemory, size: int) -> bool:
    changed = False
    for slot in range(size):
        site, gap = finder.found[slot].site, finder.found[slot].gap
        changed |= (site != block.sites[slot]) | (gap != block.gaps[slot])
        block.sites[slot], block.gaps[slot] = site, gap
    return changed


@inner
def _ground_squares(
    indexed: IndexedSamples, rules: Rules, block: BlockMemory, group: int, site: int
) -> Lanes:
    at, own, first = indexed.positions[np.uint64(site)], block.groups, group * _ROWS
    lines = line_square(
        load(own, first + _X) - at[0], load(own, first + _Y) - at[1], load(own, first + _Z) - at[2]
    )
    if not rules.sphere:
        return lines
    if not some(lines > SHORT_CHORD_SQUARED):
        return short_arc_square(lines)
    store(block.scratch, 0, lines)
    _long_arcs(block.scratch[0])
    return load(block.scratch, 0)


@routine
def _long_arcs(squares: Floats) -> None:
    for lane in range(len(squares)):
        squares[lane] = ground_square(squares[lane], np.bool_(True))


@inner
def _measure(
    indexed: IndexedSamples, rules: Rules, block: BlockMemory, group: int, size: int
) -> Lanes:
    """Each candidate's squared distance to each lane, and each lane's nearest. Gives the least."""
    least, nearest, ground = every(np.inf), every(0.0), every(0.0)
    first, limit, previous = group * len(block.sites), rules.max_distance**2 * TIE, -1
    for slot in range(size):
        if block.sites[slot] != previous:
            previous = block.sites[slot]
            ground = _ground_squares(indexed, rules, block, group, previous)
            ground = where(ground <= limit, ground, np.inf)
        squares = ground + block.gaps[slot]
        store(block.weights, first + slot, squares)
        nearest = where(squares < least, float(slot), nearest)
        least = where(squares < least, squares, least)
    store(block.groups, group * _ROWS + _NEAREST, nearest)
    return least


@inner
def _choose(block: BlockMemory, group: int, size: int, neighbors: int) -> None:
    """Lists the candidates that are some lane's neighbours, and puts them at infinity in others."""
    first, counted, count = group * len(block.sites), block.counted[group], np.uint64(0)
    limit = every(np.inf)
    if size > neighbors:
        limit = _last_neighbor(block, first, size, neighbors) * TIE
    for slot in range(size):
        squares = load(block.weights, first + slot)
        store(block.weights, first + slot, where(squares <= limit, squares, np.inf))
        counted[count] = slot
        count += np.uint64(some(squares <= limit))
    block.counts[group] = count


@inner
def _last_neighbor(block: BlockMemory, first: int, size: int, neighbors: int) -> Lanes:
    """It falls out of a sorting network, from whichever end is closer to it.

    Each pass keeps the least four in registers, and hands on the rest.
    """
    depth = min(neighbors, size - neighbors + 1)
    sign = 1.0 if depth == neighbors else -1.0
    source, scale = block.weights[first:], sign
    while True:
        a = b = c = d = every(np.inf)
        for slot in range(size):
            a, rest = _ordered(a, load(source, slot) * scale)
            b, rest = _ordered(b, rest)
            c, rest = _ordered(c, rest)
            d, rest = _ordered(d, rest)
            store(block.ranks, slot, rest)
        if depth <= 4:
            return (a if depth == 1 else b if depth == 2 else c if depth == 3 else d) * sign
        source, scale, size, depth = block.ranks[4:], 1.0, size - 4, depth - 4


@inner
def _ordered(one: Lanes, other: Lanes) -> tuple[Lanes, Lanes]:
    return where(one < other, one, other), where(one > other, one, other)


@inner
def _weigh(
    block: BlockMemory, group: int, least: Lanes, power: float, roots: int, whole: int
) -> None:
    first, counted = group * len(block.sites), block.counted[group]
    weight = where(least < np.inf, 0.0, np.nan)
    for index in range(block.counts[group]):
        row = first + counted[index]
        weights = nearness(load(block.weights, row), least)
        for _ in range(roots):
            weights = root(weights)
        store(block.weights, row, whole_power(weights, whole) if whole else weights)
        if not whole:
            _any_power(block.weights[row], power / 2)
        weight = weight + load(block.weights, row)
    store(block.groups, group * _ROWS + _WEIGHT, weight)


@routine
def _any_power(bases: Floats, exponent: float) -> None:
    for lane in range(len(bases)):
        bases[lane] = bases[lane] ** exponent if bases[lane] else 0.0


@inner
def _add_up(finder: Finder, block: BlockMemory, group: int) -> Lanes:
    """Sums of differences from the nearest value keep a constant field exactly."""
    first, counted = group * len(block.sites), block.counted[group]
    nearest, base, total = load(block.groups, group * _ROWS + _NEAREST), every(0.0), every(0.0)
    for index in range(block.counts[group]):
        slot = counted[index]
        base = where(nearest == float(slot), finder.found[np.uint64(slot)].value, base)
    for index in range(block.counts[group]):
        slot = counted[index]
        value = finder.found[np.uint64(slot)].value
        total = total + load(block.weights, first + slot) * (value - base)
    return base + total / load(block.groups, group * _ROWS + _WEIGHT)
