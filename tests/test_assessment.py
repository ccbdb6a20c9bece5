"""`evaluate` on cases whose answer is a formula."""

import math

import numpy as np
import pyproj
import pytest
from shapely import Point, box

import wsnplan
from tests.maps import CRS, RANGES, layer, placed, points, square

FIELD = layer(square(100))
DISC = math.pi * 30**2


def judge(nodes, boundary=FIELD, **options):
    return wsnplan.evaluate(boundary, nodes=nodes, **{**RANGES, **options})


def area(plan):
    return plan.footprints.area_m2.iloc[0]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, DISC),
        ({"fov": 90}, DISC / 4),
        ({"fov": 270}, DISC * 3 / 4),
        ({"shape": "10@0,10@90,10@180,10@270"}, 200),
        ({"margin": 0.1}, DISC * 0.81),
        ({"shape": "10@0,10@90,10@180,10@270", "margin": "50%"}, 50),
    ],
)
def test_a_footprint_on_open_ground(options, expected):
    plan = judge(points((0, 0)), **options)
    assert expected * (1 - 1.1e-4) <= area(plan) <= expected * (1 + 1e-9)
    assert plan.summary["coverage"] == pytest.approx(area(plan) / 200**2)


def test_a_shadow_is_cut_out_exactly():
    plan = judge(points((0, 0)), buildings=layer(box(10, -10, 12, 10)))
    assert area(plan) == pytest.approx(DISC * 3 / 4 + 10 * 10, rel=1.1e-4)


def test_a_sensor_on_a_wall_senses_half_a_disc():
    plan = judge(points((10, 0)), buildings=layer(box(10, -50, 20, 50)))
    assert area(plan) == pytest.approx(DISC / 2, rel=1.1e-4)
    assert not any("roof" in warning for warning in plan.summary["warnings"])


def test_a_roof_sensor_is_blocked_only_by_other_buildings():
    plan = judge(points((0, 0)), buildings=layer(box(-10, -10, 10, 10), box(10, -10, 12, 10)))
    assert area(plan) == pytest.approx(DISC * 3 / 4 + 10 * 10, rel=1.1e-4)
    assert any("roof" in warning and "1 node" in warning for warning in plan.summary["warnings"])


def test_a_given_point_is_trusted_over_a_tree():
    assert area(judge(points((0, 0)), trees=points((0.5, 0)))) == pytest.approx(DISC, rel=1.1e-4)


def test_wastage_is_the_share_of_sensed_ground_off_the_target():
    assert judge(points((100, 100))).summary["wastage"] == pytest.approx(0.75)


def test_the_first_vertex_of_a_shape_is_counter_clockwise_from_the_facing():
    footprint = judge(points((0, 0), azimuth=[90]), shape="30@10,30@60,0@180").footprints.geometry[0]
    assert footprint.contains(placed(Point(15, 10)))
    assert not footprint.contains(placed(Point(15, -10)))


def test_an_azimuth_is_from_true_north_where_the_grid_is_turned():
    far_west = {"boundary": FIELD.translate(-200_000), "nodes": points((0, 0)).translate(-200_000).to_frame("geometry")}
    plan = wsnplan.evaluate(**far_west, **RANGES, fov=10)
    ends = plan.sensors.geometry.to_crs(4326)[0], plan.footprints.centroid.to_crs(4326)[0]
    azimuth = pyproj.Geod(ellps="WGS84").inv(ends[0].x, ends[0].y, ends[1].x, ends[1].y)[0]
    assert azimuth == pytest.approx(0, abs=0.001)
    assert plan.sensors.azimuth[0] == 0
    convergence = pyproj.Proj(CRS).get_factors(ends[0].x, ends[0].y).meridian_convergence
    assert plan.summary["grid_north"] == pytest.approx(convergence, abs=0.002)
    assert abs(convergence) > 3


