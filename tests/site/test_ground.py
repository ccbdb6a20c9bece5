import math
import re

import pytest
from shapely import LineString, Point, Polygon, box

import wsnplan
from tests.maps import RANGES, layer, points, square

FIELD = layer(square(100))
TREE = 16 * math.sin(math.pi / 16)  # the area of the 32-gon in a circle of radius 1


def figures(boundary=FIELD, **options):
    return wsnplan.evaluate(boundary, nodes=points((-90, -90)), **{**RANGES, **options}).summary


def obstacle_area(kind, obstacles, **options):
    plan = wsnplan.evaluate(FIELD, nodes=points((-90, -90)), **RANGES, **{kind: obstacles}, **options)
    return plan.site[plan.site.kind == kind].area.sum()


@pytest.mark.parametrize(
    ("options", "lost"),
    [
        ({"buildings": layer(square(10))}, 400),
        ({"buildings": [layer(square(10)), layer(box(0, 0, 20, 20))]}, 700),
        ({"buildings": layer(square(10)), "effects": {"buildings": "none"}}, 0),
        ({"buildings": layer(box(0, 0, 10, 10), box(10.9, 0, 20, 10))}, 200),  # the slit is wall
        ({"buildings": layer(box(0, 0, 10, 10), box(11, 0, 20, 10))}, 190),
        ({"buildings": layer(LineString([(0, 0), (50, 0)]))}, 50 + TREE / 4),
        ({"water": layer(square(10))}, 400),
        ({"roads": layer(square(10))}, 0),
        ({"roads": layer(square(10)), "effects": ["roads=mount,cover"]}, 400),
        ({"trees": points((0, 0))}, TREE * 4),
        ({"trees": points((0, 0)), "tree_radius": 5}, TREE * 25),
        ({"trees": points((0, 0), (20, 0), (40, 0), Crown=["3,5 m", None, "?"]), "tree_radius": "crown"}, TREE * 20.25),
    ],
)
def test_what_obstacles_take_out_of_the_target(options, lost):
    assert figures(**options)["target_area_m2"] == pytest.approx(200**2 - lost, abs=0.01)


@pytest.mark.parametrize(
    ("tunnel", "counts"),
    [(None, True), ("", True), ("No", True), (0, True), (0.0, True), (False, True), ("yes", False), (1, False)],
)
def test_tunnels_are_ignored(tunnel, counts):
    road = layer(LineString([(0, 0), (50, 0)]), TUNNEL=[tunnel])
    assert obstacle_area("roads", road, road_width=4) == pytest.approx((200 + TREE * 4) * counts)


def test_a_strip_along_a_wall_takes_devices_where_a_road_overlaps_it():
    street = {"buildings": layer(box(0, 8, 200, 30), box(0, -30, 200, -8)), "roads": layer(box(-10, -9, 210, 9))}
    plan = wsnplan.plan(layer(box(0, -20, 200, 20)), **street, **RANGES, effort="quick")
    assert plan.summary["goal_met"]
    assert plan.sensors.distance(street["buildings"].union_all()).max() <= 1


def test_a_courtyard_is_enclosed_and_counts_only_in_the_total():
    summary = figures(buildings=layer(square(30).difference(square(10))))
    assert summary["enclosed_area_m2"] == pytest.approx(400)
    assert summary["target_area_m2"] == pytest.approx(200**2 - 60**2)
    assert summary["coverage_total"] == pytest.approx(summary["coverage"] * 36_400 / 36_800)


@pytest.mark.parametrize("slit", [1e-8, 1e-4, 0.5])
def test_a_slit_however_thin_does_not_open_a_courtyard(slit):
    block = square(30).difference(square(10)).difference(box(0, 0, slit, 40))
    assert figures(buildings=layer(block))["enclosed_area_m2"] == pytest.approx(400)


def test_a_piece_with_a_fifth_of_the_ground_is_never_enclosed():
    assert figures(buildings=layer(square(55).difference(square(50))))["enclosed_area_m2"] == 0


