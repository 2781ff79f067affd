"""Finds each target's nearest sites by narrowing a list of candidates, box within box.

Lists keep the sites in rising order, so that rounding cannot depend on the other targets.
"""

import numpy as np

from interpolation.arrays import Floats, Indices
from interpolation.compiling import inner, int64, kernel, routine
from interpolation.kdtree import TIE
from interpolation.lanes import WIDTH, load, store, where
from interpolation.squares import line_square

_BITS, _DIGIT = 15, 10
_SPREAD = np.sum([(np.arange(1 << _BITS) >> bit & 1) << 2 * bit for bit in range(_BITS)], axis=0)


@kernel
def z_order(lon: Floats, lat: Floats) -> Indices:
    """An order in which runs of places lie close together: each one's key << 32 | its row."""
    keys, spare = np.empty(len(lon), np.int64), np.empty(len(lon), np.int64)
    (west, east), (south, north) = _ends(lon), _ends(lat)
    scale = (len(_SPREAD) - 1) / max(east - west, north - south, 1e-300)
    for row in range(len(keys)):
        x, y = int((lon[row] - west) * scale), int((lat[row] - south) * scale)
        keys[row] = (_SPREAD[x] | _SPREAD[y] << 1) << 32 | row
    # A radix sort: NumPy's sort would take a fifth of the time that kriging does.
    starts = np.empty((1 << _DIGIT) + 1, np.int64)
    for shift in range(32, 32 + 2 * _BITS, _DIGIT):
        _sort_by_digit(keys, shift, starts, spare)
        keys, spare = spare, keys
    return keys


@inner
def _sort_by_digit(keys: Indices, shift: int, starts: Indices, out: Indices) -> None:
    mask = len(starts) - 2
    for digit in range(len(starts)):
        starts[digit] = 0
    for key in keys:
        starts[(key >> shift & mask) + 1] += 1
    for digit in range(mask):
        starts[digit + 1] += starts[digit]
    for key in keys:
        out[starts[key >> shift & mask]] = key
        starts[key >> shift & mask] += 1


@inner
def box_end(keys: Indices, first: int, stop: int, most: int) -> int:
    """Ends a run of at most `most` targets where the order takes its longest jump."""
    if stop - first <= most:
        return stop
    end, longest = first, 0
    for row in range(first + 1, first + most + 1):
        if keys[row - 1] ^ keys[row] >= longest:
            end, longest = row, keys[row - 1] ^ keys[row]
    return end


@routine
def narrow(
    points: Floats, sites: Indices, targets: Floats, count: int, work: Floats, kept: Indices
) -> int:
    """Keeps those `sites` that can be among the `count` nearest of a target; says how many.

    Measured from the squared distance to one site, that to another is linear in the target's
    position. That bounds it closely, even over a box that is far from all sites.
    """
    x, wide = _middle(targets[:, 0])
    y, deep = _middle(targets[:, 1])
    z, high = _middle(targets[:, 2])
    least, most, origin = work[0], work[1], 0
    for row, site in enumerate(sites):
        least[row] = _square(points, site, x, y, z)
        origin = row if least[row] < least[origin] else origin
    near = points[sites[origin]]
    for row, site in enumerate(sites):
        swing = wide * abs(points[site, 0] - near[0]) + deep * abs(points[site, 1] - near[1])
        swing = 2 * (swing + high * abs(points[site, 2] - near[2]))
        least[row], most[row] = least[row] - swing, least[row] + swing
    bound = _smallest(most, len(sites), count, work[2])
    # Room for ties and for rounding, which also grows with the coordinates themselves.
    reach = bound + wide * wide + deep * deep + high * high
    bound += 1e-7 * reach + 1e-13 * np.sqrt(reach) * (abs(x) + abs(y) + abs(z))
    size = 0
    for row, site in enumerate(sites):
        kept[size] = site
        size += least[row] <= bound
    return size


@routine
def measure(
    points: Floats, sites: Indices, targets: Floats, count: int, squares: Floats, ranked: Floats
) -> None:
    """Fills `squares`, (sites, lanes), and leaves each target's `count`th least in `ranked[0]`.

    Each square sinks through the rows by minima and maxima, so no branch is missed. Narrowed
    sites are few, so it is mostly shorter to rank from the furthest.
    """
    for lane in range(WIDTH):
        for axis in range(3):
            ranked[axis, lane] = targets[min(lane, len(targets) - 1), axis]
    x, y, z = load(ranked, 0), load(ranked, 1), load(ranked, 2)
    depth = min(count, len(sites) - count + 1)
    sign = 1.0 if depth == count else -1.0
    for row, site in enumerate(sites):
        square = line_square(points[site, 0] - x, points[site, 1] - y, points[site, 2] - z)
        store(squares, row, square)
        sinking = sign * square
        for place in range(min(row, depth)):
            held = load(ranked, place)
            store(ranked, place, where(held < sinking, held, sinking))
            sinking = where(held > sinking, held, sinking)
        store(ranked, min(row, depth), sinking)
    store(ranked, 0, sign * load(ranked, depth - 1))


@inner
def choose(
    sites: Indices,
    squares: Floats,
    lane: int,
    last: float,
    others: bool,
    chosen: Indices,
    near: Floats,
) -> int:
    """Lists the sites up to the square `last` and its ties. `others` skips one at the target."""
    size, bound, least = np.uint64(0), last * TIE, 0.0 if others else -1.0
    for row in range(len(sites)):
        square = squares[row, np.uint64(lane)]
        chosen[size], near[size] = sites[row], square
        size += np.uint64((least < square) & (square <= bound))
    return int64(size)


@routine
def _smallest(values: Floats, size: int, count: int, best: Floats) -> float:
    """The `count`th smallest of the first `size` values, by insertion with no branch to miss."""
    for slot in range(count):
        best[slot] = np.inf
    for row in range(size):
        value = values[row]
        if value < best[count - 1]:
            below = -np.inf
            for slot in range(count):
                best[slot], below = min(best[slot], max(below, value)), best[slot]
    return best[count - 1]


@inner
def _middle(values: Floats) -> tuple[float, float]:
    low, high = _ends(values)
    return (low + high) / 2, (high - low) / 2


@inner
def _ends(values: Floats) -> tuple[float, float]:
    low, high = np.inf, -np.inf
    for value in values:
        low, high = min(low, value), max(high, value)
    return low, high


@inner
def _square(points: Floats, site: int, x: float, y: float, z: float) -> float:
    row = np.uint64(site)  # Unsigned, or each look-up would test for an index from the end.
    return line_square(points[row, 0] - x, points[row, 1] - y, points[row, 2] - z)
