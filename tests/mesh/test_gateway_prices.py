"""Gateways with a price, which needs no link budget, against known answers and an integer program."""

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import optimize

import wsnplan
from tests.brute import unblocked, walls_of
from tests.constraints.exact import small_case
from tests.constraints.outside import complexes, solid_of
from tests.maps import layer, points, square
from tests.sampling import one_in

# Two places 600 m apart. One gateway serves both only with nine links, and so seven relays.
ENDS = {
    "boundary": layer(shapely.box(-310, -20, 310, 20)),
    "target": points((-300, 0), (300, 0)),
    "sensing_range": 20,
    "radio_range": 71,
    "coverage": 1,
    "effort": "quick",
}


@pytest.mark.parametrize(("price", "gateways", "devices"), [(3, 2, 2), (20, 1, 9)])
@pytest.mark.first_cases(1)
def test_a_gateway_replaces_relays_that_would_cost_more(price, gateways, devices):
    summary = wsnplan.plan(**ENDS, gateway_cost=price).summary
    assert (summary["sinks"], summary["devices"], summary["cost"]) == (gateways, devices, gateways * price + devices)
    assert {"model": "gateway", "count": gateways, "unit_cost": price, "cost": gateways * price, "role": "gateway"} in (
        summary["bill_of_materials"]
    )


def test_the_budget_pays_for_the_gateways_too():
    plan = wsnplan.plan(**ENDS, gateway_cost=5, budget=8, candidates=points(*((x, 0) for x in range(-300, 301, 60))))
    assert (plan.summary["cost"], plan.summary["coverage"], plan.summary["goal_met"]) == (6, 0.5, False)
    assert "Cost: 6, for 1 gateway at 5 and 1 device at 1." in repr(plan)
    with pytest.raises(wsnplan.InputError, match="does not buy 1 gateway at 5 and a sensor at 1"):
        wsnplan.plan(**ENDS, gateway_cost=5, budget=5)


def test_an_installed_gateway_is_free_and_a_given_place_for_one_is_not():
    job = {"boundary": layer(square(10)), "sensing_range": 30, "radio_range": 60, "gateway_cost": 7, "effort": "quick"}
    assert wsnplan.plan(**job, sink=points((5, 5))).summary["cost"] == 8
    assert wsnplan.plan(**job, existing=points((5, 5), role=["sink"], senses=[False])).summary["cost"] == 1


def test_the_stock_of_a_gateway_holds():
    models = {"model": ["mote", "hub"], "cost": [1, 2], "role": [None, "gateway"], "stock": [None, 1]}
    summary = wsnplan.plan(**ENDS, catalog=pd.DataFrame(models)).summary
    assert (summary["goal_met"], summary["sinks"], summary["devices"]) == (True, 1, 9)


def least_cost(job, *, relays):
    """A variable for a device and one for a gateway at each post, one for each point, and a flow over each link."""
    walls, at, spots = walls_of([solid_of(job)]), complexes(job["candidates"]), complexes(job["target"])
    sees = np.array([(abs(spots - here) <= job["sensing_range"]) & unblocked(here, spots, walls) for here in at]).T
    hears = np.array([(abs(at - here) <= job["radio_range"]) & unblocked(here, at, walls) for here in at])
    posts, (start, end) = len(at), np.nonzero(hears & relays)
    device, gateway, counts, flow = np.split(
        np.eye(2 * posts + len(spots) + len(start)), np.cumsum([posts, posts, len(spots)])
    )
    leaves, enters = ((ends == np.arange(posts)[:, None]) @ flow for ends in (start, end))
    rules = [
        optimize.LinearConstraint(sees @ device - counts, 0),
        optimize.LinearConstraint(counts.sum(axis=0), np.ceil(job["coverage"] * len(spots) - 1e-9)),
        optimize.LinearConstraint(posts * hears @ gateway + leaves - enters - device, 0),
        optimize.LinearConstraint(posts * device - enters, 0),
    ]
    price, is_flow = device.sum(axis=0) + job["gateway_cost"] * gateway.sum(axis=0), flow.any(axis=0)
    return optimize.milp(
        price, integrality=~is_flow, bounds=optimize.Bounds(0, np.where(is_flow, posts, 1)), constraints=rules
    ).fun


CASES = [(seed, price, relays) for seed in range(4) for price in (1.5, 4) for relays in (True, False)]


@pytest.mark.parametrize("case", one_in(9, CASES), ids=str)
@pytest.mark.first_cases(1)
def test_the_cost_is_within_one_device_of_an_integer_program(case):
    seed, price, relays = case
    job = small_case(seed, 30, 40, coverage=0.6, gateway_cost=price, enclosed="gateway")
    del job["sink"]
    catalog = pd.DataFrame({"model": ["mote"], "cost": [1], "relays": [relays]})
    summary, least = wsnplan.plan(**job, catalog=catalog).summary, least_cost(job, relays=relays)
    assert summary["goal_met"]
    assert least - 1e-6 <= summary["cost"] <= least + 1 + 1e-6
