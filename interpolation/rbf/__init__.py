"""Radial basis functions on local neighbourhoods."""

from interpolation.rbf.method import RBF

__all__ = ["RBF"]
