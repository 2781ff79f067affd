"""Estimates many targets at many times, a block of neighbouring targets at once.

A block shares one search per time, and each of its targets is a lane of the processor's vectors:
every innermost loop here runs over lanes and has no branch. Weights are kept from one time to the
next for as long as the same sites report. A block too wide to share a short list is halved.
"""

import math
from typing import NamedTuple

import numpy as np

from interpolation.arrays import Floats, Indices
from interpolation.compiling import inner, routine, step
from interpolation.distance import EARTH_RADIUS_KM
from interpolation.idw.arithmetic import (
    SHORT_CHORD_SQUARED,
    factor_power,
    ground_square,
    line_square,
    nearness,
    short_arc_square,
    whole_power,
)
from interpolation.idw.candidates import Finder, aim, gather, reach_rules
from interpolation.idw.network import Network, Rules
from interpolation.idw.rows import Weigher, estimate_centre
from interpolation.kdtree import TIE

_LANES = 128
_VECTOR = 8
_FEWEST_LANES = 3
_MOST_CANDIDATES = 4096


class Block(NamedTuple):
    """One thread's working memory. The last axis of the first ten arrays is the lane."""

    points: Floats
    weights: Floats  # per candidate; squared distances until they are weighed
    ranks: Floats
    ground: Floats
    least: Floats
    nearest: Indices
    weight: Floats
    base: Floats
    total: Floats
    reached: Floats
    sites: Indices  # the candidates that `weights` are for
    gaps: Floats
    single: Floats
    stack: Indices

    @classmethod
    def create(cls, finder: Finder, rules: Rules) -> "Block":
        room = min(2 * rules.neighbors + 24, len(finder.found), _MOST_CANDIDATES)
        ground, least, weight, base, total, reached = np.empty((6, _LANES))
        return cls(
            np.empty((3, _LANES)),
            np.empty((room, _LANES)),
            np.empty((room // 2 + 1, _LANES)),
            ground,
            least,
            np.empty(_LANES, np.int64),
            weight,
            base,
            total,
            reached,
            np.empty(room, np.int64),
            np.empty(room),
            np.empty((1, 1)),
            np.empty((64, 3), np.int64),
        )


@step
def estimate_blocks(
    network: Network,
    rules: Rules,
    finder: Finder,
    weigher: Weigher,
    block: Block,
    points: Floats,
    places: Indices,
    ticks: Indices,
    out: Floats,
    offset: int,
) -> None:
    """Fills `out[time, offset + places[i]]` for `points[i]`. Halves fall where a `KDTree`'s do."""
    stack, depth = block.stack, 1
    stack[0, 0], stack[0, 1], stack[0, 2] = 0, 1, 0
    while depth:
        depth -= 1
        part, parts, done = stack[depth, 0], stack[depth, 1], stack[depth, 2]
        first, last = part * len(points) // parts, (part + 1) * len(points) // parts
        if last - first < _FEWEST_LANES:
            for row in range(first, last):
                aim(finder, rules, points[row, 0], points[row, 1], points[row, 2], 0.0)
                for time in range(done, len(ticks)):
                    skip = np.int64(-1)
                    estimate_centre(
                        network, rules, finder, weigher, ticks[time], skip, block.single
                    )
                    out[time, offset + places[row]] = block.single[0, 0]
            continue
        if last - first <= _LANES:
            lanes, weighed = _load(block, finder, rules, points[first:last]), np.int64(-1)
            power = weigher.powers[0]
            while done < len(ticks):
                weighed = _estimate(
                    network, rules, finder, block, lanes, power, ticks[done], weighed
                )
                if weighed > len(block.sites):
                    break
                values, columns = out[done, offset:], places[first:last]
                for lane in range(last - first):
                    values[np.uint64(columns[lane])] = block.total[lane]
                done += 1
        if done < len(ticks):
            for half in (2 * part + 1, 2 * part):
                stack[depth, 0], stack[depth, 1], stack[depth, 2] = half, 2 * parts, done
                depth += 1


@inner
def _load(block: Block, finder: Finder, rules: Rules, points: Floats) -> int:
    """Puts targets in the lanes, padded to whole vectors, and aims at a ball that holds them."""
    lanes, own = -(-len(points) // _VECTOR) * _VECTOR, block.points
    for axis in range(3):
        low, high = np.inf, -np.inf
        for lane in range(lanes):
            own[axis, lane] = value = points[min(lane, len(points) - 1), axis]
            low, high = min(low, value), max(high, value)
        finder.centre[axis] = (low + high) / 2
    x, y, z = finder.centre[0], finder.centre[1], finder.centre[2]
    if rules.sphere:
        depth = math.sqrt(line_square(x, y, z)) / EARTH_RADIUS_KM
        x, y, z = (
            (x / depth, y / depth, z / depth) if depth > 0.5 else (own[0, 0], own[1, 0], own[2, 0])
        )
    widest = 0.0
    for lane in range(lanes):
        widest = max(widest, line_square(own[0, lane] - x, own[1, lane] - y, own[2, lane] - z))
    aim(finder, rules, x, y, z, math.sqrt(ground_square(widest, rules.sphere)))
    return lanes


@inner
def _estimate(
    network: Network,
    rules: Rules,
    finder: Finder,
    block: Block,
    lanes: int,
    power: float,
    tick: int,
    weighed: int,
) -> int:
    """Leaves one time's estimates in `block.total`.

    Takes and gives the number of candidates weighed. More than fit means that it gave up.
    """
    skip, room, size = np.int64(-1), len(block.sites), np.int64(0)
    partly = False
    if rules.reach < np.inf:
        size = gather(network, reach_rules(rules), finder, tick, skip, 4 * room)
        if size > 4 * room:
            return size
        partly = size > 0 and _mark_reached(network, rules, finder, block, lanes, size)
    if size or rules.reach == np.inf:
        size = gather(network, rules, finder, tick, skip, 4 * room)
    if size > room:
        return size
    if size == 0:
        _fill(block.total, lanes, np.nan)
        return weighed
    if _note_changes(finder, block, size) or size != weighed:
        _measure(network, rules, block, lanes, size)
        _choose(block, lanes, size, rules.neighbors)
        _weigh(block, lanes, size, power)
    _add_up(finder, block, lanes, size)
    if partly:
        for lane in range(lanes):
            block.total[lane] = block.total[lane] if block.reached[lane] else np.nan
    return size


@inner
def _fill(row: Floats, lanes: int, value: float) -> None:
    for lane in range(lanes):
        row[lane] = value


@inner
def _mark_reached(
    network: Network, rules: Rules, finder: Finder, block: Block, lanes: int, size: int
) -> bool:
    """Whether the edge of `reach` may cross the block. If so, marks the lanes inside it."""
    for slot in range(size):
        if math.sqrt(finder.found[slot].key) + 2 * finder.state[0].radius <= rules.reach:
            return False
    _fill(block.reached, lanes, 0.0)
    reached, ground, limit = block.reached, block.ground, rules.reach**2 * TIE
    for slot in range(size):
        _ground_squares(
            block.points, network.positions[finder.found[slot].site], rules.sphere, lanes, ground
        )
        for lane in range(lanes):
            reached[lane] += ground[lane] <= limit
    return True


@inner
def _note_changes(finder: Finder, block: Block, size: int) -> bool:
    changed = False
    for slot in range(size):
        site, gap = finder.found[slot].site, finder.found[slot].gap
        changed |= (site != block.sites[slot]) | (gap != block.gaps[slot])
        block.sites[slot], block.gaps[slot] = site, gap
    return changed


@routine
def _ground_squares(points: Floats, site: Floats, sphere: bool, lanes: int, out: Floats) -> None:
    x, y, z, far = site[0], site[1], site[2], 0
    for lane in range(lanes):
        out[lane] = line_square(points[0, lane] - x, points[1, lane] - y, points[2, lane] - z)
        far += out[lane] > SHORT_CHORD_SQUARED
    if sphere and far:
        for lane in range(lanes):
            out[lane] = ground_square(out[lane], sphere)
    elif sphere:
        for lane in range(lanes):
            out[lane] = short_arc_square(out[lane])


@inner
def _measure(network: Network, rules: Rules, block: Block, lanes: int, size: int) -> None:
    """Each candidate's squared distance to each lane, and each lane's nearest."""
    ground, least, nearest = block.ground, block.least, block.nearest
    limit = rules.max_distance**2 * TIE
    for lane in range(lanes):
        least[lane], nearest[lane] = np.inf, 0
    for slot in range(size):
        site, gap, squares = block.sites[slot], block.gaps[slot], block.weights[slot]
        if slot == 0 or site != block.sites[slot - 1]:
            _ground_squares(block.points, network.positions[site], rules.sphere, lanes, ground)
        for lane in range(lanes):
            square, before = ground[lane] + gap if ground[lane] <= limit else np.inf, least[lane]
            squares[lane], least[lane] = square, min(before, square)
            nearest[lane] = max(nearest[lane], slot if square < before else 0)


@inner
def _choose(block: Block, lanes: int, size: int, neighbors: int) -> None:
    """Moves the candidates beyond each lane's last neighbour, and its ties, to infinity.

    The last neighbour falls out of a sorting network, from whichever end is closer to it.
    """
    if size <= neighbors:
        return
    depth = min(neighbors, size - neighbors + 1)
    sign, carried = 1.0 if depth == neighbors else -1.0, block.ground
    for slot in range(size):
        squares = block.weights[slot]
        for lane in range(lanes):
            carried[lane] = sign * squares[lane]
        for rank in range(min(slot, depth)):
            held = block.ranks[rank]
            for lane in range(lanes):
                kept, offered = held[lane], carried[lane]
                held[lane], carried[lane] = min(kept, offered), max(kept, offered)
        if slot < depth:
            held = block.ranks[slot]
            for lane in range(lanes):
                held[lane] = carried[lane]
    last, stretch = block.ranks[depth - 1], sign * TIE
    for slot in range(size):
        squares = block.weights[slot]
        for lane in range(lanes):
            squares[lane] = squares[lane] + (
                0.0 if squares[lane] <= last[lane] * stretch else np.inf
            )


@inner
def _weigh(block: Block, lanes: int, size: int, power: float) -> None:
    roots, whole = factor_power(power)
    least, weight = block.least, block.weight
    for lane in range(lanes):
        weight[lane] = 0.0 if least[lane] < np.inf else np.nan
    for slot in range(size):
        weights = block.weights[slot]
        for lane in range(lanes):
            weights[lane] = nearness(weights[lane], least[lane])
        for _ in range(roots):
            for lane in range(lanes):
                weights[lane] = math.sqrt(weights[lane])
        if whole:
            for lane in range(lanes):
                weights[lane] = whole_power(weights[lane], whole)
        else:
            for lane in range(lanes):
                weights[lane] = weights[lane] ** (power / 2) if weights[lane] else 0.0
        for lane in range(lanes):
            weight[lane] += weights[lane]


@inner
def _add_up(finder: Finder, block: Block, lanes: int, size: int) -> None:
    base, total = block.base, block.total
    for lane in range(lanes):
        base[lane], total[lane] = finder.found[np.uint64(block.nearest[lane])].value, 0.0
    for slot in range(size):
        weights, value = block.weights[slot], finder.found[slot].value
        for lane in range(lanes):
            total[lane] += weights[lane] * (value - base[lane])
    for lane in range(lanes):
        total[lane] = base[lane] + total[lane] / block.weight[lane]
