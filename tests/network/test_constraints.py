"""Separate paths, changes that keep them, spread loads and set covers, beside networkx and brute force."""

from itertools import product

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import csr_matrix

from tests.sampling import further
from wsnplan.model.goal import Goal
from wsnplan.network.constraints import constraints_of
from wsnplan.network.graph import GATEWAY, Graph
from wsnplan.network.routing import route

SINKS = np.array([0, 1])


def matrix(graph):
    return csr_matrix(nx.to_scipy_sparse_array(graph, nodelist=sorted(graph)))


def routed(graph):
    return set(nx.multi_source_dijkstra_path_length(graph, {0, 1}))


def constrained(graph, pole, **goal):
    ours = Graph(constraints_of(Goal(1, **goal)))
    for node in sorted(graph):
        ours.put(node, {other for other in graph[node] if other < node}, GATEWAY if node in SINKS else int(pole[node]))
    return ours


def weak_nodes(graph, pole, paths):
    return set().union(*(cut.side for cut in constrained(graph, pole, k_connectivity=paths).violations())) & routed(
        graph
    )


def weak_by_flow(graph, paths):
    merged = nx.contracted_nodes(graph, 0, 1, self_loops=False)
    far = routed(graph) - {0, 1, *merged[0]}
    return {node for node in far if nx.node_connectivity(merged, node, 0) < paths}


@pytest.mark.parametrize("paths", [2, 3, 4])
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.first_cases(4)
def test_weak_nodes_match_networkx(seed, paths):
    graph = (
        nx.random_geometric_graph(60, 0.16 + 0.02 * paths, seed=seed)
        if seed % 2
        else nx.gnp_random_graph(50, 0.08, seed)
    )
    assert weak_nodes(graph, range(len(graph)), paths) == weak_by_flow(graph, paths)


@pytest.mark.parametrize("seed", range(4))
def test_nodes_on_one_pole_fail_together(seed):
    graph = nx.random_geometric_graph(30, 0.3, seed=seed)
    pole = np.arange(30)
    for one, other in nx.maximal_matching(graph.subgraph(range(12, 30))):
        pole[other] = one
    failures = [{node} for node in range(2, 30)] + [set(np.flatnonzero(pole == each)) for each in set(pole[2:])]
    cut_off = set().union(*(routed(graph) - gone - routed(graph.subgraph(set(graph) - gone)) for gone in failures))
    assert weak_nodes(graph, pole, 2) == cut_off


@pytest.mark.parametrize(("paths", "max_hops"), [(1, None), (1, 4), (2, None), further(3, 5)])
@pytest.mark.first_cases(1)
def test_a_change_is_taken_only_if_all_routes_still_hold(paths, max_hops):
    rng, graph, taken = np.random.default_rng(paths), nx.gnp_random_graph(24, 0.35, seed=1), []
    network = constrained(graph, range(24), k_connectivity=paths, max_hops=max_hops)
    needless = 0
    for step in range(150):
        after, node = graph.copy(), int(rng.choice(sorted(graph)[2:]))
        if step % 3 == 0:
            after.remove_edge(node, other := int(rng.choice(sorted(graph[node]))))
            done = network.try_keep(node, network.near[node] - {other})
        elif step % 25 == 1:
            after.remove_node(node)
            done = network.try_drop(node)
        else:
            after.remove_node(node)
            after.add_edges_from([(node, int(other)) for other in rng.choice(sorted(after), paths + 1)])
            done = network.try_put(node, set(after[node]), 100 + step)
        hops = nx.multi_source_dijkstra_path_length(after, {0, 1}, cutoff=max_hops)
        is_valid = len(hops) == len(after) and not weak_by_flow(after, paths)
        assert is_valid or not done
        needless += is_valid and not done
        graph = after if done else graph
        assert network.near == {node: set(graph[node]) for node in graph}
        taken.append(done)
    assert needless <= (5 if max_hops else 0)  # a hop limit may refuse what is costly to prove
    assert 0.1 < np.mean(taken) < 0.95


def test_a_node_beyond_the_hop_limit_gives_its_neighbours_no_route():
    network = constrained(nx.path_graph(5), range(5), max_hops=2)
    assert [cut.side for cut in network.violations()] == [{4}]
    assert not network.try_put(5, {4}, 5)
    assert network.try_put(5, {1, 4}, 5)


def test_the_four_nodes_around_a_lattices_sink_carry_a_quarter_each():
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(15, 15))
    routing = route(matrix(graph), np.array([112]), np.ones(225, bool))
    assert routing.load[routing.layer == 1] == pytest.approx([224 / 4] * 4, abs=1)


@pytest.mark.parametrize("seed", range(10))
def test_the_busiest_node_carries_at_most_one_more_than_with_the_best_parents(seed):
    graph = nx.random_geometric_graph(17, 0.36, seed=seed)
    routing = route(matrix(graph), SINKS[:1], np.ones(17, bool))
    outer = sorted(np.flatnonzero(routing.layer > 1), key=lambda node: -routing.layer[node])

    def busiest(parents):
        load = np.ones(17, int)
        for node, parent in zip(outer, parents, strict=True):
            load[parent] += load[node]
        return load.max()

    assert routing.load[1:].max() <= min(map(busiest, product(*map(routing.hop_table, outer)))) + 1
