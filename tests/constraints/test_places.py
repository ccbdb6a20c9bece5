"""Candidates, installed nodes, targets and priority places, where the answer is known."""

import math

import pytest
import shapely
from shapely import LineString, box

import wsnplan
from tests.maps import RANGES, layer, local, placed, points, square
from wsnplan.cli.main import main

FIELD, QUICK = layer(square(100)), {**RANGES, "effort": "quick"}
COURTYARD = layer(square(20).difference(square(10)))


def test_posts_that_cannot_meet_the_goal_give_the_best_plan_and_say_how_much_they_can(tmp_path, capsys):
    FIELD.to_file(field := tmp_path / "field.gpkg")
    points((-60, 0), (0, 0), (60, 0), (500, 0), ref=["A 1", "=B2", "Ç3", "far"]).to_file(
        posts := tmp_path / "posts.gpkg"
    )
    ranges = ["--sensing-range=30", "--radio-range=60"]
    assert main(["plan", str(field), f"--candidates={posts}", *ranges, "-o", str(tmp_path / "plan.gpkg")]) == 3
    said, plan = capsys.readouterr().err, wsnplan.load(tmp_path / "plan.gpkg")
    share = 3 * math.pi * 30**2 / 200**2
    assert f"From these --candidates, {100 * share:.2f}"[:-1] in said
    assert "left out 1 feature outside the boundary" in said
    assert plan.summary["coverage"] == pytest.approx(share, rel=2e-4)
    assert sorted(plan.sensors.candidate[plan.sensors.senses]) == ["=B2", "A 1", "Ç3"]
    assert set(plan.gaps.reason) == {"unreachable"}
    assert plan.gaps.area_m2.sum() == pytest.approx((1 - share) * 200**2, rel=1e-4)


def test_a_post_with_no_id_field_goes_by_its_number_in_the_file(tmp_path):
    points((0, 0), (90, 90), fid=[17, 40]).to_file(path := tmp_path / "posts.gpkg")
    plan = wsnplan.plan(FIELD, candidates=path, target=points((5, 5)), **QUICK)
    assert set(plan.sensors.candidate) == {"17"}


def test_posts_out_of_each_others_range_get_a_further_sink_only_if_the_goal_needs_it():
    job = {"candidates": points((-70, 0), (-20, 0), (70, 0)), **QUICK}
    low, high = (wsnplan.plan(FIELD, coverage=coverage, **job).summary for coverage in (0.1, 0.19))
    assert (low["goal_met"], low["sinks"], high["goal_met"], high["sinks"]) == (True, 1, True, 2)
    assert "Added 1 gateway" in high["warnings"][0]


def test_a_post_is_trusted_on_a_road_and_on_a_roof():
    site = {"roads": layer(LineString([(-99, 0), (99, 0)])), "buildings": layer(box(30, -10, 50, 10))}
    plan = wsnplan.plan(FIELD, **site, candidates=points((-10, 0), (40, 0)), target=points((-35, 0), (65, 0)), **QUICK)
    assert plan.summary["goal_met"]
    assert (plan.summary["devices"], plan.summary["sinks"]) == (2, 1)


def test_sensors_on_facades_keep_off_party_walls_and_see_only_their_own_side():
    houses = layer(box(-30, -10, 0, 10), box(0, -10, 30, 10))
    plan = wsnplan.plan(FIELD, buildings=houses, candidates=houses.boundary, target=points((0, 30), (0, -30)), **QUICK)
    assert plan.summary["goal_met"]
    assert plan.sensors.distance(houses.union_all().exterior).max() < 0.011
    assert plan.summary["devices"] in (2, 3)
    assert (plan.footprints.area_m2 < 0.8 * math.pi * 30**2).all()


def test_a_line_takes_its_length_over_the_sensors_diameter():
    path = layer(LineString([(-300, 0), (95, 0)]))
    summary = wsnplan.plan(FIELD, target=path, sensing_range=20.5, radio_range=60, coverage=1, tolerance=0).summary
    assert (summary["target_size"], summary["target_unit"]) == (pytest.approx(195, abs=0.03), "m")
    assert (summary["goal_met"], summary["devices"]) == (True, 5)


def test_a_fence_that_is_itself_the_wall_is_sensed_from_inside():
    plan = wsnplan.plan(layer(square(20)), target=layer(square(20).exterior), walled=True, coverage=1, **QUICK)
    assert (plan.summary["goal_met"], plan.summary["devices"]) == (True, 1)
    assert plan.summary["target_size"] == pytest.approx(160, abs=0.3)


def test_points_count_one_by_one_and_one_at_exactly_the_range_is_sensed():
    spots = points((30, 0), (30, 0), (0, 30.001), (90, 90))
    plan = wsnplan.evaluate(FIELD, points((0, 0), role=["sink"], senses=[True]), target=spots, **RANGES)
    assert plan.summary["coverage"] == 0.5
    assert plan.gaps[["size", "unit"]].to_numpy().tolist() == [[1, "points"]] * 2
    assert "50.00 % of the target's 4 points" in repr(plan)


