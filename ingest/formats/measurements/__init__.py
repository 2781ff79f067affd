"""Measurements from files of any kind that we read."""

from ingest.formats.measurements.joining import Measurements, read_every_quantity, read_measurements

__all__ = ["Measurements", "read_every_quantity", "read_measurements"]
