"""Bytes in, tables out. Nothing here needs Django."""
