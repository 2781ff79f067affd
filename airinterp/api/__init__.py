"""The REST API: a module per resource, and no numerics."""
