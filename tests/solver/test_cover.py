"""The search over a coverage table, against trying all choices."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import csr_matrix

from wsnplan.progress import SILENT
from wsnplan.solver.cover import CoverSearch, CoverTable, fewest_rows, gateways_for_hop_limit


@pytest.mark.parametrize("seed", range(5))
def test_a_set_cover_is_as_small_as_trying_all_finds(seed):
    rows = np.vstack([np.random.default_rng(seed).random((20, 30)) < 0.25, np.eye(6, dtype=bool).repeat(5, axis=1)])
    chosen = fewest_rows(csr_matrix(rows), [], np.random.default_rng(0), SILENT)
    assert rows[chosen].any(axis=0).all()
    assert not any(rows[list(some)].any(axis=0).all() for some in combinations(range(26), len(chosen) - 1))


@pytest.mark.parametrize(("seed", "times", "allowed", "budget"), [(0, 1, 0, 99), (1, 2, 3, 99), (2, 1, 0, 2.8)])
def test_prices_poles_stock_and_a_budget_give_the_best_choice_on_the_corrected_table(seed, times, allowed, budget):
    rng = np.random.default_rng(seed)
    true = rng.random((12, 25)) < np.tile([0.4, 0.6], 6)[:, None]
    estimated, confirmed = true | (rng.random(true.shape) < 0.05), set()
    kinds, poles = np.arange(12) % 2, np.arange(12) // 2
    prices, stock = np.array([1, 1.7])[kinds], np.array([9, 3])

    def rank(rows):
        uncovered = (true[rows].sum(axis=0) < times).sum()
        return (uncovered - allowed, 0) if uncovered > allowed else (0, round(prices[rows].sum(), 6))

    def is_allowed(rows):
        return len(set(poles[rows])) == len(rows) and kinds[rows].sum() <= 3 and prices[rows].sum() <= budget

    def corrections(rows):
        new = set(rows) - confirmed
        confirmed.update(new)
        return {row: np.flatnonzero(true[row]) for row in new}

    rows, needs, weights = list(map(np.flatnonzero, estimated)), np.full(25, times), np.ones((1, 25))
    table = CoverTable(rows, prices, poles, kinds, stock, needs, weights, np.array([allowed]))
    best = CoverSearch(table, [], rng).run(400, budget, SILENT, corrections)
    every = (list(some) for count in range(7) for some in combinations(range(12), count))
    assert is_allowed(best)
    assert rank(best) == min(map(rank, filter(is_allowed, every)))


@pytest.mark.parametrize("limit", [1, 2, 3])
@pytest.mark.parametrize("seed", range(3))
def test_every_gateway_added_for_a_hop_limit_is_needed(seed, limit):
    graph = nx.random_geometric_graph(80, 0.17, seed=seed)
    links = csr_matrix(nx.to_numpy_array(graph))
    added = set(gateways_for_hop_limit(links, np.array([0]), np.ones(80, bool), limit, SILENT).tolist())

    def longest(more):
        return max(nx.multi_source_dijkstra_path_length(graph, {0, *more}).values())

    assert longest(added) <= limit
    assert all(longest(added - {gateway}) > limit for gateway in added)
