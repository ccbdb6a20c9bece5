"""Plans for a lifetime, against an integer program, brute force and the formula."""

import numpy as np
import pandas as pd
import pytest
import shapely

import wsnplan
from benchmarks.lifetime_program import least_cost, small_job
from tests.battery.outside import catalog_of, days_by_formula
from tests.brute import check_plan
from tests.maps import RANGES, layer, points, random_town, square
from tests.sampling import further, one_in
from wsnplan.cli.main import main
from wsnplan.methods import METHODS

MOTES = catalog_of(("mote", 1, 3))
JOB = {"catalog": MOTES, "lifetime": 2, "effort": "quick", **RANGES}
# Six places in a row, 50 m apart, each with its own post. Only neighbours hear each other.
POSTS = points(*[(50 * n, 0) for n in range(1, 7)])
ROW = {"boundary": layer(shapely.box(-10, -10, 310, 10)), "target": POSTS, "candidates": POSTS, "coverage": 1}
ROW |= {"sink": points((0, 0)), **JOB}


def check_lasts(plan, catalog=MOTES):
    days = days_by_formula(plan.sensors, catalog)
    assert plan.sensors.battery_days.tolist() == pytest.approx(days, nan_ok=True)
    assert np.nanmin(days) >= 730


# In the first, the best place for the one gateway is far from a good one that the search finds early.
CASES = [(seed, price, has_models) for seed in (2, 0, 1, 3) for has_models in (True, False) for price in (10, 3)]


@pytest.mark.parametrize("case", one_in(16, CASES), ids=str)
def test_the_cost_is_within_5_percent_of_an_integer_program(case):
    seed, price, has_models = case
    job = small_job(seed, 18, price, has_models=has_models)
    plan, least = wsnplan.plan(**job), least_cost(job)
    check_lasts(plan, job["catalog"])
    assert plan.summary["goal_met"]
    assert least - 1e-6 <= plan.summary["cost"] <= 1.05 * least


@pytest.mark.parametrize(
    ("gateway", "bill"),
    [further(2, {"mote": 6, "gateway": 2}), (20, {"mote": 3, "large": 1, "mains": 2, "gateway": 1})],
)
def test_a_gateway_or_other_models_whichever_is_cheaper(gateway, bill):
    catalog = catalog_of(("mote", 1, 3), ("large", 1.5, 4), ("mains", 3, None))
    plan = wsnplan.plan(**ROW | {"catalog": catalog}, gateway_cost=gateway)
    assert {line["model"]: line["count"] for line in plan.summary["bill_of_materials"]} == bill
    check_lasts(plan, catalog)


def test_as_few_free_gateways_as_will_do():
    assert wsnplan.plan(**ROW).summary["sinks"] == 2
    assert wsnplan.plan(**ROW | {"catalog": catalog_of(("mote", 1, 6))}).summary["sinks"] == 1


@pytest.mark.parametrize("limit", [{"gateway_cost": 10, "budget": 19}, further({"stock": 1})], ids=str)
def test_without_a_further_gateway_the_batteries_hold_and_the_coverage_gives(limit):
    hub = pd.DataFrame({"model": ["hub"], "cost": [5], "role": "gateway", "stock": 1})
    summary = wsnplan.plan(**ROW | ({"catalog": pd.concat([MOTES, hub])} if "stock" in limit else limit)).summary
    assert (summary["sinks"], summary["coverage"], summary["goal_met"]) == (1, 0.5, False)
    assert summary["lifetime_days"] >= 730


def test_a_plan_in_a_town_holds_by_brute_force_and_when_it_is_evaluated():
    town = random_town(1)
    plan = wsnplan.plan(**town, **JOB, gateway_cost=8)
    assert plan.summary["goal_met"]
    assert wsnplan.plan(**town, **JOB | {"lifetime": None}, gateway_cost=8).summary["lifetime_days"] < 730
    check_lasts(plan)
    check_plan(plan, town, **RANGES)
    # The nodes carry their own batteries, and neither their order nor the goal changes the routes.
    again = wsnplan.evaluate(**town, nodes=plan.sensors[::-1], tolerance=1, **RANGES)
    assert again.sensors.battery_days[::-1].tolist() == pytest.approx(plan.sensors.battery_days.tolist(), nan_ok=True)


