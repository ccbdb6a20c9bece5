"""A link that bends deep behind a hill counts, but is chosen only where nothing else will do."""

import numpy as np
import pytest
import shapely

import wsnplan
from tests.maps import layer, points
from tests.terrain.models import write_model

SITE = layer(shapely.box(-150, -50, 450, 350))
DEVICE, BEHIND_THE_HILL = (0, 0), (300, 0)  # their link has 2 dB more than the fade margin
RADIO = {"tx_power": 14, "sensitivity": -148, "frequency": 868, "environment": "rural", "effort": "quick"}


@pytest.fixture(scope="module")
def dem(tmp_path_factory):
    path = tmp_path_factory.mktemp("hill") / "hill.tif"
    return write_model(path, lambda x, y: 60 * np.exp(-((x - 150) ** 2 + y**2) / 50**2), 700, (10, 10))


def deep_links(plan):
    return [warning for warning in plan.summary["warnings"] if "deep behind hills" in warning]


def test_a_second_gateway_is_bought_unless_there_is_no_place_for_it(dem):
    job = {"boundary": SITE, "target": points(DEVICE, (400, 0)), "dem": dem, **RADIO}
    alone = wsnplan.gateways(**job, candidates=points(BEHIND_THE_HILL))
    both = wsnplan.gateways(**job, candidates=points(BEHIND_THE_HILL, (-100, 0)))
    assert [(plan.summary["goal_met"], plan.summary["sinks"]) for plan in (alone, both)] == [(True, 1), (True, 2)]
    assert (len(deep_links(alone)), deep_links(both)) == (1, [])
    assert alone.sensors.chance.min() < 0.8 < 0.99 < both.sensors.chance.min()
    assert both.sensors.heard_by.max() == 2  # the fade margin still decides what is a link


def test_a_relay_is_bought_to_go_round_a_hill_unless_there_is_no_place_for_it(dem):
    job = {"boundary": SITE, "target": points(DEVICE), "sink": points(BEHIND_THE_HILL), "dem": dem, **RADIO}
    job |= {"sensing_range": 20, "gateway_cost": 100, "budget": 110, "coverage": 1}
    direct = wsnplan.plan(**job, candidates=points(DEVICE))
    round_it = wsnplan.plan(**job, candidates=points(DEVICE, (150, 300)))
    assert [(plan.summary["goal_met"], plan.summary["relays"]) for plan in (direct, round_it)] == [(True, 0), (True, 1)]
    assert direct.sensors.chance.min() < 0.8 < 0.95 < round_it.sensors.chance.min()
