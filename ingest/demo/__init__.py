"""The `demo` dataset: simulated plumes, for an install that has no measurements to show."""
