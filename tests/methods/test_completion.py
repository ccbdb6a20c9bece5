import math
from functools import partial

import numpy as np
import pytest
import shapely
from shapely import LineString, box

import wsnplan
from tests import brute
from tests.maps import RANGES, layer, local, points, random_town, square
from tests.sampling import further, one_in

DEVICES = [
    RANGES,
    {"sensing_range": 20, "radio_range": 20},
    {"sensing_range": 40, "radio_range": 15},
    {"sensing_range": 15, "radio_range": 200},
    {**RANGES, "fov": 100},
]
by_ldm = partial(wsnplan.plan, method="ldm")


@pytest.fixture(params=["ldm", "optimize"])
def plan_for(request):
    """What a site asks of completion, it asks of optimize too."""
    return partial(wsnplan.plan, method=request.param, effort="quick")


by_one_method = pytest.mark.parametrize("plan_for", ["ldm", further("optimize")], indirect=True)


@pytest.mark.parametrize("seed", [*range(3), *map(further, range(3, 8))])
@pytest.mark.first_cases(1)
def test_random_towns_meet_the_goal_by_brute_force(seed):
    town, device, goal = random_town(seed), DEVICES[seed % len(DEVICES)], (0.99, 0.9, 1)[seed % 3]
    method, tolerance = "virtual-force" if "fov" in device else "ldm", None if seed % 2 else 0
    plan = wsnplan.plan(**town, **device, coverage=goal, method=method, tolerance=tolerance)
    assert plan.summary["goal_met"]
    assert brute.check_plan(plan, town, **device) > goal - 4.5 * math.sqrt((1.0001 - goal) / 30_000)


@pytest.mark.parametrize("seed", one_in(3, range(3)))
def test_the_lattice_stays_and_no_added_node_can_be_spared(seed):
    town = random_town(seed)
    bare, plan = (by_ldm(**town, **RANGES, as_published=flag).sensors for flag in (True, False))
    assert np.array_equal(local(plan[plan.origin == "method"]), local(bare))
    added = plan.index[plan.origin == "completion"]
    assert len(added)
    for spared in added:
        assert not wsnplan.evaluate(**town, **RANGES, nodes=plan.drop(spared), tolerance=1).summary["goal_met"]


def test_the_same_input_gives_the_same_plan_in_any_feature_order():
    town = random_town(1)
    backwards = {name: frame.iloc[::-1] for name, frame in town.items()}
    assert by_ldm(**town, **RANGES).sensors.equals(by_ldm(**backwards, **RANGES).sensors)


def test_a_crooked_passage_is_found_before_a_second_sink_is_bought(plan_for):
    passage = LineString([(-21, 0), (-10, 0), (-10, 30), (10, 30), (10, -30), (21, -30)])
    block = box(-20, -70, 20, 70).difference(passage.buffer(0.7, join_style="mitre"))
    summary = plan_for(layer(box(-120, -60, 120, 60)), buildings=layer(block), **RANGES, coverage=0.9).summary
    assert (summary["goal_met"], summary["sinks"]) == (True, 1)


def test_a_node_that_senses_nothing_new_is_a_relay():
    wall = layer(box(20, -45, 21, 200))
    plan = by_ldm(layer(square(50)), trees=wall, effects="trees=mount,radio", sensing_range=200, radio_range=30)
    relays = plan.sensors[plan.sensors.role == "relay"]
    assert plan.summary["goal_met"]
    assert len(relays) == plan.summary["relays"] > 0
    assert (relays.origin == "completion").all()
    assert not relays.senses.any()
    assert not plan.footprints.id.isin(relays.id).any()


@pytest.mark.parametrize(("width", "sinks"), [(58, 1), (62, 2)])
@pytest.mark.parametrize("divide", ["river", further("parcels")])
@pytest.mark.first_cases(1)
def test_ground_beyond_radio_range_gets_its_own_sink(plan_for, divide, width, sinks):
    whole, strip = box(-200, -60, 200, 60), box(10, -100, 10 + width, 100)
    site = (
        {"boundary": layer(whole), "water": layer(strip)} if divide == "river" else {"boundary": layer(whole - strip)}
    )
    plan = plan_for(**site, **RANGES)
    assert (plan.summary["goal_met"], plan.summary["sinks"], len(plan.backhaul)) == (True, sinks, sinks - 1)
    assert any("Added 1 gateway" in warning for warning in plan.summary["warnings"]) == (sinks == 2)


