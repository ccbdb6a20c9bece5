import numpy as np
import pytest
import shapely

from tests.maps import ORIGIN, placed, square
from wsnplan.geometry.voronoi import VoronoiCells

LAYOUTS = {
    "scattered": np.random.default_rng(0).uniform(-60, 60, (300, 2)),
    "grid": np.mgrid[-45:50:10, -45:50:10].reshape(2, -1).T.astype(float),
    "row": np.column_stack([np.arange(-40.0, 40, 7), np.zeros(12)]),
    "one": np.zeros((1, 2)),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_united_cells_hold_the_places_whose_nearest_point_is_chosen(layout):
    rng, xy = np.random.default_rng(1), LAYOUTS[layout] + ORIGIN
    is_chosen, places = np.append(True, rng.random(len(xy) - 1) < 0.5), rng.uniform(-55, 55, (2000, 2)) + ORIGIN
    united = VoronoiCells(xy, placed(square(50))).united(is_chosen)
    nearest = np.linalg.norm(places[:, None] - xy, axis=2).argmin(axis=1)
    wanted = is_chosen[nearest] & (abs(places - ORIGIN) <= 50).all(axis=1)
    assert united.is_valid
    assert (shapely.intersects(united, shapely.points(places)) == wanted).all()
