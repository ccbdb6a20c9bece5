"""The search beside an integer program, on cases small enough for that."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import wsnplan
from tests.brute import walls_of
from tests.constraints.exact import ROUND_MODELS, best, small_case
from tests.constraints.outside import check, complexes, graph_of, open_points, small_town, solid_of
from tests.sampling import one_in

CASES = {
    "coverage": {"coverage": 0.8},
    "twice": {"coverage": 0.55, "k_coverage": 2},
    "rings": {"coverage": 0.6, "k_connectivity": 2},
    "both": {"coverage": 0.5, "k_coverage": 2, "k_connectivity": 2},
    "catalog": {"coverage": 0.8, "catalog": ROUND_MODELS},
    "budget": {"budget": 9},
    "catalog and budget": {"budget": 800, "catalog": ROUND_MODELS},
}


@pytest.mark.parametrize("case", one_in(6, CASES))
@pytest.mark.first_cases(1)
def test_within_five_percent(case):
    job = small_case(21 + list(CASES).index(case), **CASES[case]) | {"tolerance": 0}
    plan, exact = wsnplan.plan(**job), best(job)
    assert not check(plan, job)
    assert plan.summary["sinks"] == 1
    if "budget" in job:
        assert 0.95 * exact <= round(plan.summary["coverage"] * len(job["target"])) <= exact
    else:
        assert exact <= plan.summary["cost"] <= 1.05 * exact


@pytest.mark.parametrize("max_hops", [1, 2])
@pytest.mark.parametrize("seed", one_in(2, [1, 2]))
def test_no_fewer_sinks_on_these_posts_would_serve_installed_sensors(seed, max_hops):
    town = small_town(seed, 210)
    sensors, posts = open_points(town, 30, seed), open_points(town, 22, seed + 50)
    job = {**town, "existing": sensors, "candidates": posts, "sensing_range": 25, "radio_range": 70, "coverage": 0}
    plan = wsnplan.plan(**job, max_hops=max_hops, effort="quick")
    assert (plan.summary["goal_met"], plan.summary["cost"]) == (True, 0)

    both = sensors.iloc[:0].reindex(range(52)).set_geometry([*sensors.geometry, *posts.geometry])
    graph = graph_of(both.assign(id=range(52), radio_range=70), walls_of([solid_of(town)]))
    served = [
        set(nx.single_source_shortest_path_length(graph.subgraph([*range(30), post]), post, max_hops)) - {post}
        for post in range(30, 52)
    ]
    sinks = plan.sensors[plan.sensors.role == "sink"]
    assert np.isin(complexes(sinks), complexes(posts)).all()
    assert not any(len(set().union(*some)) == 30 for some in combinations(served, len(sinks) - 1))
