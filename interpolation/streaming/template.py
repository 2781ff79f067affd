"""The shell list template: cell offsets, grouped by their distance from a centre cell."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from interpolation.arrays import Indices


class Template(NamedTuple):
    """Shell s is the offsets `start[s]:start[s + 1]` of `down` and `across`, nearest first.

    Shells 0 to s together make a disc of `height[s]` rows either side of its centre, and
    `width[s, row]` columns either side in each. That lets a disc be read row by row.
    """

    start: Indices
    down: Indices
    across: Indices
    height: Indices
    width: Indices


@cache
def shell_template(radius: float) -> Template:
    """The shells within `radius` cells.

    >>> np.diff(shell_template(2).start)
    array([1, 4, 4, 4])
    """
    span = np.arange(-math.floor(radius), math.floor(radius) + 1)
    down, across = np.repeat(span, len(span)), np.tile(span, len(span))
    square = down**2 + across**2
    order = np.argsort(square, kind="stable")[: np.count_nonzero(square <= radius**2)]
    squares, first = np.unique(square[order], return_index=True)
    left = squares[:, None] - span[span >= 0] ** 2
    width = np.sqrt(np.maximum(left, 0)).astype(np.int64)
    return Template(
        np.append(first, len(order)), down[order], across[order], width[:, 0].copy(), width
    )