def test_a_tree_does_not_hide_itself_as_a_target():
    trees = points((-20, 0), (20, 0))
    assert wsnplan.plan(FIELD, trees=trees, target=trees, **QUICK).summary["devices"] == 1


def test_far_points_are_joined_by_the_fewest_relays():
    job = {"target": points((-280, 0), (280, 0)), "sink": points((0, 0)), "sensing_range": 20, "radio_range": 60}
    plan = wsnplan.plan(layer(box(-300, -30, 300, 30)), **job, effort="quick")
    assert plan.sensors.role.value_counts().to_dict() == {"sink": 1, "sensor": 2, "relay": 8}  # 260 m is five hops


def test_priority_places_are_sensed_whole_whatever_the_coverage():
    corner = box(60, 60, 100, 100)
    plan = wsnplan.plan(FIELD, priority=[layer(corner), points((-90, 90))], coverage=0.05, **QUICK)
    assert plan.summary["goal_met"]
    assert placed(corner).difference(plan.footprints.union_all()).area < 1e-5 * corner.area
    assert plan.footprints.intersects(placed(shapely.Point(-90, 90))).any()
    assert plan.summary["devices"] <= 4
    assert plan.target.kind.tolist() == ["priority"] * 2


def test_priority_comes_first_when_the_budget_is_short():
    plan = wsnplan.plan(FIELD, priority=points((99, 99)), budget=1, **QUICK)
    assert plan.summary["goal_met"]
    assert math.dist(local(plan.sensors[plan.sensors.senses])[0], (99, 99)) <= 30


def test_priority_in_a_courtyard_names_the_way_out_which_works():
    job = {"buildings": COURTYARD, "priority": points((0, 0)), "coverage": 0.1, **QUICK}
    missed = wsnplan.plan(FIELD, **job)
    assert 'enclosed="gateway"' in missed.summary["shortfalls"][0]
    assert missed.gaps.reason[missed.gaps.priority].tolist() == ["unreachable"]
    summary = wsnplan.plan(FIELD, **job, enclosed="gateway").summary
    assert (summary["goal_met"], summary["sinks"]) == (True, 2)


@pytest.fixture(scope="module")
def earlier():
    return wsnplan.plan(FIELD, **QUICK, fov=200).sensors


def test_an_earlier_plan_that_meets_the_goal_comes_back_as_it_is(earlier):
    plan = wsnplan.plan(FIELD, existing=earlier, **QUICK, fov=200)
    assert plan.sensors[["id", "name", "role", "geometry"]].equals(earlier[["id", "name", "role", "geometry"]])
    assert plan.sensors.azimuth.to_numpy() == pytest.approx(earlier.azimuth, abs=1e-4)
    assert (plan.summary["cost"], plan.summary["bill_of_materials"]) == (0, [])


def test_only_what_has_failed_is_replaced(earlier):
    worn = earlier.assign(status=["failed" if id_ in (5, 17) else "installed" for id_ in earlier.id])
    plan = wsnplan.plan(FIELD, existing=worn, **QUICK, fov=200, coverage=0.985)
    assert plan.summary["goal_met"]
    assert plan.sensors.origin.tolist() == ["existing"] * len(worn) + ["method"] * 2
    assert plan.sensors.id.is_unique
    assert "to add: 2." in repr(plan)


def test_added_devices_are_like_the_installed_ones_and_say_so():
    installed = points((0, 0), sensing_range=[40], radio_range=[70], model=["old"])
    plan = wsnplan.plan(layer(square(60)), existing=installed, effort="quick")
    again = wsnplan.evaluate(layer(square(60)), plan.sensors)
    assert again.summary["coverage"] == plan.summary["coverage"] >= 0.99
    assert plan.sensors.model.dropna().tolist() == ["old"]


def test_a_budget_too_small_to_join_installed_nodes_is_kept_and_named():
    installed = points((-95, 0), (95, 0), role=["sink", "sensor"])
    summary = wsnplan.plan(FIELD, existing=installed, budget=1, **QUICK).summary
    assert (summary["cost"], summary["sinks"], summary["goal_met"]) == (1, 1, False)
    assert "no route to a gateway: 1" in summary["shortfalls"][0]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"target": [layer(square(5)), points((0, 0))]}, "target has polygons and points"),
        ({"target": points((500, 0))}, "target has nothing to sense"),
        ({"priority": layer(box(12, 0, 18, 5)), "buildings": COURTYARD}, "priority has nothing to sense"),
        ({"candidates": points((0, 0)), "buildings": COURTYARD}, "candidates has no place"),
        ({"candidates": points()}, "is empty"),
        ({"k_coverage": 5}, "from 1 to 4"),
        ({"budget": 0.5}, "buys no sensor"),
    ],
)
def test_bad_input_names_its_cause(options, cause):
    with pytest.raises(wsnplan.InputError, match=cause):
        wsnplan.plan(FIELD, **QUICK, **options)


def test_posts_that_see_a_sliver_of_a_large_site_are_still_used():
    summary = wsnplan.plan(
        layer(square(90)), candidates=points((0, 0)), sensing_range=6, radio_range=60, effort="quick"
    ).summary
    assert summary["coverage"] == pytest.approx(math.pi * 6**2 / 180**2, rel=1e-3)
