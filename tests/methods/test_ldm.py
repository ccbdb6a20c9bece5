import math

import numpy as np
import pandas as pd
import pytest
import shapely
from shapely import Polygon, box

import wsnplan
from tests.maps import layer, local, points, square

R = 10


def published(boundary, **options):
    job = {"sensing_range": R, "radio_range": R, "method": "ldm", "as_published": True}
    return wsnplan.plan(layer(boundary), **job | options)


def diamond(layers):
    return Polygon(np.array([(1, 0), (0, 1), (-1, 0), (0, -1)]) * layers * R)


def neighbours(plan, node):
    return [None if pd.isna(id_) else id_ for id_ in plan.sensors.loc[node, ["right", "left", "up", "down"]]]


@pytest.mark.parametrize(
    ("number", "count", "total", "first", "last", "area"),
    [(1, 4, 5, 1, 4, 8), (2, 8, 13, 5, 12, 18), (3, 12, 25, 13, 24, 32), (4, 16, 41, 25, 40, 50)],
)
def test_table_2(number, count, total, first, last, area):
    plan = published(diamond(number))
    ids = plan.sensors.id[plan.sensors.layer == number]
    assert (len(ids), len(plan.sensors), ids.min(), ids.max()) == (count, total, first, last)
    assert plan.sensors["boundary"].tolist() == (plan.sensors.layer == number).tolist()

    logical = wsnplan.evaluate(layer(diamond(number + 1)), nodes=plan.sensors, sensing_range=R, radio_range=R).summary
    assert logical["coverage"] * logical["target_area_m2"] == pytest.approx(area * R**2)


TABLE_3 = {  # node: layer; right, left, up, down; first path
    0: (0, [1, 2, 3, 4], [0]),
    1: (1, [5, 0, 6, 7], [1, 0]),
    2: (1, [0, 8, 9, 10], [2, 0]),
    3: (1, [6, 9, 11, 0], [3, 0]),
    4: (1, [7, 10, 0, 12], [4, 0]),
    5: (2, [13, 1, 14, 15], [5, 1, 0]),
    6: (2, [14, 3, 16, 1], [6, 1, 0]),
    7: (2, [15, 4, 1, 17], [7, 1, 0]),
    13: (3, [None, 5, None, None], [13, 5, 1, 0]),
    14: (3, [None, 6, None, 5], [14, 5, 1, 0]),
    15: (3, [None, 7, 5, None], [15, 5, 1, 0]),
}


def test_table_3():
    plan = published(diamond(3))
    assert {
        node: (plan.sensors.layer[node], neighbours(plan, node), min(plan.paths(node))) for node in TABLE_3
    } == TABLE_3
    assert sorted(plan.paths(14)) == [[14, 5, 1, 0], [14, 6, 1, 0], [14, 6, 3, 0]]
    assert sorted(plan.sensors.next_hops[14].split(",")) == ["5", "6"]


def test_failover_takes_the_next_stored_path():
    plan = published(diamond(3))
    assert next(plan.paths(14, failed={5})) == [14, 6, 1, 0]
    assert next(plan.paths(14, failed={1})) == [14, 6, 3, 0]
    assert next(plan.paths(6, failed_links=[(0, 1)])) == [6, 3, 0]
    assert list(plan.paths(13, failed={5})) == []


def test_the_count_of_shortest_paths_is_binomial_and_may_be_vast():
    plan = published(square(40 * R))
    right, up = abs(np.rint(local(plan.sensors) / R).astype(int)).T
    expected = [float(math.comb(a + b, a)) for a, b in zip(right.tolist(), up.tolist(), strict=True)]
    assert plan.sensors.n_paths.tolist() == pytest.approx(expected)
    assert max(expected) > 2**63
    assert len(plan.sensors) == 81**2  # section 5.5: (w / r + 1)(h / r + 1)


def test_nodes_are_numbered_as_a_search_right_left_up_down_meets_them():
    ground = square(65).difference(box(15, -100, 35, 25))
    order = [(0, 0)]
    for x, y in order:
        if abs(x) + abs(y) < 130:
            order += [cell for cell in ((x + R, y), (x - R, y), (x, y + R), (x, y - R)) if cell not in order]
    expected = [cell for cell in order if ground.intersects(shapely.Point(cell))]
    assert local(published(ground).sensors) == pytest.approx(np.array(expected))


@pytest.mark.parametrize(
    "outside",
    [
        Polygon([(25, 0), (21, 60), (29, 60)]),  # a pocket whose tip touches the row
        Polygon([(25, 0), (22, -8), (28, -8)]),  # an obstacle whose tip touches it from below
        box(22, 0, 28, 8),  # an edge that runs along it
    ],
)
def test_a_touch_is_not_a_crossing(outside):
    """Section 5.4: counting a touch as a crossing would leave out the rest of the row."""
    plan = published(square(45).difference(outside))
    assert sorted(x for x, y in local(plan.sensors) if y == 0) == list(range(-40, 41, R))
    assert plan.sensors.layer.max() == 8


