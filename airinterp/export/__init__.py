"""Estimates as files: tables, rasters and animations."""
