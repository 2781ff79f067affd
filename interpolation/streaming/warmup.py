"""Compiles, or loads from Numba's cache, the kernels that draw a stream's windows."""

import numpy as np

from interpolation.grid import Grid
from interpolation.streaming import ShellIDW
from interpolation.streaming.windows import READING, Timing, Windows


def warm_up() -> None:
    Windows(Timing(1, 1, 1)).add(np.zeros(1, READING), 0)
    ShellIDW(Grid(0, 0, 1, 1, 1, 1)).rasterize([0], [0], [0])


if __name__ == "__main__":
    warm_up()
