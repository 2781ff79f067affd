"""Covers the map with overlapping boxes, one to a patch, that are small where sites are dense.

A box is halved until its patch's sites surround it. Blending the patches by weights that fade to
nothing at their boxes' edges gives a surface with no seam, and no search for each place.
"""

import math
from typing import NamedTuple

import numpy as np

from interpolation.arrays import Floats, Indices
from interpolation.auto.patches import SITES
from interpolation.compiling import int64, kernel, routine
from interpolation.distance import EARTH_RADIUS_KM
from interpolation.kdtree import KDTree, search

# A box's weight fades from 1 to 0 between these multiples of its half sides.
_CORE, _EDGE = 0.5, 1.5
# A patch's sites reach this many times as far as its box's corners.
_SURROUND = 1.7
_DEEPEST = 60


class Cover(NamedTuple):
    """A binary tree in depth-first order."""

    boxes: Floats  # (nodes, 4): the centre and the half sides, in the coordinates' units
    links: Indices  # (nodes, 2): how many nodes are in its subtree; its patch, or -1


def build_cover(
    tree: KDTree, lon: Floats, lat: Floats, sphere: bool
) -> tuple[Cover, Floats, Indices]:
    """The cover of the sites that `tree` holds, and its patches' centres and members."""
    if sphere and len(lon) > SITES:
        root = np.array([0.0, 0.0, 180.0, 90.0])
    else:
        half = max(np.ptp(lon), np.ptp(lat)) / 2 or 1.0
        middle = [(each.min() + each.max()) / 2 for each in (lon, lat)]
        root = np.array([*middle, half, half])
    boxes, links, centres, members = _split(tree, root, sphere)
    leaves = links[:, 0] == 1
    links[:, 1] = np.where(leaves, np.cumsum(leaves) - 1, -1)
    return Cover(boxes, links), centres[leaves], members[leaves]


@routine
def gather(cover: Cover, root: int, area: Floats, period: float, found: Indices) -> int:
    """Finds the leaves whose weight reaches into the box `area`, and returns how many."""
    boxes, count = cover.boxes, 0
    node, end = root, root + cover.links[root, 0]
    while node < end:
        if (
            _apart(area[0], boxes[node, 0], period) < _EDGE * boxes[node, 2] + area[2]
            and abs(area[1] - boxes[node, 1]) < _EDGE * boxes[node, 3] + area[3]
        ):
            if cover.links[node, 0] == 1:
                found[count] = node
                count += 1
            node += 1
        else:
            node += cover.links[node, 0]
    return count


@routine
def weight(boxes: Floats, node: int, lon: float, lat: float, period: float) -> float:
    across, along = _apart(lon, boxes[node, 0], period), abs(lat - boxes[node, 1])
    if across >= _EDGE * boxes[node, 2] or along >= _EDGE * boxes[node, 3]:
        return 0.0
    return _fade(across / boxes[node, 2]) * _fade(along / boxes[node, 3])


@routine
def _apart(one: float, other: float, period: float) -> float:
    return min(abs(one - other), period - abs(one - other))


@routine
def _fade(offset: float) -> float:
    inside = min((_EDGE - offset) * (1 / (_EDGE - _CORE)), 1.0)
    return inside * inside * (3 - 2 * inside)


@kernel
def _split(tree: KDTree, root: Floats, sphere: bool) -> tuple[Floats, Indices, Floats, Indices]:
    """Tries again with more room until the tree fits."""
    sites = len(tree.order)
    found, squares, room = np.empty(sites, np.int64), np.empty(sites), 64 + sites
    every = np.empty(0, np.bool_)
    pending, above = np.empty((_DEEPEST + 2, 5)), np.empty(_DEEPEST + 1, np.int64)
    while True:
        boxes, links = np.empty((room, 4)), np.empty((room, 2), np.int64)
        centres, members = np.empty((room, 3)), np.empty((room, min(SITES, sites)), np.int64)
        for column in range(4):
            pending[0, column] = root[column]
        pending[0, 4], waiting, node = 0, 1, 0
        while waiting and node < room:
            waiting -= 1
            depth = int(pending[waiting, 4])
            for column in range(4):
                boxes[node, column] = pending[waiting, column]
            above[depth], links[node, 0] = node, 0
            for level in range(depth + 1):
                links[above[level], 0] += 1
            wide, high = _place(boxes[node], sphere, centres[node])
            search(tree, centres[node], int64(SITES), np.inf, every, found, squares)
            for slot in range(members.shape[1]):
                members[node, slot] = found[slot]
            crowded = sites > SITES and squares[SITES - 1] < _SURROUND**2 * (wide**2 + high**2)
            if crowded and depth < _DEEPEST:
                _halve(pending, waiting, 0 if wide >= high else 1)
                waiting += 2
            node += 1
        if not waiting:
            return boxes[:node], links[:node], centres[:node], members[:node]
        room *= 4


@routine
def _place(box: Floats, sphere: bool, centre: Floats) -> tuple[float, float]:
    """Embeds a box's centre, and returns its half sides as distances."""
    if not sphere:
        centre[0], centre[1], centre[2] = box[0], box[1], 0.0
        return box[2], box[3]
    east, north = math.radians(box[0]), math.radians(box[1])
    ring = EARTH_RADIUS_KM * math.cos(north)
    centre[0], centre[1] = ring * math.cos(east), ring * math.sin(east)
    centre[2] = EARTH_RADIUS_KM * math.sin(north)
    widest = EARTH_RADIUS_KM * math.cos(math.radians(max(0.0, abs(box[1]) - box[3])))
    return widest * math.radians(box[2]), EARTH_RADIUS_KM * math.radians(box[3])


@routine
def _halve(pending: Floats, top: int, axis: int) -> None:
    """Replaces the box at `top`, whose last column is its depth, with its two halves."""
    pending[top, 2 + axis] /= 2
    pending[top, 4] += 1
    for column in range(5):
        pending[top + 1, column] = pending[top, column]
    pending[top, axis] += pending[top, 2 + axis]
    pending[top + 1, axis] -= pending[top, 2 + axis]
