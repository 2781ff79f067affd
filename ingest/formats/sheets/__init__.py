"""Each file format as a sheet of cells that mean nothing yet."""
