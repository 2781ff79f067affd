from airinterp.settings import *  # noqa: F403

ROOT_URLCONF = "benchmarks.empty_view.urls"
