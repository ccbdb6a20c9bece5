import numpy as np
import pytest
import shapely
from scipy.spatial import cKDTree

from tests import brute
from tests.maps import random_town
from wsnplan.geometry.walls import Walls


def walls(*shapes):
    return Walls(np.array(shapes, dtype=object), np.empty(0, dtype=object), shapely.union_all(shapes))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.first_cases(2)
def test_the_sweep_and_single_lines_agree_with_brute_force(seed):
    town = random_town(seed)
    blockers = walls(*town["buildings"].geometry, *town["trees"].buffer(2))
    at = brute.scatter(town["boundary"].union_all().difference(blockers.solid), 400, seed)
    xy, edges = np.column_stack([at.real, at.imag]), brute.walls_of([blockers.solid])
    clear = np.array([brute.unblocked(start, at, edges) for start in at[:60]])
    in_range = abs(at[:60, None] - at) <= 70

    swept = np.zeros_like(clear)
    for observer, point in blockers.visible_pairs(xy[:60], cKDTree(xy), 70):
        swept[observer, point] = True
    assert (swept == (clear & in_range)).all()
    first, second = np.nonzero(in_range)
    assert (blockers.clear(xy[first], xy[second]) == clear[in_range]).all()
    assert 0.1 < clear[in_range].mean() < 0.9


@pytest.mark.parametrize(
    ("start", "end", "is_clear"),
    [
        ((-5, 0), (15, 0), True),  # along a wall
        ((-5, 5), (5, -5), True),  # past a corner
        ((0, 5), (-9, 5), True),  # away from the wall that it hangs on
        ((0, 5), (15, 5), False),  # through the building that it hangs on
        ((0.01, 5), (15, 5), False),  # a centimetre inside is still on the wall
        ((5, 5), (15, 5), True),  # from the roof
        ((5, 5), (35, 5), False),  # from the roof, through the next building
        ((5, 5), (25, 5), True),  # from roof to roof
        ((-5, 0.001), (15, 0.001), False),
    ],
)
def test_lines_that_touch_walls(start, end, is_clear):
    ends = np.array([start, end], dtype=float)
    found = walls(shapely.box(0, 0, 10, 10), shapely.box(20, 0, 30, 10)).clear(ends, ends[::-1])
    assert found.tolist() == [is_clear, is_clear]
