import math

import networkx as nx
import numpy as np
import pytest
import shapely
from shapely import LineString, Polygon, affinity, box

import wsnplan
from benchmarks.fields import RANGE_PAIRS, partition_fields
from tests import brute
from tests.maps import RANGES, layer, local, placed, points, random_town, square
from tests.sampling import one_in

METHODS = ["partition", "coverage-first", "connectivity-first"]
FIELDS = partition_fields()


def published(boundary, sensing=5, radio=5, method="partition", **options):
    device = {"sensing_range": sensing, "radio_range": radio}
    return wsnplan.plan(layer(boundary), **device, method=method, as_published=True, walled=True, **options)


def part(plan, name):
    return local(plan.sensors[plan.sensors["part"] == name])


@pytest.mark.parametrize("name", one_in(2, list(FIELDS)[::-1]))
@pytest.mark.parametrize("ranges", one_in(4, RANGE_PAIRS), ids=str)
@pytest.mark.first_cases(1)
def test_the_papers_kinds_of_field_are_sensed_and_connected(name, ranges):
    field, counts, (sensing, radio) = FIELDS[name], [], ranges
    ground = field["boundary"].union_all()
    ground = ground if field["buildings"] is None else ground.difference(field["buildings"].union_all())
    walls, samples = brute.walls_of([ground]), brute.scatter(ground, 4000)
    for method in METHODS:
        plan = wsnplan.plan(**field, sensing_range=sensing, radio_range=radio, method=method, as_published=True)
        assert plan.sensors.within(ground).all()
        assert nx.is_connected(brute.link_graph(plan.sensors, walls, radio))
        assert brute.sensed(plan.sensors, samples, walls, sensing).mean() > 0.998
        counts.append(plan.summary["devices"])
    assert counts[0] == min(counts)


def test_completion_closes_the_holes_that_the_outline_row_leaves():
    job = {**FIELDS["rectangle"], "sensing_range": 2, "radio_range": 5, "method": "partition", "coverage": 1}
    assert not wsnplan.plan(**job, as_published=True).summary["goal_met"]
    assert wsnplan.plan(**job).summary["goal_met"]


@pytest.mark.parametrize(
    ("method", "sensing", "along", "across"),
    [
        ("partition", 7, 5, 7 + math.sqrt(49 - 6.25)),
        ("partition", 3.5, 5, 3.5 + math.sqrt(6)),
        ("partition", 2, 2 * math.sqrt(3), 3),
        ("coverage-first", 7, 7 * math.sqrt(3), 10.5),
        ("connectivity-first", 7, 5, 2.5 * math.sqrt(3)),
        ("connectivity-first", 2, 5, 2.5 * math.sqrt(3)),
        ("connectivity-first", 1.5, 5, 2.5 * math.sqrt(3)),
    ],
)
def test_the_six_neighbours_of_table_1(method, sensing, along, across):
    plan = published(square(20), sensing, method=method, sink=points((1, 2)))
    for x, y in [(1, 0), (0.5, -1), (-0.5, -1), (-1, 0), (-0.5, 1), (0.5, 1)]:
        assert np.hypot(*(part(plan, "row") - (1 + x * along, 2 + y * across)).T).min() < 1e-6
    assert plan.gaps.clip(layer(square(12))).area.sum() < 1e-3


@pytest.mark.parametrize("turn", [0, 37])
@pytest.mark.parametrize("width", [1.2, 5, 5 * math.sqrt(3)])
def test_a_corridor_gets_one_row_along_its_middle(width, turn):
    middle = affinity.rotate(LineString([(-50, 0), (50, 0)]), turn)
    plan = published(middle.buffer(width / 2, cap_style="flat"))
    assert plan.regions["kind"].tolist() == ["small"]
    assert len(plan.sensors) == 21
    assert plan.sensors.distance(placed(middle)).max() < 0.01
    assert (plan.summary["connected"], plan.summary["coverage"]) == (True, pytest.approx(1, abs=1e-4))