@pytest.mark.parametrize(
    ("columns", "options", "linked"),
    [
        ({}, {}, True),
        ({}, {"margin": 0.2}, False),
        ({"radio_range": [60, 49]}, {}, False),
        ({"radio_range": [None, 500]}, {"radio_range": 10}, True),  # a bare sink has the longest range on offer
        ({"senses": [True, True], "azimuth": [90, 270]}, {"radio_fov": 60}, True),
        ({"senses": [True, True], "azimuth": [90, 90]}, {"radio_fov": 60}, False),
        ({"azimuth": [0, 270]}, {"radio_shape": "60@-10,60@10,0@180"}, True),
        ({"azimuth": [0, 0]}, {"radio_shape": "60@-10,60@10,0@180"}, False),
        ({}, {"buildings": layer(box(20, -1, 22, 1))}, False),
        ({}, {"trees": points((25, 0))}, True),
        ({}, {"trees": points((25, 0)), "effects": "trees=radio"}, False),
    ],
)
def test_a_link_needs_both_ranges_and_a_clear_line(columns, options, linked):
    summary = judge(points((0, 0), (50, 0), role=["sink", "sensor"], **columns), **options).summary
    assert summary["connected"] is linked


def test_a_sensor_with_no_route_does_not_count():
    plan = judge(points((-60, 0), (-50, 0), (60, 0), role=["sink", "sensor", "sensor"]), coverage=0.01)
    summary, lost = plan.summary, plan.sensors.iloc[2]
    assert summary["coverage_sensed"] == pytest.approx(2 * summary["coverage"])
    assert lost[["sink", "layer", "parent"]].isna().all()
    assert (summary["devices"], summary["goal_met"]) == (2, False)
    assert "id 2" in summary["shortfalls"][0]
    assert plan.gaps[plan.gaps.detail.str.contains("no route")].area.sum() == pytest.approx(DISC, rel=1e-3)


def test_route_kinds_and_loads():
    plan = judge(points((0, 0), (40, 20), (40, -20), (80, 0), role=["sink", "sensor", "relay", "sensor"]), max_hops=1)
    routes = {(row.from_id, row.to_id): (row.kind, row.load) for row in plan.routes.itertuples()}
    assert routes == {
        (1, 0): ("primary", 2),
        (2, 0): ("primary", 1),
        (3, 1): ("primary", 1),
        (3, 2): ("backup", 0),
        (1, 2): ("peer", 0),
    }
    assert plan.summary["mean_hops"] == pytest.approx(4 / 3)
    assert "over 1 hop" in plan.summary["shortfalls"][-1]


def test_without_a_sink_the_most_central_node_is_taken():
    plan = judge(points(*[(x, 0) for x in (-80, 80, 0, 40, -40)]))
    assert plan.sensors.role.tolist() == ["sensor", "sensor", "sink", "sensor", "sensor"]
    assert plan.sensors.senses.all()
    assert "most central" in plan.summary["warnings"][0]


@pytest.mark.parametrize(
    ("nodes", "warning"),
    [
        (points((0, 0), (60.01, 0), role=["sink", "sensor"]), "Under 5 cm out of radio range"),
        (points((0, 0), (9, 0), role=["sink", "sensor"], directed=[False, True]), "1 node marked directed"),
        (points((0, 0), (9, 0), role=["sink", "sensor"], senses=[True, False]), "1 node with the role sensor"),
    ],
)
def test_a_likely_slip_is_pointed_out(nodes, warning):
    assert [warning in text for text in judge(nodes).summary["warnings"]] == [True]


def test_a_saved_plan_evaluates_to_its_own_figures(sample_file):
    plan = wsnplan.load(sample_file)
    layers = {name: plan.summary["options"][name] for name in ("boundary", "buildings", "trees", "roads", "water")}
    again = wsnplan.evaluate(**layers, nodes=sample_file, **RANGES, tolerance=1)
    for figure in ("devices", "coverage", "coverage_total", "wastage", "max_hops", "goal_met"):
        assert again.summary[figure] == pytest.approx(plan.summary[figure])
    assert np.array_equal(again.sensors.load, plan.sensors.load)