@pytest.mark.parametrize(("radio_range", "walled", "enclosed"), [(60, False, 0), (15, False, 2700), (60, True, 2700)])
def test_a_scrap_is_enclosed_unless_a_link_over_outside_ground_reaches_it(radio_range, walled, enclosed):
    notched = layer(square(100).difference(box(40, 0, 70, 100)))  # the arm east of the notch is 30 m away
    summary = figures(notched, buildings=layer(box(60, -10, 110, 10)), radio_range=radio_range, walled=walled)
    assert summary["enclosed_area_m2"] == pytest.approx(enclosed)


def test_obstacles_outside_the_boundary_block_too():
    u_shape = layer(square(100).difference(box(-20, 0, 20, 100)))
    arms = points((-25, 50), (25, 50), role=["sink", "sensor"])
    assert wsnplan.evaluate(u_shape, nodes=arms, **RANGES).summary["connected"]
    assert not wsnplan.evaluate(u_shape, nodes=arms, walled=True, **RANGES).summary["connected"]
    shed = layer(Point(0, 50).buffer(5))
    assert not wsnplan.evaluate(u_shape, nodes=arms, buildings=shed, **RANGES).summary["connected"]


def test_the_advice_for_a_wood_keeps_its_loss_of_signal():
    def judged(**options):
        nodes = points((-60, 0), (60, 0), role=["sink", "sensor"])
        return wsnplan.evaluate(
            FIELD, nodes, trees=layer(square(50)), sensing_range=30, radio="lorawan-eu868", mount_height=10, **options
        )

    usual, bare = judged(), judged(effects="trees=none")
    advised = judged(effects=re.search(r"trees=[\w,]+", " ".join(usual.summary["warnings"]))[0].strip(","))
    assert advised.summary["target_area_m2"] == pytest.approx(200**2)
    assert advised.routes.rssi_dbm[0] == usual.routes.rssi_dbm[0] < bare.routes.rssi_dbm[0] - 10


@pytest.mark.parametrize(
    ("options", "dropped"),
    [
        ({"effects": "trees=none", "radio": "zigbee"}, ["radio for trees", "sight for trees"]),
        ({"effects": "trees=mount,sight", "radio": "zigbee"}, ["radio for trees"]),
        ({"effects": "trees=mount,sight"}, []),
        ({"effects": "buildings=mount"}, ["radio for buildings", "sight for buildings"]),
        ({"effects": "buildings=sight", "wired": True}, []),
        ({"effects": "buildings=none", "buildings": layer(box(900, 0, 910, 10))}, []),
        ({"effects": "water=none"}, []),
    ],
)
def test_effects_that_drop_a_real_loss_put_the_verdict_in_doubt(options, dropped):
    summary = figures(**dict.fromkeys(("buildings", "trees", "water"), layer(square(5))) | options)
    caveats = " ".join(summary["warnings"][index] for index in summary["caveats"])
    assert re.findall(r"does not list (\w+ for \w+)", caveats) == dropped


def test_gateways_need_no_sight_and_warn_only_of_a_dropped_loss_of_signal():
    wood = {"trees": layer(square(5)), "effects": "trees=none", "radio": "zigbee", "effort": "quick"}
    warnings = " ".join(wsnplan.gateways(layer(square(10)), **wood).summary["warnings"])
    assert re.findall(r"does not list (\w+ for \w+)", warnings) == ["radio for trees"]


def test_a_wood_over_a_fifth_of_the_site_is_pointed_out():
    assert any("effects=" in warning for warning in figures(trees=layer(square(50)))["warnings"])
    assert not any("effects=" in warning for warning in figures(trees=layer(square(40)))["warnings"])


@pytest.mark.parametrize(
    ("shape", "area"),
    [
        (Polygon([(-100, -100), (100, 100), (100, -100), (-100, 100)]), 20_000),  # a bow tie
        (Polygon([(0, 0), (80, 0), (80, 60), (20, 60), (20, 20), (60, 20), (60, 80), (0, 80)]), 6000),  # a loop
        (Polygon(square(50).exterior, [box(60, 0, 70, 10).exterior]), 10_100),  # a hole outside its shell
    ],
)
def test_repair_loses_no_ground(shape, area):
    summary = figures(layer(shape))
    assert summary["target_area_m2"] == pytest.approx(area)
    assert any("repaired 1 invalid shape" in warning for warning in summary["warnings"])
