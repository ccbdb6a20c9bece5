"""Whole plans, against brute force, published coverings and the papers' methods."""

import math
import os

import numpy as np
import pytest
import shapely
from shapely import box

import wsnplan
from benchmarks.fields import BEST_COVERINGS, directional
from tests import brute
from tests.maps import RANGES, SAMPLE, layer, local, points, random_town, square
from tests.sampling import further, one_in
from wsnplan.solver.tuning import CHECKS

DEVICES = [
    RANGES,
    {"sensing_range": 40, "radio_range": 15},
    {"sensing_range": 20, "radio_range": 300},
    {**RANGES, "fov": 90},
    {"sensing_range": 300, "radio_range": 60, "fov": 250},
]
DISC = math.pi * 30**2


@pytest.mark.parametrize("seed", [0, further(1), further(2), 3, further(4), further(5)])
@pytest.mark.first_cases(1)
def test_random_towns_meet_the_goal_by_brute_force(seed):
    town, device, goal = random_town(seed, 170), DEVICES[seed % len(DEVICES)], (0.99, 0.8, 1)[seed % 3]
    plan = wsnplan.plan(**town, **device, coverage=goal, effort="quick", tolerance=None if seed % 2 else 0)
    assert (plan.summary["method"], plan.summary["goal_met"]) == ("optimize", True)
    assert brute.check_plan(plan, town, **device) > goal - 4.5 * math.sqrt((1.0001 - goal) / 30_000)
    assert set(plan.sensors.origin) == {"method"}
    assert not plan.sensors.senses[plan.sensors.role == "sink"].any()


@pytest.mark.parametrize(("fov", "size"), [(360, 110), further(360, 150), further(90, 150)])
def test_it_needs_fewer_devices_than_every_paper(fov, size):
    table = wsnplan.compare(**random_town(4, size), **RANGES, fov=fov, effort="quick").set_index("method")
    assert table.goal_met.all()
    assert table.devices["optimize"] < table.devices.drop("optimize").min()


@pytest.mark.parametrize(
    ("effort", "tolerance", "seeds", "mean"),
    [
        further("quick", None, 3, 91),
        ("normal", None, 1, 88.7),
        further("quick", 0, 3, 91),
        further("normal", 0, 3, 88.7),
        further("normal", None, 3, 88.7),
    ],
)
def test_the_sample_takes_at_most_2_percent_more_devices_than_in_the_first_release(effort, tolerance, seeds, mean):
    """Release 0.1.0 took 90, 91 and 92 devices at quick effort, and 88, 89 and 89 at normal."""
    job = {"buildings": f"{SAMPLE}:buildings", **RANGES, "effort": effort, "tolerance": tolerance}
    summaries = [wsnplan.plan(f"{SAMPLE}:boundary", **job, seed=seed).summary for seed in range(seeds)]
    assert all(each["goal_met"] and each["sinks"] == 1 and each["lower_bound"] >= 63 for each in summaries)
    assert np.mean([each["devices"] for each in summaries]) <= 1.02 * mean


@pytest.mark.parametrize(("count", "effort"), [(5, "quick"), (9, "quick"), further(12, "normal")])
def test_the_best_known_coverings_of_a_square(count, effort):
    job = {"sensing_range": 1.01 * 200 * BEST_COVERINGS[count], "radio_range": 500, "coverage": 0.9999}
    summary = wsnplan.plan(layer(square(100)), **job, effort=effort, tolerance=0).summary
    assert (summary["devices"], summary["goal_met"]) == (count, True)


def test_seven_discs_cover_a_circle_of_twice_their_radius():
    circle = layer(shapely.Point(0, 0).buffer(59.5, quad_segs=32))
    assert wsnplan.plan(circle, **RANGES, coverage=1, effort="quick").summary["devices"] == 7


def test_cameras_turn_to_fill_a_square():
    """One in each corner senses all but the strips behind it."""
    summary = wsnplan.plan(layer(square(20)), **RANGES, fov=90, effort="quick").summary
    assert summary["goal_met"]
    assert summary["devices"] <= 4


