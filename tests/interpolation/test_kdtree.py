import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from interpolation import InterpolationError
from interpolation.distance import embed
from interpolation.kdtree import KDTree
from tests.support import real_samples


def check_against_brute_force(points, targets, count, limit=np.inf, usable=None):
    usable = np.ones(len(points), bool) if usable is None else usable
    found = KDTree.build(points).nearest(targets, count, limit, usable)
    for target, first, last in zip(targets, found.start, found.start[1:], strict=False):
        distances = np.sqrt(((points - target) ** 2).sum(axis=1))
        rows = np.argsort(distances, kind="stable")
        rows = rows[usable[rows] & (distances[rows] <= limit)]
        if len(rows) > count:
            rows = rows[distances[rows] <= distances[rows[count - 1]] * (1 + 1e-9)]
        assert_array_equal(found.index[first:last], rows)
        assert_allclose(found.distance[first:last], distances[rows])
    assert len(found.start) == len(targets) + 1


@pytest.mark.parametrize("size", [0, 1, 12, 13, 500])
@pytest.mark.parametrize("dimensions", [2, 4])
@pytest.mark.parametrize("count", [1, 7, 600])
@pytest.mark.parametrize("tied", [False, True])
def test_a_search_finds_what_brute_force_does(size, dimensions, count, tied):
    rng = np.random.default_rng([size, dimensions, count])
    rows = rng.uniform(0, 5, (size + 15, dimensions))
    points, targets = np.split(rows.round() if tied else rows, [size])
    check_against_brute_force(points, targets, count)
    check_against_brute_force(points, targets, count, 2.0, rng.random(size) < 0.5)


def test_points_that_all_coincide_are_all_tied():
    assert len(KDTree.build(np.ones((300, 3))).nearest(np.zeros((5, 3)), 1).index) == 1500


def test_real_monitors_around_the_counties(real_data):
    sites = real_samples.national(real_data).sites
    targets = embed(*real_samples.counties(real_data, 20), "sphere")
    check_against_brute_force(embed(sites.lon, sites.lat, "sphere"), targets, 10, 300.0)


def test_a_stored_tree_is_the_same_and_a_damaged_one_is_refused():
    tree = KDTree.build(np.random.default_rng(0).random((99, 3)))
    for stored, built in zip(KDTree.from_bytes(tree.to_bytes()), tree, strict=True):
        assert_array_equal(stored, built)
    with pytest.raises(InterpolationError, match="damaged"):
        KDTree.from_bytes(tree.to_bytes()[:-9])


def test_targets_of_another_dimension_are_refused():
    with pytest.raises(InterpolationError, match="do not fit"):
        KDTree.build(np.zeros((5, 3))).nearest(np.zeros((1, 2)), 1)
