"""Rasters from streams of moving sensors, after Liang, Nittel, Whittier and de Bruin (2018)."""

from interpolation.streaming.accuracy import nrmse
from interpolation.streaming.shell_idw import ShellIDW

__all__ = ["ShellIDW", "nrmse"]
