"""A program written against a release keeps working in every later one."""

import pytest

from tests.release.interface import breaches, current, promised


@pytest.fixture(scope="module")
def lines():
    return current()


def test_no_promised_name_flag_or_route_is_gone_or_asks_for_more(lines):
    assert breaches(promised(), lines) == []


def test_all_that_is_public_is_promised(lines):
    assert sorted(lines - promised()) == [], "Run: python -m tests.release.interface"


@pytest.mark.parametrize(
    ("now", "found"),
    [
        ({"f", "f takes a at 0", "f needs a", "f takes b at 1", "g", "g needs a"}, []),
        ({"f", "f takes a at 0"}, []),
        ({"f", "f takes a at 1", "f needs a"}, ["gone: f takes a at 0"]),
        ({"f", "f takes a at 0", "f needs a", "f needs b"}, ["new: f needs b"]),
    ],
    ids=["additions", "a default", "a moved argument", "a new demand"],
)
def test_only_a_loss_or_a_new_demand_is_a_breach(now, found):
    assert breaches({"f", "f takes a at 0", "f needs a"}, now) == found
