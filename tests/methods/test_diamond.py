import math

import networkx as nx
import numpy as np
import pytest
import shapely
from networkx.algorithms.connectivity import local_node_connectivity

import wsnplan
from benchmarks.diamond import area_per_node
from tests import brute
from tests.maps import layer, local, points, square
from tests.sampling import one_in

RATIOS = [0.3, 0.9, 1.3, math.sqrt(2), 1.45, 1.5, 1.7, math.sqrt(3), 1.8, 3]


def published(half, ratio, pattern="diamond", **options):
    device = {"sensing_range": 30, "radio_range": 30 * ratio}
    return wsnplan.plan(
        layer(square(half)), **device, method="diamond", option={"pattern": pattern}, as_published=True, **options
    )


@pytest.mark.parametrize("ratio", one_in(2, RATIOS))
@pytest.mark.first_cases(2)
def test_the_interior_is_sensed_and_four_connected(ratio):
    link = 30 * min(ratio, math.sqrt(3))
    nodes, interior = published(4.6 * link, ratio).sensors, layer(square(2.6 * link)).geometry[0]
    assert brute.sensed(nodes, brute.scatter(interior, 20_000), brute.walls_of([]), 30).all()
    graph = brute.link_graph(nodes, brute.walls_of([]), 30 * ratio)
    inner = nodes.id[nodes.within(interior)].tolist()
    # A cut of three nodes would miss one of any four, and part that one from some other.
    paths = {local_node_connectivity(graph, a, b, cutoff=4) for a in inner[:4] for b in inner if a != b}
    assert paths == {4}
    assert nx.is_connected(graph)


@pytest.mark.parametrize("ratio", one_in(len(RATIOS), RATIOS))
def test_density_and_bound_follow_the_formula(ratio):
    half = 25 * 30 * min(ratio, math.sqrt(3))
    summary = published(half, ratio).summary
    assert summary["details"]["paper_bound"] == pytest.approx(4 * half**2 / area_per_node(ratio))
    assert summary["details"]["paper_bound_is_proven"] == (ratio > math.sqrt(2))
    assert summary["devices"] == pytest.approx(summary["details"]["paper_bound"], rel=0.03)


@pytest.mark.parametrize(
    ("ratio", "pattern", "d1", "d2"),
    [
        (1, "square", 30 * math.sqrt(2), 30 * math.sqrt(2)),
        (math.sqrt(2), "square", 60, 60),
        (1.6, "diamond", 57.6, 76.8),  # half the standard angle has the cosine 0.8
        (math.sqrt(3), "triangle", 30 * math.sqrt(3), 90),
        (2.5, "triangle", 30 * math.sqrt(3), 90),
    ],
)
def test_the_pattern_evolves_with_the_ratio(ratio, pattern, d1, d2):
    plan = published(100, ratio)
    assert plan.summary["details"]["pattern"] == pattern
    for corner in [(d1, 0), (0, -d2), (d1 / 2, d2 / 2)]:
        assert np.hypot(*(local(plan.sensors) - corner).T).min() < 1e-6


@pytest.mark.parametrize(
    ("pattern", "ratio", "expected"),
    [
        ("triangle", 1.5, 1 - 0.127),
        ("triangle", math.sqrt(2), 1 - 0.134),
        ("square", 1.5, 1 / 1.116),
        ("square", 1.8, 1 / 1.299),
    ],
)
def test_forced_patterns_cost_what_the_formula_says_and_still_cover(pattern, ratio, expected):
    own, forced = (published(250, ratio, name) for name in ("diamond", pattern))
    areas = [plan.summary["details"]["area_per_node_m2"] for plan in (forced, own)]
    assert areas[0] / areas[1] == pytest.approx(expected, abs=5e-4)
    assert forced.summary["details"]["paper_bound"] == own.summary["details"]["paper_bound"]
    assert forced.summary["connected"]
    assert forced.gaps.clip(layer(square(180))).area.sum() < 0.01


def test_each_given_sink_is_a_lattice_node():
    plan = published(150, 1.5, sink=points((-70, 3), (81, -20)))
    sinks = plan.sensors[plan.sensors.role == "sink"]
    assert local(sinks) == pytest.approx(np.array([(-70, 3), (81, -20)]))
    assert sinks.senses.all()
    assert shapely.is_simple(shapely.multipoints(local(plan.sensors)))
