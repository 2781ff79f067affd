"""Finds a cell's sensors by walking the shell list template: the way for well-covered ground."""

import numpy as np

from interpolation.arrays import Floats, Indices, Mask
from interpolation.compiling import kernel, routine
from interpolation.streaming.index import Lattice, Starts
from interpolation.streaming.template import Template
from interpolation.streaming.weighting import Weighting, weighted_mean


@kernel
def walk_rows(
    start: Starts,
    points: Floats,
    lattice: Lattice,
    template: Template,
    weighting: Weighting,
    neighbors: int,
    final: bool,
    rows: tuple[int, int],
    wanted: Mask,
    raster: Floats,
) -> None:
    """Estimates the wanted cells whose search ends within the template, and unmarks them.

    `final` says that the template is as wide as the search may go.
    """
    stride = lattice.width + 2 * lattice.margin
    offsets = template.down * stride + template.across
    last = len(template.height) - 1
    runs = np.empty((2 * template.height[last] + 1, 2), np.int64)
    for row in range(*rows):
        sparse = True
        for column in range(lattice.width):
            if not wanted[row, column]:
                continue
            cell = (row + lattice.margin) * stride + column + lattice.margin
            # Beside a cell that had too few, count the whole disc first: that is a look per row.
            sparse = sparse and _disc(start, cell, stride, template, last, runs) < neighbors
            shell = last
            if not sparse:
                shell = _last_shell(start, cell, offsets, template.start, neighbors)
                sparse = _disc(start, cell, stride, template, shell, runs) < neighbors
            if final or not sparse:
                count = 2 * template.height[shell] + 1
                raster[row, column] = weighted_mean(points, runs, count, weighting, row, column)
                wanted[row, column] = False


@routine
def _last_shell(start: Starts, cell: int, offsets: Indices, shells: Indices, neighbors: int) -> int:
    """The shell that completes `neighbors` sensors, or else the template's last."""
    found = 0
    for shell in range(len(shells) - 1):
        for i in range(np.uint64(shells[shell]), np.uint64(shells[shell + 1])):
            found += start[np.uint64(cell + offsets[i] + 1)] - start[np.uint64(cell + offsets[i])]
        if found >= neighbors:
            return shell
    return len(shells) - 2


@routine
def _disc(
    start: Starts, cell: int, stride: int, template: Template, shell: int, runs: Indices
) -> int:
    """Writes the runs of sensors in the shells up to this one, and gives their number."""
    found, height = 0, template.height[shell]
    for run in range(2 * height + 1):
        middle, width = cell + (run - height) * stride, template.width[shell, abs(run - height)]
        first, stop = start[np.uint64(middle - width)], start[np.uint64(middle + width + 1)]
        runs[run, 0], runs[run, 1] = first, stop
        found += stop - first
    return found
