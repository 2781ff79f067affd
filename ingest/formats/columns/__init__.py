"""Which column of a sheet holds what, and the table that the chosen ones make."""
