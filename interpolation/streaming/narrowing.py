"""Finds the same shells as the template does, without visiting empty cells.

A square of cells keeps only the piles that can lie in the shells of one of its cells, and hands
them down to its four quarters. What is left for a single cell is exactly its shells.
"""

from typing import NamedTuple

import numpy as np

from interpolation.arrays import Floats, Indices, Mask
from interpolation.compiling import kernel, routine
from interpolation.streaming.index import Piles
from interpolation.streaming.weighting import Weighting, weighted_mean


class Search(NamedTuple):
    """`half_turn` is the columns in 180 degrees where sensors are indexed on both sides."""

    neighbors: int
    radius: float
    half_turn: float


class Square(NamedTuple):
    """The centre, and the distance from it to the centres of the outermost cells."""

    column: float
    row: float
    half: float


@kernel
def narrow_tile(
    piles: Piles,
    points: Floats,
    search: Search,
    weighting: Weighting,
    tile: tuple[int, int, int],
    wanted: Mask,
    raster: Floats,
) -> None:
    """Estimates the wanted cells of a tile: its top row, left column, and log2 of its side."""
    size, levels = len(piles.row), tile[2] + 1
    lists, lengths = np.empty((levels + 1, size), np.int64), np.empty(levels + 1, np.int64)
    for pile in range(size):
        lists[levels, pile] = pile
    lengths[levels] = size
    lows, runs = np.empty(size), np.empty((size, 2), np.int64)
    best = np.empty(search.neighbors if search.neighbors <= piles.start[size] else 0)
    stack = [tile]
    while stack:
        row, column, level = stack.pop()
        side = 1 << level
        if not _any_wanted(wanted, row, column, side):
            continue
        half = (side - 1) / 2
        square = Square(column + half, row + half, half)
        count = _narrow(piles, search, square, lists, level, lengths[level + 1], lows, best)
        lengths[level] = count
        if level == 0:
            count = _runs(piles.start, lists, count, runs)
            raster[row, column] = weighted_mean(points, runs, count, weighting, row, column)
        elif count:
            for quarter in range(4):
                down, across = quarter // 2 * side // 2, quarter % 2 * side // 2
                stack.append((row + down, column + across, level - 1))


@routine
def _any_wanted(wanted: Mask, top: int, left: int, side: int) -> bool:
    for row in range(top, min(top + side, wanted.shape[0])):
        for column in range(left, min(left + side, wanted.shape[1])):
            if wanted[row, column]:
                return True
    return False


@routine
def _narrow(
    piles: Piles,
    search: Search,
    square: Square,
    lists: Indices,
    level: int,
    count: int,
    lows: Floats,
    best: Floats,
) -> int:
    """Fills `lists[level]` from the list above it, and gives its length.

    Squared distances to two piles differ by a linear function of the cell. So measuring each pile
    against the nearest gives bounds that stay tight however far away they all are.
    """
    count, nearest = _within_radius(piles, search, square, lists, level, count)
    if len(best) == 0 or count == 0:
        return count
    for slot in range(len(best)):
        best[slot] = np.inf
    bound, near_column, near_row = np.inf, piles.column[nearest], piles.row[nearest]
    for i in range(count):
        pile = np.uint64(lists[level, i])
        column, row = piles.column[pile], piles.row[pile]
        across, down = column - square.column, row - square.row
        slack = 2 * square.half * (abs(column - near_column) + abs(row - near_row))
        middle = across * across + down * down
        lows[i] = middle - slack
        certain = square.half - search.half_turn < across <= search.half_turn - square.half
        if middle + slack < bound and certain:
            sensors = piles.start[pile + np.uint64(1)] - piles.start[pile]
            bound = _insert(best, middle + slack, sensors)
    kept = 0
    for i in range(count):
        lists[level, kept] = lists[level, i]
        kept += lows[i] <= bound
    return kept


@routine
def _within_radius(
    piles: Piles, search: Search, square: Square, lists: Indices, level: int, count: int
) -> tuple[int, int]:
    """Keeps the piles that some cell may reach. Gives their number, and the nearest."""
    kept = nearest = 0
    least, turn = np.inf, search.half_turn + square.half
    for i in range(count):
        pile = lists[level + 1, i]
        across = piles.column[np.uint64(pile)] - square.column
        down = piles.row[np.uint64(pile)] - square.row
        gap = max(abs(across) - square.half, 0.0) ** 2 + max(abs(down) - square.half, 0.0) ** 2
        middle = across * across + down * down
        nearest, least = (pile if middle < least else nearest), min(middle, least)
        lists[level, kept] = pile
        kept += (gap <= search.radius**2) & (-turn < across) & (across <= turn)
    return kept, nearest


@routine
def _insert(best: Floats, square: float, copies: int) -> float:
    """Keeps the smallest squares in order, one for each sensor, and gives the largest of them."""
    for _ in range(min(copies, len(best))):
        # A pass of minima and maxima has no branch to mispredict, unlike a search for the slot.
        carried = square
        for slot in range(len(best)):
            best[slot], carried = min(best[slot], carried), max(best[slot], carried)
    return best[len(best) - 1]


@routine
def _runs(start: Indices, lists: Indices, count: int, runs: Indices) -> int:
    """Writes the sensors of a cell's piles as runs, joining those that touch."""
    made, stop = 0, -1
    for i in range(count):
        pile = lists[0, i]
        runs[made, 0] = start[pile]
        made += start[pile] != stop
        stop = start[pile + 1]
        runs[made - 1, 1] = stop
    return made