def test_narrow_beams_line_up_along_a_corridor():
    """Nine in a row, each 32.5 m behind the next, see the full width of all but the first 7.5 m. A tenth sees that."""
    job = {"sensing_range": 40, "fov": 30, "radio_range": 100, "budget": 9}
    assert wsnplan.plan(layer(box(0, 0, 300, 4)), **job).summary["coverage"] >= 1 - 7.5 * 2 / 1200 - 0.005


def test_a_large_open_field_takes_nearly_as_few_as_an_endless_honeycomb():
    """Its cells may jut out by half a range all round. Annealing alone takes an eighth more than that."""
    summary = wsnplan.plan(layer(square(300)), **RANGES, coverage=0.9999, effort="quick").summary
    assert summary["goal_met"]
    assert summary["devices"] <= (600 + 30) ** 2 / (1.5 * math.sqrt(3) * 30**2)


def test_a_polygon_shape_wastes_little_on_open_ground():
    summary = wsnplan.plan(
        layer(square(60)), shape=directional(30), radio_range=60, coverage=0.9, effort="quick"
    ).summary
    assert summary["goal_met"]
    assert summary["devices"] <= 1.1 * summary["lower_bound"]


def test_the_sink_serves_as_a_relay_where_that_saves_one():
    """Two sensors 50 m apart sense the strip, and a link is 28 m long."""
    plan = wsnplan.plan(layer(box(0, 0, 108, 4)), sensing_range=30, radio_range=28, coverage=1, effort="quick")
    assert (plan.summary["devices"], plan.summary["sinks"], plan.summary["goal_met"]) == (2, 1, True)


def test_a_chain_to_a_far_sink_is_of_the_fewest_relays():
    """The sensor stands at least 264 m from the sink, which takes five links."""
    site = {"water": layer(box(0, 0, 290, 10)), "effects": "water=cover", "sink": points((5, 5))}
    summary = wsnplan.plan(layer(box(0, 0, 300, 10)), **site, **RANGES, coverage=1, effort="quick").summary
    assert (summary["sensors"], summary["relays"], summary["sinks"], summary["goal_met"]) == (1, 4, 1, True)


def test_ground_too_narrow_to_search_still_gets_a_sensor():
    summary = wsnplan.plan(layer(box(0, 0, 20, 0.08)), **RANGES, effort="quick").summary
    assert (summary["devices"], summary["goal_met"]) == (1, True)


def test_a_free_sink_stands_where_routes_are_short():
    plan = wsnplan.plan(layer(box(0, 0, 600, 30)), **RANGES, effort="quick")
    assert abs(local(plan.sensors[plan.sensors.role == "sink"])[0, 0] - 300) < 60


def test_given_sinks_stay_and_none_is_added():
    sinks = [(-99, -99), (99, 0)]
    nodes = wsnplan.plan(layer(square(100)), sink=points(*sinks), **RANGES, effort="quick").sensors
    assert local(nodes[nodes.role == "sink"]).tolist() == [list(sink) for sink in sinks]


def test_a_radio_beam_reaches_both_ways():
    plan = wsnplan.plan(layer(square(55)), **RANGES, radio_fov=170, effort="quick")
    nodes = plan.sensors.set_index("id")
    assert (plan.summary["goal_met"], plan.summary["sinks"]) == (True, 1)
    for pair in zip(plan.routes.from_id, plan.routes.to_id, strict=True):
        for here, there in (pair, pair[::-1]):
            east, north = np.subtract(nodes.geometry[there].coords[0], nodes.geometry[here].coords[0])
            off_axis = (np.degrees(np.arctan2(east, north)) - nodes.azimuth[here] + 180) % 360 - 180
            assert nodes.role[here] == "sink" or abs(off_axis) <= 85.01