def test_a_link_that_is_not_sure_can_empty_a_battery():
    """The last node is 56 m from the second. That link is not sure, but saves a hop wherever it does exist."""
    places = (0, 0), (0, 50), (45, 0), (60, 45), (50, 75)
    nodes = points(*places, role=["sink", *["sensor"] * 4], model=[None, "mote", "mains", "mains", "mains"])
    job = {"catalog": catalog_of(("mote", 1, 1), ("mains", 1, None)), "lifetime": 2, "coverage": 0.1, **RANGES}
    summary = wsnplan.evaluate(layer(square(80)), nodes, tolerance=4, **job).summary
    assert summary["lifetime_days"] >= 730
    assert not summary["goal_met"]
    assert "if all stand exactly as planned: 1." in summary["shortfalls"][0]


@pytest.mark.parametrize("seed", one_in(3, range(3)))
def test_a_plan_lasts_with_and_without_the_links_that_are_not_sure(seed):
    field, job = layer(square(100)), {"catalog": catalog_of(("mote", 1, 5)), "lifetime": 2, "coverage": 0.9, **RANGES}
    plan = wsnplan.plan(field, **job, tolerance=5, effort="quick", seed=seed)
    assert plan.summary["goal_met"]
    check_lasts(plan, job["catalog"])
    check_lasts(wsnplan.evaluate(field, plan.sensors, **job), job["catalog"])


OTHERS = [
    {"k_connectivity": 2},
    {"max_hops": 2},
    {"k_coverage": 2},
    {"fov": 120},
    {"tolerance": 4},
    {"budget": 40, "gateway_cost": 6},
    {"priority": points((70, 70), (-70, -70)), "coverage": 0.5},
    {"radio": "ble", "radio_range": None, "fade_margin": 20, "gateway_cost": 5},
    {"existing": points((0, 0), (40, 0), (80, 0), role=["sink", "sensor", "sensor"], model=[None, "mote", "mote"])},
    *({"method": name} for name in METHODS if name != "optimize"),
]


@pytest.mark.parametrize("options", one_in(9, OTHERS), ids=lambda options: str(options)[:30])
def test_it_combines_with_every_constraint_and_method(options):
    plan = wsnplan.plan(layer(square(110)), **JOB | options)
    assert plan.summary["goal_met"]
    check_lasts(plan)


def test_zigbee_sensors_become_end_devices_of_routers_on_mains_power():
    models = {"model": ["cell", "router"], "cost": [1, 2], "battery_mah": [2400, None], "sensing_range": [30, 0]}
    job = {"radio": "zigbee", "radio_range": 60, "gateway_cost": 50, "lifetime": 2, "effort": "quick"}
    plan = wsnplan.plan(layer(square(90)), catalog=pd.DataFrame(models), **job)
    nodes = plan.sensors
    assert (plan.summary["goal_met"], plan.summary["sinks"]) == (True, 1)
    assert set(nodes.model[nodes.id.isin(nodes.parent)].dropna()) == {"router"}
    assert any(
        "As a relay, cell would last 29 days, so the plan lets it relay nothing" in each
        for each in plan.summary["warnings"]
    )


@pytest.mark.parametrize("command", [wsnplan.gateways, further(wsnplan.plan)])
def test_lorawan_gets_gateways_near_enough_for_a_fast_spreading_factor(command):
    spots = points(*[(1500 * n, 0) for n in range(9)])
    job = {"target": spots, "radio": "lorawan-eu868", "battery": 1000, "coverage": 1, "effort": "quick"}
    job |= {"boundary": layer(shapely.box(-50, -50, 12_050, 50))} | (
        {"sensing_range": 40} if command is wsnplan.plan else {}
    )
    free, bound = command(**job).summary, command(**job, lifetime=8)
    assert free["lifetime_days"] < 8 * 365 <= bound.summary["lifetime_days"]
    assert bound.summary["goal_met"]
    assert bound.summary["sinks"] > free["sinks"]
    assert bound.sensors.spreading_factor.max() <= 8  # 14 µA lasts, and SF9 draws 21


def test_compare_sweeps_the_lifetime_and_batch_lists_it(tmp_path):
    table = wsnplan.compare(**ROW | {"lifetime": None}, methods=["optimize"], sweep={"lifetime": [0.5, 2]})
    assert table.sinks.tolist() == [1, 2]
    assert (table.lifetime_days >= 365 * table.lifetime).all()
    layer(square(40)).to_file(sites := tmp_path / "sites.gpkg")
    options = "--sensing-range 30 --radio tsch --battery 2400 --lifetime 2 --effort quick"
    assert main(["batch", str(sites), "-o", str(tmp_path / "plans"), *options.split()]) == 0
    assert pd.read_csv(tmp_path / "plans" / "summary.csv").lifetime_days[0] > 730
