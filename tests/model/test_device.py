import math

import numpy as np
import pytest
import shapely

from wsnplan.model.device import Pattern
from wsnplan.model.values import Shape

TYPE_2 = "30@4.9,26.5@18.3,20.7@26.6,6@38.7,0@180,6@321.3,20.7@333.4,26.5@341.7,30@355.1"


def test_range_by_direction_matches_the_polygon_papers_example():
    pattern = Shape().parse("50@80,60@100,0@270", "--shape")
    assert pattern.range_at(np.radians([90]))[0] == pytest.approx(53.7, abs=0.05)


@pytest.mark.parametrize(
    "text", [TYPE_2, "0@0,30@-45,30@45", "20@0,30@90,10@180,25@270", "30@-20,30@20,0@90,30@160,30@200,0@270"]
)
def test_a_shape_covers_what_its_polygon_contains(text):
    pattern = Shape().parse(text, "--shape")
    radii, degrees = np.array([vertex.split("@") for vertex in text.split(",")], float).T
    corners = radii * np.exp(1j * np.radians(degrees + 40))
    polygon = shapely.Polygon(np.column_stack([corners.real, corners.imag]))
    xy = np.random.default_rng(0).uniform(-32, 32, (20_000, 2))
    assert (pattern.covers(xy @ [1, 1j], math.radians(40)) == shapely.contains_xy(polygon, *xy.T)).all()
    assert pattern.area == pytest.approx(polygon.area)


def test_the_range_itself_is_in_range():
    assert Pattern(30).covers(np.array([30, 30 + 9e-7, 30 + 2e-6]) + 0j, 0).tolist() == [True, True, False]
    on_the_edge = 30 * np.exp(1j * np.radians([45, -45, 45.001]))
    assert Pattern(30, 90).covers(on_the_edge, 0).tolist() == [True, True, False]


def test_sure_reach_is_the_nearest_point_of_the_outline():
    assert Shape().parse("10@0,10@90,10@180,10@270", "").sure_reach == pytest.approx(10 / math.sqrt(2))
    assert Pattern(30, 200).sure_reach == 0


def test_the_worked_example_and_its_coverage_levels():
    """Figure 4: the shape of Figure 3 turned by 30 degrees, looked at from 90 degrees."""
    text = "25@0,20@15,35@30,50@50,60@70,65@90,60@110,50@130,35@150,20@165,25@180,15@210,20@230,10@270,20@310,15@330"
    levels = Shape().parse(text, "--shape").level(np.array([53.7j, 26.85j, 107.4j]), math.radians(30))
    assert levels == pytest.approx([1, 4, 1 / 4], rel=1e-3)


def test_beside_a_vertex_of_radius_zero_the_level_is_zero():
    assert Shape().parse(TYPE_2, "--shape").level(np.exp(1j * np.radians([40, 180, 320])), 0).tolist() == [0, 0, 0]
