"""Whole installs as real processes. A module's tests share them, and each leaves them settled."""

import pytest

from tests.support.installs import Feed, Install


@pytest.fixture(scope="module")
def feed(tmp_path_factory):
    return Feed(tmp_path_factory.mktemp("feed"))


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory, feed):
    """An embedded install that follows the same feed, and to which nothing ever happens."""
    with Install(tmp_path_factory.mktemp("undisturbed"), feed) as install:
        install.start("worker", "--queue", "ingest", "--beat")
        install.serve(command="web")
        install.settle()
        yield install
