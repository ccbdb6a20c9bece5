"""The routes that spare batteries, against an exhaustive search, and the search's own copy of them."""

import itertools
import math
from collections import Counter

import networkx as nx
import numpy as np
import pytest

from wsnplan.model.battery import Battery, Currents, Sender
from wsnplan.network.constraints import Connected
from wsnplan.network.graph import GATEWAY, Graph
from wsnplan.network.lifetime import Lifetime
from wsnplan.network.load_tree import UNROUTED, longest_lived

SMALL, LARGE = (Battery(mah, Currents(20, 20, 20, 0.001), (300,), 600) for mah in (2000, 3500))


def network(seed, size):
    rng = np.random.default_rng(seed)
    at = rng.uniform(0, math.sqrt(size), (size, 2)) @ [1, 1j]
    kinds = [(1, SMALL)] * 5 + [(1, LARGE), (0, SMALL), (1, None)]
    senders = [Sender((z.real, z.imag, 0), *kinds[rng.integers(len(kinds))]) for z in at]
    senders[0] = senders[0]._replace(own=0, battery=None)
    return nx.from_numpy_array((abs(at[:, None] - at) < 1.5) & ~np.eye(size, dtype=bool)), dict(enumerate(senders))


def next_hops_in(links):
    hops = nx.single_source_shortest_path_length(links, 0)
    return {node: [other for other in links[node] if hops[other] < hops[node]] for node in hops}


def reports(senders, parents):
    sent = Counter()
    for first in parents:
        node = first
        while node in parents:
            sent[node] += senders[first].own
            node = parents[node]
    return sent


def shortest_life(senders, parents):
    counts = ((senders[node], sent) for node, sent in reports(senders, parents).items())
    return min((cell.days(sent, sent - own) for (_, own, cell), sent in counts if cell), default=math.inf)


def test_no_choice_of_parents_lasts_longer():
    searched = 0
    for seed in range(60):
        links, senders = network(seed, 18)
        options = {node: hops for node, hops in next_hops_in(links).items() if hops}
        if 20 < math.prod(map(len, options.values())) < 3000:
            every = (dict(zip(options, choice, strict=True)) for choice in itertools.product(*options.values()))
            best, searched = max(shortest_life(senders, parents) for parents in every), searched + 1
            assert shortest_life(senders, longest_lived(senders, next_hops_in(links))) == best, seed
    assert searched > 20


def test_the_routes_do_not_depend_on_the_order_of_the_nodes():
    links, senders = network(1, 150)
    tables, new = next_hops_in(links), np.random.default_rng(0).permutation(150).tolist()
    renumbered = {new[node]: [new[other] for other in reversed(tables[node])] for node in reversed(tables)}
    parents = longest_lived({new[node]: sender for node, sender in senders.items()}, renumbered)
    assert parents == {new[node]: new[parent] for node, parent in longest_lived(senders, tables).items()}


@pytest.mark.parametrize("seed", range(3))
def test_the_constraint_follows_any_changes_to_the_graph(seed):
    (links, senders), rng, graph = network(seed, 40), np.random.default_rng(seed), Graph([])
    lifetime, refused = Lifetime(graph, 730), 0
    graph.constraints, graph.soft_constraints = [Connected()], [lifetime]
    for _ in range(400):
        node, is_tried, before = int(rng.integers(40)), rng.random() < 0.5, lifetime.excess
        near = {other for other in links[node] if other in graph.near and rng.random() < 0.9}
        is_gateway = rng.random() < 0.06
        standing = (GATEWAY, True, senders[0]) if is_gateway else (node, rng.random() < 0.9, senders[node])
        if node in graph.near and rng.random() < 0.15:
            done = graph.try_drop(node) if is_tried else graph.drop(node)
        else:
            done = (graph.try_put if is_tried else graph.put)(node, near, *standing)
        refused += not done
        assert not is_tried or lifetime.excess <= before
        tree, hops = lifetime.tree, graph.hops()
        assert {each: layer for each, layer in enumerate(tree.layer) if layer < UNROUTED} == hops
        parents = {each: tree.parent[each] for each in hops if hops[each]}
        assert all(parent in graph.onward(each) and hops[parent] == hops[each] - 1 for each, parent in parents.items())
        assert {each: tree.sent[each] for each in parents} == dict(reports(graph.senders, parents))
        assert (lifetime.excess > 0) == (shortest_life(graph.senders, parents) < 730)
    assert refused > 20
