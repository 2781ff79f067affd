"""The service with one more route, an empty DRF view, for `benchmarks.api` to compare with."""
