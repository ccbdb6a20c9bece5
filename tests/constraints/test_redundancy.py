"""K-coverage, K-connectivity, hop limits and critical nodes, where the answer is known."""

import math

import networkx as nx
import numpy as np
import pytest
from shapely import LineString, box

import wsnplan
from tests.constraints.outside import open_points, small_town
from tests.maps import RANGES, layer, points, square
from tests.sampling import further

FIELD, QUICK = layer(square(100)), {**RANGES, "effort": "quick"}


@pytest.mark.parametrize("apart", [0.9, 1.1, 30])
def test_twice_sensed_is_the_lens_of_two_discs_unless_they_share_a_pole(apart):
    nodes = points((0, 0), (apart, 0), (0, 5), role=["sensor", "sensor", "sink"])
    lens = 2 * 30**2 * math.acos(apart / 60) - apart / 2 * math.sqrt(60**2 - apart**2)
    coverage = wsnplan.evaluate(FIELD, nodes, k_coverage=2, **RANGES).summary["coverage"]
    assert coverage * 200**2 == pytest.approx(lens * (apart > 1), rel=3e-4)


@pytest.mark.parametrize("apart", [0.9, 1.1])
def test_two_relays_on_one_pole_are_one_route(apart):
    nodes = points((-50, 0), (0, 0), (0, apart), (50, 0), role=["sink", "relay", "relay", "sensor"])
    summary = wsnplan.evaluate(FIELD, nodes, k_connectivity=2, coverage=0, **RANGES).summary
    assert summary["goal_met"] == (apart > 1)
    assert all("routes that one failure can cut" in text and "id 3" in text for text in summary["shortfalls"])


def test_a_row_of_posts_cannot_give_two_routes_and_says_so():
    job = {"candidates": points(*((x, 0) for x in (-75, -25, 25, 75))), "sink": points((-75, 0)), "coverage": 0.25}
    assert wsnplan.plan(FIELD, **job, **QUICK).summary["goal_met"]
    plan = wsnplan.plan(FIELD, **job, **QUICK, k_connectivity=2)
    assert (plan.summary["devices"], plan.summary["sinks"]) == (2, 1)
    assert "k_connectivity=2" in plan.summary["shortfalls"][0]
    assert any("2 separate routes" in detail for detail in plan.gaps.detail)


def test_a_free_sink_goes_to_the_one_post_that_gives_all_two_routes():
    star = points((0, 0), *((55 * math.cos(turn), 55 * math.sin(turn)) for turn in (0, 2.1, 4.2)))
    plan = wsnplan.plan(FIELD, candidates=star, target=star, k_connectivity=2, **QUICK)
    assert plan.summary["goal_met"]
    assert plan.sensors.candidate[plan.sensors.role == "sink"].tolist() == ["0"]


@pytest.mark.parametrize(("max_hops", "sinks"), [(1, 4), further(2, 2), (12, 1)])
def test_a_strip_gets_as_few_sinks_as_its_length_allows(max_hops, sinks):
    """A sink serves its hops each way and a sensor's range beyond: 150 m with one hop, and 250 m with two."""
    strip = layer(box(0, 0, 480, 4))
    summary = wsnplan.plan(strip, sensing_range=25, radio_range=50, max_hops=max_hops, effort="quick").summary
    assert (summary["goal_met"], summary["sinks"]) == (True, sinks)


def test_given_sinks_count_before_any_is_added():
    job = {"sink": points((-50, -50), (50, -50), (-50, 50), (50, 50)), "max_hops": 1}
    summary = wsnplan.plan(FIELD, **job, **QUICK).summary
    assert (summary["goal_met"], summary["sinks"], summary["warnings"]) == (True, 4, [])


@pytest.mark.parametrize("target", ["site", "line", "points"])
@pytest.mark.parametrize("times", [1, 2])
@pytest.mark.first_cases(2)
def test_a_critical_nodes_figures_are_what_evaluate_finds_once_it_has_failed(target, times):
    town = small_town(4, 200)
    wanted = {
        "site": None,
        "line": layer(LineString([(-90, -30), (0, 9), (90, 0)])),
        "points": open_points(town, 50, 9),
    }
    job = {**town, "sensing_range": 28, "radio_range": 33, "k_coverage": times, "target": wanted[target]}
    plan = wsnplan.evaluate(**job, nodes=open_points(town, 45, 2, role=["sink"] + ["sensor"] * 44))
    nodes = plan.sensors
    graph = nx.Graph(zip(plan.routes.from_id, plan.routes.to_id, strict=True))
    assert set(nodes.id[nodes.critical]) == set(nx.articulation_points(graph)) - {0}
    assert plan.summary["critical"] == nodes.nodes_lost.notna().sum() >= 3
    for node in nodes[nodes.critical].itertuples():
        after = wsnplan.evaluate(**job, nodes=nodes.assign(status=np.where(nodes.id == node.id, "failed", "")))
        assert node.nodes_lost == nodes.layer.count() - after.sensors.layer.count() - 1
        assert node.coverage_lost == pytest.approx(plan.summary["coverage"] - after.summary["coverage"], abs=1e-7)
