"""The best plan among point candidates for point targets, by an integer program with cuts added as they are broken."""

import networkx as nx
import numpy as np
import pandas as pd
from scipy import optimize

from tests.brute import unblocked, walls_of
from tests.constraints.outside import complexes, open_points, small_town, solid_of

ROUND_MODELS = pd.DataFrame(
    {
        "model": ["mote", "mast", "relay"],
        "cost": [100, 230, 35],
        "sensing_range": [22, 38, 0],
        "radio_range": [45, 45, 45],
        "stock": [None, 2, None],
    }
)


def small_case(seed, posts=45, spots=60, **options):
    town = small_town(seed, 210)
    places = open_points(town, posts, seed)
    apart = abs(complexes(places)[:, None] - complexes(places)) + 9 * np.tril(np.ones((posts, posts)))
    places = places[apart.min(axis=0) > 1.1].reset_index(drop=True)
    return {
        **town,
        "candidates": places,
        "target": open_points(town, spots, seed + 100),
        "sink": places.iloc[[abs(complexes(places) - complexes(places).mean()).argmin()]],
        "sensing_range": 28,
        "radio_range": 45,
        **options,
    }


def best(job):
    """The least cost that meets the coverage goal or, with a budget, the most points sensed. None if there is none."""
    walls, at, spots = walls_of([solid_of(job)]), complexes(job["candidates"]), complexes(job["target"])
    sink, paths, times = complexes(job["sink"])[0], job.get("k_connectivity", 1), job.get("k_coverage", 1)
    models = job.get("catalog", pd.DataFrame({"cost": [1], "sensing_range": job["sensing_range"], "stock": np.nan}))
    graph = nx.empty_graph([*range(len(at)), "sink"])
    for name, here in [*enumerate(at), ("sink", sink)]:
        near = np.flatnonzero((abs(at - here) <= job["radio_range"]) & unblocked(here, at, walls))
        graph.add_edges_from((name, other) for other in near.tolist() if other != name)
    seen = np.array([np.where(unblocked(here, spots, walls), abs(spots - here), np.inf) for here in at]).T

    # One variable for each model at each post, and then one for each point that counts.
    used = np.hstack([np.tile(np.eye(len(at)), len(models)), np.zeros((len(at), len(spots)))])
    of_model = np.hstack([np.repeat(np.eye(len(models)), len(at), axis=1), np.zeros((len(models), len(spots)))])
    price, counts = models.cost.to_numpy() @ of_model, np.append(np.zeros(len(at) * len(models)), np.ones(len(spots)))
    senses = np.hstack([*(seen <= reach for reach in models.sensing_range), -times * np.eye(len(spots))])
    rules = [
        optimize.LinearConstraint(used, 0, 1),
        optimize.LinearConstraint(senses, 0),
        optimize.LinearConstraint(of_model, 0, models.stock.fillna(1e9)),
    ]
    if "budget" in job:
        rules.append(optimize.LinearConstraint(price, 0, job["budget"]))
    else:
        rules.append(optimize.LinearConstraint(counts, np.ceil(job["coverage"] * len(spots) - 1e-9)))
    for post in set(range(len(at))) - set(graph["sink"]):
        rules.append(optimize.LinearConstraint(used[list(graph[post])].sum(axis=0) - paths * used[post], 0))

    while (
        found := optimize.milp(
            -counts if "budget" in job else price, integrality=1, bounds=optimize.Bounds(0, 1), constraints=rules
        )
    ).success:
        chosen = set(np.flatnonzero(used @ found.x > 0.5).tolist())
        network, before = graph.subgraph({*chosen, "sink"}), len(rules)
        for post in sorted(chosen - set(graph["sink"])):
            gate = nx.minimum_node_cut(network, post, "sink") if nx.has_path(network, post, "sink") else set()
            if len(gate) < paths:
                side = nx.node_connected_component(network.subgraph(set(network) - gate), post)
                fence = nx.node_boundary(graph, side)
                beyond = nx.node_connected_component(graph.subgraph(set(graph) - fence), "sink")
                rules.append(
                    optimize.LinearConstraint(
                        used[list(nx.node_boundary(graph, beyond))].sum(axis=0) - paths * used[post], 0
                    )
                )
        if len(rules) == before:
            return round(abs(found.fun), 6)
    return None