def test_a_corridor_just_over_the_width_is_a_large_region():
    assert published(box(0, 0, 100, 8.7)).regions["kind"].tolist() == ["large"]
    assert published(box(0, 0, 100, 6.1), sensing=3.5).regions["kind"].tolist() == ["large"]
    assert published(box(0, 0, 100, 6.1), sensing=7, radio=3.6).regions["kind"].tolist() == ["small"]


@pytest.mark.parametrize(
    "belt",
    [
        LineString([(0, 0), (40, 0), (40, 30), (70, 50)]).buffer(3, join_style="mitre", cap_style="flat"),
        box(-40, -2, 40, 2).union(box(-2, -40, 2, 40)),
        square(30).difference(square(26)),
        shapely.Point(0, 0).buffer(20).difference(shapely.Point(0, 0).buffer(18.5)),
        Polygon([(0, -4), (60, 0), (0, 4)]),
    ],
    ids=["bends", "crossing", "ring", "round", "wedge"],
)
def test_a_bisector_follows_any_belt(belt):
    plan = published(belt)
    assert set(plan.regions["kind"]) == {"small"}
    assert plan.summary["connected"]
    assert plan.summary["coverage"] > 0.999
    assert plan.summary["devices"] < 0.8 * belt.length / 5  # a row along each wall would take twice the middle's


def test_a_bisector_ends_in_a_corner():
    tip = np.hypot(*(part(published(Polygon([(0, -4), (60, 0), (0, 4)])), "bisector") - (60, 0)).T).min()
    assert tip < 1  # as near as the clearance from both walls allows


def test_two_rooms_and_the_passage_between_them():
    plan = published(shapely.union_all([box(0, 0, 30, 30), box(30, 13, 50, 17), box(50, 0, 90, 30)]))
    assert plan.regions["kind"].tolist() == ["large", "large", "small"]
    assert plan.regions["area_m2"].tolist() == pytest.approx([1200, 900, 80], abs=0.5)
    assert plan.summary["connected"]


def test_a_doorway_between_rounded_wall_ends_gets_no_crowd():
    walls = layer(LineString([(0, 10), (8, 10)]), LineString([(10.5, 10), (30, 10)]))
    plan = published(box(0, 0, 30, 13.5), radio=8, buildings=walls)
    assert plan.summary["connected"]
    assert 1 <= (np.hypot(*(part(plan, "bisector") - (9.25, 9.8)).T) < 1.5).sum() <= 2


def test_a_corner_that_would_break_the_outline_row_gets_a_sensor():
    plan = published(square(30), buildings=layer(box(-6, -6, 6, 6)))
    beside = part(plan, "corner")
    assert len(beside) >= 2
    assert abs(beside) == pytest.approx(6.05)


def test_columns_join_rows_that_are_out_of_each_others_range():
    plan = published(square(30), sensing=7, method="coverage-first")
    assert len(part(plan, "column"))
    rows_alone = plan.sensors[plan.sensors["part"] != "column"]
    assert not nx.is_connected(brute.link_graph(rows_alone, brute.walls_of([]), 5))
    assert nx.is_connected(brute.link_graph(plan.sensors, brute.walls_of([]), 5))


@pytest.mark.parametrize("seed", range(4))
def test_regions_tile_the_ground_and_no_small_one_is_too_wide(seed):
    town = random_town(seed)
    site = {"boundary": town["boundary"], "buildings": town["buildings"]}
    plan = wsnplan.plan(**site, sensing_range=12, radio_range=20, method="partition", as_published=True)
    regions = plan.regions
    assert regions.area.sum() == pytest.approx(plan.summary["target_area_m2"], rel=1e-3)
    assert regions.union_all().area == pytest.approx(regions.area.sum(), rel=1e-3)
    assert regions[regions["kind"] == "small"].buffer(-1.01 * 12 * math.sqrt(3) / 2).is_empty.all()


def test_single_trees_get_no_rows_of_their_own():
    trees = points(*np.random.default_rng(0).uniform(-90, 90, (30, 2)))
    plan = wsnplan.plan(layer(square(100)), trees=trees, **RANGES, method="partition", as_published=True)
    assert plan.regions["area_m2"].tolist() == pytest.approx([200**2], rel=1e-3)
    assert plan.sensors.distance(trees.union_all()).min() > 1.99
