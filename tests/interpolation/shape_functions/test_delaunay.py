"""Our meshes against Qhull's where there is one answer, and against the definition elsewhere."""

from itertools import product

import numpy as np
import pytest
from scipy.spatial import ConvexHull, Delaunay

from interpolation.shape_functions import delaunay
from interpolation.shape_functions.volume import meshing_points
from tests.support import real_samples


def mesh_of(points):
    return (delaunay.triangles if points.shape[1] == 2 else delaunay.tetrahedra)(points)


def as_set(cells):
    return set(map(frozenset, cells.tolist()))


def check_fills_the_hull(points, cells):
    """Gives each cell's edges from its first corner."""
    edges = points[cells[:, 1:]] - points[cells[:, :1]]
    volumes = np.abs(np.linalg.det(edges)) / (2 if points.shape[1] == 2 else 6)
    assert volumes.min() > 0
    assert volumes.sum() == pytest.approx(ConvexHull(points).volume, rel=1e-9)
    assert len(np.unique(cells)) == len(np.unique(points, axis=0))
    return edges


@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize("count", [4, 5, 30, 2000])
def test_points_in_general_position_get_qhulls_mesh(dimensions, count):
    points = np.random.default_rng(count).normal(size=(count, dimensions))
    assert as_set(mesh_of(points)) == as_set(Delaunay(points).simplices)


@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize("seed", range(4))
def test_a_lattice_with_repeats_gets_empty_spheres_and_no_flat_cell(dimensions, seed):
    points = np.random.default_rng(seed).integers(6, size=(150, dimensions)).astype(float)
    cells = mesh_of(points)
    edges = check_fills_the_hull(points, cells)
    offsets = np.linalg.solve(edges, (edges**2).sum(axis=2, keepdims=True) / 2)[..., 0]
    nearest = np.linalg.norm((points[cells[:, 0]] + offsets)[:, None] - points, axis=2).min(axis=1)
    assert nearest == pytest.approx(np.linalg.norm(offsets, axis=1))


@pytest.mark.parametrize(("nudge", "diagonal"), [(-1, {0, 3}), (1, {1, 2})])
def test_a_tie_broken_by_the_last_bit_is_decided_exactly(nudge, diagonal):
    side = 2.0**39 + 12345
    points = np.array([[0, 0], [side, 0], [0, side], [side, side + nudge]])
    assert frozenset.intersection(*as_set(delaunay.triangles(points))) == diagonal


def test_two_skew_lines_whose_mesh_is_quadratic_get_all_of_it():
    along, zeros = np.linspace(-1, 1, 60), np.zeros(60)
    points = np.hstack([[along, zeros, zeros], [zeros, along, zeros + 1]]).T.copy()
    assert len(delaunay.tetrahedra(points)) == 59 * 59


def test_flat_input_has_no_cells():
    plane = np.array([(x, y, x + y) for x, y in product(range(5), repeat=2)], float)
    assert len(delaunay.tetrahedra(plane)) == 0
    assert len(delaunay.triangles(np.outer(np.arange(9.0), [0.1, 0.3]))) == 0
    assert len(delaunay.triangles(np.ones((5, 2)))) == 0


def test_the_papers_sites_and_days_fill_their_hull(real_data):
    samples = real_samples.papers(real_data)
    points = meshing_points(samples.subset(samples.time < samples.steps[14]), "planar", 0.2)
    check_fills_the_hull(points, delaunay.tetrahedra(points))