def test_one_long_link_between_parcels_takes_one_relay():
    """Each end has dozens of nearer neighbours on its own side."""
    parcels = layer(box(-200, -100, 86, 100), box(575, -100, 775, 100))
    plan = by_ldm(parcels, sink=points((0, 0)), sensing_range=15, radio_range=500, coverage=0.5)
    assert (plan.summary["goal_met"], plan.summary["sinks"]) == (True, 1)
    assert (plan.sensors.origin == "completion").sum() == 1


def test_a_parcel_that_the_lattice_misses_gets_a_sink_too():
    plan = by_ldm(layer(square(100), box(400, 10, 412, 22)), sink=points((0, 0)), **RANGES)
    assert local(plan.sensors[plan.sensors.role == "sink"]) == pytest.approx(np.array([(0, 0), (406, 16)]))


def test_a_courtyard_is_skipped_or_given_a_gateway(plan_for):
    site = {"boundary": layer(square(60)), "buildings": layer(square(30).difference(square(15))), **RANGES}
    skipped, served = (plan_for(**site, enclosed=choice) for choice in ("skip", "gateway"))
    assert (skipped.summary["sinks"], served.summary["sinks"]) == (1, 2)
    assert skipped.gaps[skipped.gaps.reason == "enclosed"].area_m2.tolist() == pytest.approx([900])
    assert served.summary["coverage_total"] == served.summary["coverage"] >= 0.99


def test_where_roofs_take_devices_a_courtyard_is_reached_over_them(plan_for):
    block = layer(square(30).difference(square(15)))
    plan = plan_for(layer(square(60)), buildings=block, effects="buildings=cover,sight,radio", **RANGES)
    assert (plan.summary["goal_met"], plan.summary["sinks"], plan.summary["enclosed_area_m2"]) == (True, 1, 0)


@by_one_method
def test_an_unreachable_spot_does_not_stop_the_rest_from_being_sensed(plan_for):
    hedge = layer(square(10).difference(square(5)))  # nothing can be mounted inside it, or see in
    site = {"buildings": random_town(0)["buildings"], "trees": hedge, "roads": layer(square(8))}
    plan = plan_for(layer(square(100)), **site, sensing_range=500, radio_range=60, coverage=1)
    area = plan.gaps.groupby("reason").area_m2.sum()
    assert area["unreachable"] == pytest.approx(100, abs=1)
    assert area.get("allowed", 0) < 0.003 * plan.summary["target_area_m2"]


def test_a_sink_on_a_roof_serves_the_streets_around_it(plan_for):
    plan = plan_for(layer(square(80)), buildings=layer(square(50)), sink=points((0, 0)), **RANGES)
    assert (plan.summary["goal_met"], plan.summary["sinks"]) == (True, 1)
    assert any("roof" in warning for warning in plan.summary["warnings"])


def test_what_no_place_can_sense_is_an_unreachable_gap(plan_for):
    plan = plan_for(layer(square(150)), roads=layer(box(-60, -60, 60, 60)), **RANGES)
    unreachable = plan.gaps[plan.gaps.reason == "unreachable"].union_all()
    assert not plan.summary["goal_met"]
    assert plan.summary["connected"]
    assert shapely.hausdorff_distance(unreachable, layer(square(30)).geometry[0]) < 1
    assert plan.summary["coverage"] > 1 - 60**2 / 300**2 - 0.01
    assert "unreachable gap is 3,6" in plan.summary["shortfalls"][0]


def test_an_irregular_radio_is_planned_for_its_shortest_side(plan_for):
    plan = plan_for(**random_town(3, 130), sensing_range=30, radio_shape="60@0,40@90,30@180,40@270")
    assert plan.summary["goal_met"]


@pytest.mark.parametrize("seed", one_in(3, range(3)))
@by_one_method
def test_a_hop_limit_holds_after_completion(plan_for, seed):
    town = random_town(seed)
    plan = plan_for(**town, **RANGES, max_hops=1)
    brute.check_plan(plan, town, **RANGES)
    assert (plan.summary["goal_met"], plan.summary["max_hops"]) == (True, 1)