@pytest.mark.parametrize(
    ("obstacle", "expected"),
    [
        (box(5, 5, 9, 9), (0, 0)),
        (square(5), (R, 0)),
        (box(-5, -5, 15, 5), (-R, 0)),
        (box(-15, -5, 15, 5), (0, R)),
        (box(-15, -5, 15, 15), (0, -R)),
        (square(15), (2 * R, 0)),
    ],
)
def test_the_fusion_node_is_searched_for_right_left_up_and_down(obstacle, expected):
    sensors = published(square(50), buildings=layer(obstacle)).sensors
    assert sensors.role[0] == "sink"
    assert local(sensors)[0] == pytest.approx(expected)


def test_the_fusion_node_is_found_where_the_search_would_never_end():
    corners = shapely.union(box(-50, -50, -20, -20), box(15, 15, 50, 50))
    assert local(published(corners).sensors)[0] == pytest.approx((15, 15), abs=0.1)


def test_each_given_sink_heads_a_lattice():
    plan = published(square(50), sink=points((-33, 4), (31, -7)))
    assert local(plan.sensors)[:4] == pytest.approx(np.array([(-33, 4), (31, -7), (-23, 4), (-43, 4)]))
    assert plan.sensors.role.tolist().count("sink") == 2
    assert plan.backhaul.length_m.tolist() == pytest.approx([math.hypot(64, 11)])


@pytest.mark.parametrize(
    ("device", "spacing"),
    [
        ({"sensing_range": 30, "radio_range": 60}, 30 * math.sqrt(2)),
        ({"sensing_range": 30, "radio_range": 35}, 35),
        ({"sensing_range": 30, "radio_range": 35, "margin": 0.2}, 28),
        ({"shape": "30@0,30@90,30@180,30@270", "radio_range": 60}, 30),
    ],
)
def test_the_bare_lattice_covers_and_links_open_ground(device, spacing):
    plan = published(square(200), **device)
    assert plan.summary["details"]["spacing_m"] == pytest.approx(spacing, rel=1e-3)
    assert plan.summary["connected"]
    assert plan.gaps.clip(layer(square(140))).area.sum() < 1e-6


def test_capacity_follows_section_5_1():
    bits = {"message_bits": 100, "padding_bits": 30, "buffer_bits": 64, "header_bits": 8}
    plan = published(diamond(3), option=bits)
    details = plan.summary["details"]
    assert details["fusion_message_bits"] == (3 - 1) * 30 + 100
    assert details["fusion_packets"] == 3  # 160 / 64, rounded up
    assert details["fusion_capacity_bits"] == plan.sensors.capacity_bits[0] == 3 * (8 + 64)
    assert [row["capacity_bits"] for row in details["layers"]] == [216, 216, 144, 144]
    assert [(row["nodes"], row["load"]) for row in details["layers"]] == [(1, 25), (4, 24), (8, 20), (12, 12)]
    assert plan.sensors.round_bits[0] == (1 + 4) * 144 + (8 + 12) * 216


def test_signal_energy_falls_linearly_to_the_threshold():
    plan = published(square(4), option="source_energy=8; decay=0.25")
    assert plan.summary["details"]["threshold_energy"] == 6
    at = points((0, 0), (5, 0), (0, -9.9), (10.1, 0))
    assert plan.signal_energy(at) == pytest.approx([8, 7, 6.02, 0])
    assert plan.signal_energy(at.to_crs(4326)) == pytest.approx([8, 7, 6.02, 0])


def test_boundary_wastage_is_what_is_sensed_outside():
    details = published(square(4), water=layer(box(2, 2, 3, 3))).summary["details"]
    assert details["boundary_wastage"] == pytest.approx(1 - 64 / (math.pi * R**2), abs=1e-4)


@pytest.mark.parametrize("limit", [1, 3, 6])
def test_sub_fusion_nodes_keep_every_route_within_the_limit(limit):
    plan = published(square(100), max_hops=limit)
    sinks = plan.sensors[plan.sensors.role == "sink"]
    assert plan.sensors.layer.max() <= limit
    assert len(plan.sensors) == 21**2
    assert len(sinks) <= 2.5 * 21**2 / (2 * limit**2 + 2 * limit + 1)  # Table 2 gives the most that one serves
    assert len(plan.backhaul) == len(sinks) - 1
    assert {*plan.backhaul.from_id, *plan.backhaul.to_id} == set(sinks.id)
