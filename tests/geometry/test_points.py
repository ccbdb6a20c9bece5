import numpy as np
import pytest
import shapely

from tests.maps import random_town
from wsnplan.geometry.arrays import expand_ranges
from wsnplan.geometry.grid import Grid
from wsnplan.geometry.points import random_points


@pytest.mark.parametrize("seed", range(4))
def test_a_grid_holds_the_points_that_geos_finds_inside(seed):
    town = random_town(seed)
    grid, houses = Grid.over(town["boundary"].geometry[0], 0.7), town["buildings"].union_all()
    xy = grid.points(np.moveaxis(np.indices(grid.shape), 0, -1))
    assert np.array_equal(grid.inside(houses), shapely.contains_xy(houses, xy[..., 0], xy[..., 1]))


def test_the_numbers_of_ranges_can_be_multiplied_past_32_bits():
    number, value = expand_ranges(np.array([4, 0, 7], np.int32), np.array([6, 0, 8], np.int32))
    assert (number * 2**30 + value).tolist() == [4, 5, 2**31 + 7]


def test_random_points_fall_in_each_part_by_its_area():
    triangle, far_square = shapely.Polygon([(0, 0), (20, 0), (0, 10)]), shapely.box(9000, 0, 9010, 30)
    xy = random_points(triangle.union(far_square), 8000, np.random.default_rng(0))
    assert shapely.contains_xy(triangle, *xy.T).mean() == pytest.approx(1 / 4, abs=0.02)
    assert shapely.contains_xy(far_square, *xy.T).mean() == pytest.approx(3 / 4, abs=0.02)