def test_a_narrow_radio_beam_costs_no_second_sink():
    summary = wsnplan.plan(layer(square(35)), sensing_range=20, radio_range=40, radio_fov=90, effort="quick").summary
    assert (summary["goal_met"], summary["sinks"], summary["warnings"]) == (True, 1, [])


@pytest.mark.parametrize("seed", one_in(2, range(2)))
def test_no_device_can_be_spared(seed):
    town = random_town(seed, 150)
    nodes = wsnplan.plan(**town, **RANGES, effort="quick", seed=seed).sensors
    goal = {"coverage": 0.99 + 0.01 * CHECKS.most_reserve, "tolerance": 1}  # with the reserve for a careless crew
    for spared in nodes.index[nodes.role != "sink"]:
        assert not wsnplan.evaluate(**town, **RANGES, nodes=nodes.drop(spared), **goal).summary["goal_met"]


def test_a_seed_gives_one_plan_on_any_number_of_cores(monkeypatch):
    job = {**random_town(5, 60), **RANGES, "effort": "quick"}
    first, other = (wsnplan.plan(**job, seed=seed) for seed in (7, 8))
    monkeypatch.setattr(os, "cpu_count", lambda: 1)
    again = wsnplan.plan(**job, seed=7)
    assert first.sensors.equals(again.sensors)
    assert first.summary["lower_bound"] == again.summary["lower_bound"]
    assert not first.sensors.equals(other.sensors)


def test_a_budget_buys_whole_discs_where_there_is_room():
    summary = wsnplan.plan(layer(square(150)), sensing_range=30, radio_range=70, budget=9, effort="quick").summary
    assert (summary["devices"], summary["goal_met"]) == (9, True)
    assert summary["coverage"] * 300**2 == pytest.approx(9 * DISC, rel=0.002)


def test_a_budget_leaves_the_alleys_for_the_open_ground():
    blocks = [box(x, y, x + 26, y + 26) for x in range(0, 300, 30) for y in range(0, 120, 30)]
    summary = wsnplan.plan(layer(box(0, 0, 430, 120)), buildings=layer(*blocks), **RANGES, budget=4).summary
    assert summary["coverage"] * summary["target_area_m2"] > 0.97 * 4 * DISC


def test_a_budget_is_not_spent_once_all_is_sensed():
    summary = wsnplan.plan(layer(square(40)), **RANGES, budget=50, effort="quick").summary
    assert summary["devices"] == 4
    assert summary["coverage"] >= 0.99999


def test_the_curve_rises_to_the_plan_and_claims_no_more_than_discs_can_sense():
    plan = wsnplan.plan(layer(square(120)), sensing_range=30, radio_range=70, effort="quick")
    curve = [(point["devices"], point["coverage"]) for point in plan.summary["details"]["curve"]]
    assert len(curve) >= 3
    assert (np.diff(curve, axis=0) > 0).all()
    assert curve[-1] == (plan.summary["devices"], plan.summary["coverage"])
    assert all(coverage * 240**2 <= devices * DISC for devices, coverage in curve)
    assert curve[0][1] * 240**2 == pytest.approx(curve[0][0] * DISC, rel=0.02)
    assert any(f"For comparison, {devices} devices can sense" in repr(plan) for devices, _ in curve[:-1])


def test_the_curve_of_a_chain_gains_one_link_with_each_device():
    plan = wsnplan.plan(layer(box(0, 0, 200, 4)), sensing_range=20, radio_range=10, effort="quick", tolerance=0)
    curve = plan.summary["details"]["curve"][:-1]
    assert len(curve) >= 3
    for point in curve:
        assert point["coverage"] * 200 == pytest.approx(40 + 10 * point["devices"], abs=6)


def test_as_published_changes_only_the_tolerance_and_says_so():
    plain, flagged = (
        wsnplan.plan(layer(square(50)), **RANGES, effort="quick", **own)
        for own in ({"tolerance": 0}, {"as_published": True})
    )
    assert plain.sensors.equals(flagged.sensors)
    assert "optimize follows no paper" in flagged.summary["warnings"][0]
