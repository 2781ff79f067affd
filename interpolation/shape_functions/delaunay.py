"""Delaunay meshes, by inserting one point at a time (Bowyer and Watson).

Qhull alone takes longer than all the rest of an estimate, in two dimensions and in three, and
gives flat tetrahedra on fixed sites. With exact predicates, this gives none.

Each face of the hull has a tetrahedron outside it whose fourth corner is at infinity, so a point
outside the hull is no special case. `across[t, i]` is the neighbour that faces corner i of t.
"""

import math

import numpy as np
from numpy.typing import NDArray

from interpolation.arrays import Floats, Indices
from interpolation.compiling import inner, int64, kernel, lean
from interpolation.errors import InterpolationError
from interpolation.shape_functions.predicates import LATTICE_BITS, in_sphere, orientation

Table = NDArray[np.int32]

_INFINITY = -1
_UNUSED = -2
# What is known of a tetrahedron while one point is inserted.
_UNSEEN, _DOOMED, _KEPT, _NEW = range(4)
_FLAT = 1e-10


def triangles(points: Floats) -> Table:
    """Rows of three indices into points of shape (n, 2). No rows if all are on one line.

    >>> np.sort(triangles(np.array([[0.0, 0], [1, 0], [0, 1]]))).tolist()
    [[0, 1, 2]]
    """
    if len(points) < 3:
        return np.empty((0, 3), np.int32)
    # Joined to one point above the plane, the Delaunay triangles are the Delaunay tetrahedra.
    raised = np.zeros((len(points) + 1, 3))
    raised[:-1, :2] = points
    raised[-1] = *points[0], np.ptp(points, axis=0).max()
    joined = tetrahedra(raised)
    return joined[joined < len(points)].reshape(-1, 3)


def tetrahedra(points: Floats) -> Table:
    """Rows of four indices into points of shape (n, 3). No rows if all are in one plane.

    Ties go by the order of the points. Of points that coincide, one is used.
    """
    seed = _seed(points)
    if seed is None:
        return np.empty((0, 4), np.int32)
    lattice = _on_lattice(points)
    order = np.argsort(_insertion_keys(lattice), kind="stable")
    order = np.concatenate([seed, order[~np.isin(order, seed, kind="table")]])
    corners = _inserted(lattice[order])
    return order.astype(np.int32)[corners[_finite(corners)]]


def _seed(points: Floats) -> list[int] | None:
    """Four points that span a volume, with positive orientation."""
    if len(points) < 4:
        return None
    chosen, rest = [0], points - points[0]
    least = _FLAT**2 * np.abs(rest).max() ** 2
    for _ in range(3):
        squares = np.einsum("ij,ij->i", rest, rest)
        far = int(squares.argmax())
        if not squares[far] > least:
            return None
        chosen.append(far)
        rest = rest - np.outer(np.einsum("ij,j->i", rest, rest[far]), rest[far] / squares[far])
    a, b, c, d = chosen
    return chosen if np.linalg.det(points[[a, b, c]] - points[d]) > 0 else [b, a, c, d]


def _on_lattice(points: Floats) -> Floats:
    """Scaling by a power of two keeps the ties among round coordinates exact."""
    offsets = points - points.min(axis=0)
    return np.rint(np.ldexp(offsets, LATTICE_BITS - math.frexp(offsets.max())[1]))


def _inserted(points: Floats) -> Table:
    corners = np.tile(np.arange(4, dtype=np.int32), (5, 1))
    for corner in range(4):
        a, b = (corner + 1) % 4, (corner + 2) % 4
        corners[corner, [corner, a, b]] = _INFINITY, b, a
    across = np.where(corners == _INFINITY, 4, corners).astype(np.int32)
    done, room = 4, 7 * len(points) + 64
    while done < len(points):
        if room > 100 * len(points) + 2**22:
            raise InterpolationError(
                "These samples need too many tetrahedra. Set max_lag, or use reduction.", "approach"
            )
        unused = np.full((room - len(corners), 4), _UNUSED, np.int32)
        corners, across = np.concatenate([corners, unused]), np.concatenate([across, unused])
        free = np.flatnonzero(corners[:, 0] == _UNUSED)[::-1]
        spare = np.zeros(room, np.int32)
        spare[: len(free)] = free
        state, seen = np.zeros(room, np.int32), np.empty(room, np.int32)
        done = _insert(points, done, corners, across, spare, len(free), state, seen)
        room += room // 2
    return corners


def _finite(corners: Table) -> NDArray[np.bool_]:
    return (corners[:, 0] | corners[:, 1] | corners[:, 2] | corners[:, 3]) >= 0


@kernel
def _insertion_keys(lattice: Floats) -> Indices:
    """Rounds that grow eightfold keep cavities small. Z-order within each keeps walks short."""
    keys = np.empty(len(lattice), np.int64)
    for row in range(len(lattice)):
        key, draw = 7, (row * 2654435761 & 0xFFFFFFFF) * 2246822519 >> 24
        while key and draw & 7 == 0:
            key, draw = key - 1, draw >> 3
        for bit in range(LATTICE_BITS - 1, LATTICE_BITS - 19, -1):
            for axis in range(3):
                key = key << 1 | int(lattice[row, axis]) >> bit & 1
        keys[row] = key
    return keys


