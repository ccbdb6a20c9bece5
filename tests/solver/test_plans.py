"""Whole plans, for faults that no single part of the solver shows."""

import pytest
from shapely import box

import wsnplan
from tests.maps import layer, points, square

HOUSE = box(0, 0, 26, 26)


@pytest.mark.parametrize(
    "spots",
    [[(-10, -20), (-20, -10)], [(-24.6, -24.6)]],
    ids=["the corner is as good as the wall", "only the corner will do"],
)
def test_a_sensor_at_the_corner_of_a_house_gets_its_route(spots):
    """Two nodes at one corner have no sure link, since they may be set down on different walls."""
    site = {"buildings": layer(HOUSE), "candidates": layer(HOUSE.boundary), "target": points(*spots)}
    plan = wsnplan.plan(layer(square(60)), **site, radio_range=25, sensing_range=35, effort="quick")
    assert (plan.summary["connected"], plan.summary["coverage"]) == (True, 1)
    assert plan.sensors.tight.any() == (len(spots) == 1)
