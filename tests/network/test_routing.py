import networkx as nx
import numpy as np
import pytest
from scipy.sparse import csr_matrix
from scipy.spatial import distance_matrix

from wsnplan.network.gateways import backhaul
from wsnplan.network.resilience import dependants
from wsnplan.network.routing import route, stored_paths, within_hops
from wsnplan.progress import SILENT

SINKS = np.array([0, 1])


@pytest.fixture(params=range(8))
def graph(request):
    return nx.random_geometric_graph(70, 0.17, seed=request.param)


def matrix(graph):
    return csr_matrix(nx.to_scipy_sparse_array(graph))


def rooted(graph):
    return nx.compose(graph, nx.Graph(("root", sink) for sink in SINKS))


def test_layers_hop_tables_paths_and_load_match_networkx(graph):
    routing = route(matrix(graph), SINKS, np.ones(len(graph), bool))
    hops = nx.multi_source_dijkstra_path_length(graph, set(SINKS))
    assert routing.layer.tolist() == [hops.get(node, -1) for node in graph]
    tables = {node: routing.hop_table(node).tolist() for node in hops}
    carried = np.zeros(len(graph), int)
    for node in hops:
        expected = sorted(path[:-1] for path in nx.all_shortest_paths(rooted(graph), node, "root"))
        paths = list(stored_paths(tables, node))
        assert sorted(paths) == expected
        assert paths[0][1:] == routing.parent[paths[0][:-1]].tolist()
        assert routing.n_paths[node] == len(expected)
        assert routing.sink[node] == paths[0][-1]
        carried[paths[0]] += 1
    assert routing.load.tolist() == carried.tolist()


def test_a_critical_node_is_one_whose_loss_strands_another(graph):
    served = nx.node_connected_component(rooted(graph), "root")

    def strands(node):
        return not nx.is_connected(rooted(graph).subgraph(served - {node}))

    expected = [node for node in graph if node not in SINKS and node in served and strands(node)]
    assert list(dependants(matrix(graph), SINKS)) == expected


@pytest.mark.parametrize("limit", [0, 1, 3])
def test_the_nodes_within_some_hops_are_those_of_networkx(graph, limit):
    rows = within_hops(matrix(graph), np.arange(len(graph)), limit, SILENT).tolil().rows
    assert list(rows) == [
        sorted(nx.single_source_shortest_path_length(graph, node, limit)) for node in range(len(graph))
    ]


def test_failover_does_not_walk_every_path_to_learn_that_all_are_cut():
    ladder = {0: [], 1: [0], 2: [0]} | {node: [(node - 1) // 2 * 2 - 1, (node - 1) // 2 * 2] for node in range(3, 400)}
    assert list(stored_paths(ladder, 399, failed={1, 2})) == []  # of 2 ** 199 paths
    assert next(stored_paths(ladder, 399, failed={1}))[-2:] == [2, 0]


@pytest.mark.parametrize("count", [2, 4, 5, 40])
@pytest.mark.parametrize("height", [0, 1000])
def test_backhaul_is_the_shortest_tree(count, height):
    xy = np.random.default_rng(count).uniform(0, (1000, height), (count, 2))
    lengths, pairs = distance_matrix(xy, xy), backhaul(xy)
    assert nx.is_tree(nx.Graph(pairs.tolist()))
    assert lengths[tuple(pairs.T)].sum() == pytest.approx(nx.minimum_spanning_tree(nx.Graph(lengths)).size("weight"))
