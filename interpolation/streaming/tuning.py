"""Chooses `neighbors`, `radius` and `power` by how well they estimate held-out sensors."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from interpolation.arrays import Floats, Indices, Mask
from interpolation.streaming.index import Lattice

if TYPE_CHECKING:
    from interpolation.streaming.shell_idw import ShellIDW

CANDIDATES: dict[str, Sequence[float]] = {
    "neighbors": (2, 4, 8, 16, 32, 64),
    "power": (0.5, 1, 2, 3, 4, 6),
    "radius": (2, 4, 8, 16, 32, 64),
}

_FEWEST_HELD_OUT = 10
_MAX_CELLS_SCORED = 2000
_WIDEST_PATCH = 32
_TIE = 1.01


def tune(
    shells: "ShellIDW", lon: Floats, lat: Floats, value: Floats, sensor: NDArray
) -> "ShellIDW":
    """Tries each free parameter in turn, twice over. Too few sensors leave the defaults."""
    free = shells.automatic
    best = replace(shells, **{name: getattr(type(shells), name) for name in free})
    order = np.lexsort((value, lat, lon))
    lon, lat, value, sensor = lon[order], lat[order], value[order], sensor[order]
    cells = _cells(shells, lon, lat)
    scored, held_out = _hold_out(cells, shells.grid.shape, sensor)
    if scored.sum() < _FEWEST_HELD_OUT or held_out.all():
        return best

    widest = replace(best, radius=max(CANDIDATES["radius"])) if "radius" in free else best
    index = widest.index(lon[~held_out], lat[~held_out], value[~held_out])
    wanted = np.zeros(shells.grid.shape, bool)
    wanted.flat[cells[scored]] = True
    mean, errors = value[~held_out].mean(), {}

    def error(candidate: "ShellIDW") -> float:
        """A cell with no estimate counts as the mean, so that leaving gaps does not pay."""
        if candidate not in errors:
            estimates = candidate.estimate(index, wanted.copy()).flat[cells[scored]]
            misses = np.nan_to_num(estimates, nan=mean) - value[scored]
            errors[candidate] = float(np.sqrt(np.mean(misses**2)))
        return errors[candidate]

    for name in free * 2:
        settings: list[dict[str, Any]] = [{name: setting} for setting in CANDIDATES[name]]
        options = [replace(best, **setting) for setting in settings]
        best = min(options, key=error)
        if name == "radius":
            # Among equals, a wide search costs ak nothing and fills more; it costs shell dearly.
            equals = [option for option in options if error(option) <= error(best) * _TIE]
            best = equals[-1] if shells.strategy == "ak" else equals[0]
    return best


def _cells(shells: "ShellIDW", lon: Floats, lat: Floats) -> Indices:
    """Each sensor's place in the flattened raster, or -1 outside it."""
    height, width = shells.grid.shape
    column, row = Lattice.around(shells.grid, 0).cells_of(lon, lat)
    inside = (column >= 0) & (column < width) & (row >= 0) & (row < height)
    return np.where(inside, row * width + column, -1).astype(np.int64)


def _hold_out(cells: Indices, shape: tuple[int, int], sensor: NDArray) -> tuple[Mask, Mask]:
    """The readings to score, and all that are kept out of the estimates.

    A sensor on a road always has another beside it, which a typical cell has not. So whole patches
    are held out, as wide as the gaps in the raster are.
    """
    random = np.random.default_rng(0)
    inside = cells >= 0
    if not inside.any():
        return inside, inside
    side = _patch_side(cells[inside], shape)
    row, column = np.divmod(cells, shape[1])
    patch = row // side * shape[1] + column // side if side else np.arange(len(cells))
    held_out = inside & _some(patch, inside, 0.2, random)
    share = _MAX_CELLS_SCORED / len(np.unique(cells[held_out]))
    scored = held_out & _some(cells, held_out, share, random)
    others = np.isin(sensor, sensor[scored])
    # Sensors that cross the whole raster within a window would leave nothing to estimate from.
    return scored, held_out | others if others.mean() < 0.5 else held_out


def _patch_side(cells: Indices, shape: tuple[int, int]) -> int:
    """The smallest power of 2 at which three patches in four hold a sensor; 0 if cells do."""
    held = np.zeros(shape, bool)
    held.flat[cells] = True
    side = 1
    while held.mean() < 0.75 and side < min(_WIDEST_PATCH, max(shape) // 8):
        held = np.pad(held, [(0, length % 2) for length in held.shape])
        held = held[::2, ::2] | held[1::2, ::2] | held[::2, 1::2] | held[1::2, 1::2]
        side *= 2
    return side if side > 1 else 0


def _some(group: Indices, among: Mask, share: float, random: np.random.Generator) -> Mask:
    """The rows of a random share of the groups."""
    groups = np.unique(group[among])
    return np.isin(group, random.permutation(groups)[: max(1, round(share * len(groups)))])
