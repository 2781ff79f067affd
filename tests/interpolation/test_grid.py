import math

import numpy as np
import pytest

from interpolation import IDW, Grid, InterpolationError, Samples
from interpolation.grid import MercatorGrid


def test_values_stand_at_cell_centres_with_row_0_in_the_north():
    samples = Samples([1, 3, 1, 3], [1.5, 1.5, 0.5, 0.5], None, [1, 2, 3, 4])
    assert IDW().fit(samples).predict_grid(Grid(0, 0, 4, 2, 2, 2)).tolist() == [[[1, 2], [3, 4]]]


def test_a_cell_that_does_not_divide_the_edges_moves_east_and_north_outward():
    assert Grid.with_cell(0, 0, 5, 3, 2) == Grid(0, 0, 6, 4, 3, 2)


def test_rounding_adds_no_row_or_column():
    assert Grid.with_cell(-125, 24, -66, 50, 0.1).shape == (260, 590)
    assert Grid.with_cell(0, 0, 2.1, 2.7, 0.3).shape == (9, 7)


def test_mercator_rows_are_evenly_spaced_on_a_web_map():
    def height(lat):
        return np.log(np.tan(np.pi / 4 + np.radians(lat) / 2))

    shares = (height(50) - height(MercatorGrid(0, 24, 1, 50, 1, 4).lats)) / (
        height(50) - height(24)
    )
    assert shares == pytest.approx([1 / 8, 3 / 8, 5 / 8, 7 / 8])


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Grid(170, 0, -170, 1, 1, 1), "give an east beyond 180"),
        (lambda: Grid(0, 1, 1, 1, 1, 1), "south < north"),
        (lambda: Grid(0, 0, math.inf, 1, 1, 1), "finite numbers"),
        (lambda: Grid(0, 0, 1, 1, 0, 1), "whole numbers above 0"),
        (lambda: Grid(0, 0, 1, 1, 2.5, 1), "whole numbers above 0"),
        (lambda: Grid.with_cell(0, 0, 1, 1, 0), "cell size must be above 0"),
        (lambda: Grid.with_cell(0, 0, 1, 1, math.nan), "cell size must be above 0"),
    ],
)
def test_a_bad_grid_is_refused_with_the_cause(make, cause):
    with pytest.raises(InterpolationError, match=cause):
        make()