@lean
def _insert(
    points: Floats,
    first: int,
    corners: Table,
    across: Table,
    spare: Table,
    free: int,
    state: Table,
    seen: Table,
) -> int:
    """Inserts points from `first` on. Returns the first that the `free` spare rows cannot hold."""
    latest = 0
    while corners[latest, 0] == _UNUSED:
        latest += 1
    for point in range(first, len(points)):
        start = _walk(points, corners, across, latest, point)
        if not _conflicts(points, corners, across, start, point):
            continue
        doomed, faces = _cavity(points, corners, across, state, seen, start, point)
        if faces > free:
            return point
        free -= faces
        _fill(corners, across, state, seen[:doomed], spare[free : free + faces], point)
        latest = int64(spare[free])
        for old in seen[:doomed]:
            corners[old, 0], state[old], spare[free] = _UNUSED, _UNSEEN, old
            free += 1
    return len(points)


@inner
def _walk(points: Floats, corners: Table, across: Table, here: int, point: int) -> int:
    """The tetrahedron that holds the point, or one at infinity whose face it can see."""
    outer = _slot(corners, here, int64(_INFINITY))
    if outer < 4:
        here = int64(across[here, outer])
    corner, previous = int64(0), -1
    while corner < 4:
        onward = int64(across[here, corner])
        if onward == previous or _with(points, corners, here, corner, point) >= 0:
            corner += 1
            continue
        previous, here, corner = here, onward, int64(0)
        if _slot(corners, here, int64(_INFINITY)) < 4:
            break
    return here


@inner
def _cavity(
    points: Floats, corners: Table, across: Table, state: Table, seen: Table, start: int, point: int
) -> tuple[int, int]:
    """Lists in `seen` the tetrahedra that the point breaks. Counts them and their outer faces."""
    seen[0], state[start] = start, _DOOMED
    visited, doomed, faces = 0, 1, 0
    while visited < doomed:
        for corner in range(4):
            other = int64(across[seen[visited], corner])
            if state[other] == _UNSEEN:
                state[other] = _KEPT
                if _conflicts(points, corners, across, other, point):
                    seen[doomed], state[other] = other, _DOOMED
                    doomed += 1
            faces += state[other] == _KEPT
        visited += 1
    return doomed, faces


@inner
def _fill(
    corners: Table, across: Table, state: Table, doomed: Table, new: Table, point: int
) -> None:
    """Joins the point to each outer face of the cavity."""
    made = 0
    for old in doomed:
        for corner in range(4):
            outer = int64(across[old, corner])
            if state[outer] != _DOOMED:
                row = new[made]
                made += 1
                for each in range(4):
                    corners[row, each], across[row, each] = corners[old, each], _UNUSED
                corners[row, corner], across[row, corner] = point, outer
                across[outer, _slot(across, outer, int64(old))] = across[old, corner] = row
                state[row], state[outer] = _NEW, _UNSEEN
    for old in doomed:
        for corner in range(4):
            if state[across[old, corner]] == _NEW:
                _link(corners, across, state, int64(old), corner)
    for row in new:
        state[row] = _UNSEEN


@inner
def _link(corners: Table, across: Table, state: Table, old: int, corner: int) -> None:
    """Finds a new tetrahedron's new neighbours, by turning about each edge through the cavity."""
    row = across[old, corner]
    for side in range(4):
        if across[row, side] != _UNUSED:
            continue
        here, kept, gone = old, int64(corners[old, corner]), int64(corners[old, side])
        edge = _sum(corners, old) - kept - gone
        onward = int64(across[old, side])
        while state[onward] != _NEW:
            here = onward
            kept, gone = _sum(corners, here) - edge - kept, kept
            onward = int64(across[here, _slot(corners, here, gone)])
        across[row, side], across[onward, _slot(corners, here, kept)] = onward, row


@inner
def _conflicts(points: Floats, corners: Table, across: Table, row: int, point: int) -> bool:
    outer = _slot(corners, row, int64(_INFINITY))
    if outer < 4:
        side = _with(points, corners, row, outer, point)
        if side != 0:
            return side > 0
        row = int64(across[row, outer])
    a, b, c, d = _four(corners, row)
    return in_sphere(points, a, b, c, d, point)


@inner
def _with(points: Floats, corners: Table, row: int, corner: int, point: int) -> float:
    """The orientation of a tetrahedron with the point in place of one corner."""
    a, b, c, d = _four(corners, row)
    return orientation(
        points,
        point if corner == 0 else a,
        point if corner == 1 else b,
        point if corner == 2 else c,
        point if corner == 3 else d,
    )


@inner
def _four(table: Table, row: int) -> tuple[int, int, int, int]:
    at = table[np.uint64(row)]
    return int64(at[0]), int64(at[1]), int64(at[2]), int64(at[3])


@inner
def _slot(table: Table, row: int, entry: int) -> int:
    """Where a row holds an entry, or 4. It has no branch, since none could be predicted."""
    a, b, c, d = _four(table, row)
    return 4 - 4 * (a == entry) - 3 * (b == entry) - 2 * (c == entry) - (d == entry)


@inner
def _sum(table: Table, row: int) -> int:
    a, b, c, d = _four(table, row)
    return a + b + c + d
