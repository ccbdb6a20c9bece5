"""Answers by brute force, with none of wsnplan's code: every line is tried against every wall."""

from itertools import product

import networkx as nx
import numpy as np
import pandas as pd
import shapely


def walls_of(shapes):
    rings = shapely.get_rings(shapely.get_parts(np.array(list(shapes), dtype=object)))
    corners = [shapely.get_coordinates(ring) @ [1, 1j] for ring in rings]
    return np.concatenate([np.empty((0, 2)), *(np.column_stack([ring[:-1], ring[1:]]) for ring in corners)])


def unblocked(start, ends, walls):
    """Whether the line from one point to each of many crosses no wall. Points are complex numbers."""

    def side(a, b, point):
        return ((b - a).conj() * (point - a)).imag

    a, b, ends = walls[:, 0] - start, walls[:, 1] - start, (ends - start)[:, None]
    crosses = (side(0j, ends, a) * side(0j, ends, b) < 0) & (side(a, b, 0j) * side(a, b, ends) < 0)
    return ~crosses.any(axis=1)


def scatter(shape, count, seed=0):
    x0, y0, x1, y1 = shape.bounds
    xy = np.random.default_rng(seed).uniform((x0, y0), (x1, y1), (int(count * shape.envelope.area / shape.area), 2))
    return xy[shapely.contains_xy(shape, *xy.T)] @ [1, 1j]


def sensed(sensors, samples, walls, reach, fov=360):
    """Azimuths are taken for grid bearings, which holds on a central meridian."""
    seen = np.zeros(len(samples), dtype=bool)
    for at, azimuth in zip(sensors.get_coordinates().to_numpy() @ [1, 1j], sensors.azimuth, strict=True):
        off_axis = np.angle((samples - at) / np.exp(1j * np.radians(90 - azimuth)), deg=True)
        near = np.flatnonzero((abs(samples - at) <= reach) & (abs(off_axis) <= fov / 2) & ~seen)
        seen[near] = unblocked(at, samples[near], walls)
    return seen


def link_graph(nodes, walls, reach):
    at, ids = nodes.get_coordinates().to_numpy() @ [1, 1j], nodes.id.to_numpy()
    graph = nx.empty_graph(ids)
    for here, id_ in zip(at, ids, strict=True):
        near = np.flatnonzero((abs(at - here) <= reach + 1e-6) & (ids != id_))
        graph.add_edges_from((id_, other) for other in ids[near[unblocked(here, at[near], walls)]])
    return graph


def farthest_apart(one, other):
    """The greatest distance between two nodes as installed. One with an axis is set down only along that."""
    ends, radii = [], 0
    for node in one, other:
        at, axis = complex(node.geometry.x, node.geometry.y), node.get("tolerance_axis")
        if pd.isna(axis):
            ends.append([at])
            radii += node.tolerance_m
        else:
            along = node.tolerance_m * np.exp(1j * np.radians(90 - axis))
            ends.append([at - along, at + along])
    return radii + max(abs(here - there) for here, there in product(*ends))


def counted_links(plan, exact, walls, reach_of):
    """Return the graph of the links that a plan counts, given the graph of those that hold at the planned places.

    With a tolerance it has only some of those, but each that keeps both ends' tolerances from every wall and in range.
    """
    drawn = nx.Graph(zip(plan.routes.from_id, plan.routes.to_id, strict=True))
    nodes, graph = plan.sensors.set_index("id"), exact.copy()
    at, metres = (nodes.get_coordinates() @ [1, 1j]).to_dict(), nodes.tolerance_m.to_dict()
    solid = shapely.multilinestrings(shapely.linestrings(np.stack([walls.real, walls.imag], axis=-1)))
    assert all(exact.has_edge(*pair) for pair in drawn.edges)
    for one, other in exact.edges:
        if not (room := metres[one] + metres[other]):
            continue
        reach = min(reach_of[one], reach_of[other])
        spare = reach - abs(at[one] - at[other]) - room
        if drawn.has_edge(one, other):
            assert farthest_apart(nodes.loc[one], nodes.loc[other]) < reach + 1e-5
        elif spare < 1e-5 or shapely.dwithin(solid, shapely.shortest_line(*nodes.geometry[[one, other]]), room + 1e-3):
            graph.remove_edge(one, other)
    return graph


def check_plan(plan, town, *, sensing_range, radio_range, fov=360, samples=30_000):
    """Assert that every figure of a plan of `town` is true. Returns the coverage that the samples show."""
    nodes, summary = plan.sensors, plan.summary
    boundary = town["boundary"].union_all()
    mitre = {"join_style": "mitre", "mitre_limit": 2}
    houses = town["buildings"].union_all()
    solid = houses.buffer(0.5, **mitre).buffer(-0.5, **mitre).buffer(0).union(houses)
    trees, water = town["trees"].buffer(2, 8).union_all(), town["water"].union_all()
    roads = town["roads"].buffer(3).union_all().difference(houses.buffer(1))

    assert nodes.within(boundary.buffer(1e-3)).all()
    assert not nodes.within(shapely.union_all([solid, trees, water, roads]).buffer(-0.02)).any()

    enclosed = plan.gaps[plan.gaps.reason == "enclosed"].union_all()
    target = boundary.difference(shapely.union_all([solid, trees, water, enclosed]))
    assert abs(summary["target_area_m2"] - target.area) < 0.5
    at = scatter(target, samples)
    seen = sensed(nodes[nodes.senses], at, walls_of([solid.union(trees)]), sensing_range, fov)
    drawn = shapely.contains_xy(plan.footprints.union_all(), at.real, at.imag)
    in_gap = shapely.contains_xy(plan.gaps.union_all(), at.real, at.imag)
    assert (drawn != seen).mean() < 5e-4
    assert (drawn & ~seen).sum() <= 1  # a footprint may be a hair too small, but not too large
    assert (in_gap == drawn).sum() <= 1
    error = np.sqrt(max(summary["coverage"] * (1 - summary["coverage"]), 1e-4) / len(at))
    assert abs(seen.mean() - summary["coverage"]) < 4.5 * error

    walls = walls_of([solid.buffer(-1e-5, **mitre)])
    graph = counted_links(plan, link_graph(nodes, walls, radio_range), walls, dict.fromkeys(nodes.id, radio_range))
    assert {frozenset(edge) for edge in graph.edges} == {
        frozenset(edge) for edge in zip(plan.routes.from_id, plan.routes.to_id, strict=True)
    }
    hops = nx.multi_source_dijkstra_path_length(graph, set(nodes.id[nodes.role == "sink"]))
    assert hops == dict(zip(nodes.id, nodes.layer, strict=True))
    for node in nodes[nodes.role != "sink"].itertuples():
        assert graph.has_edge(node.id, node.parent)
        assert hops[node.parent] == node.layer - 1
    assert summary["devices"] == (nodes.senses | (nodes.role != "sink")).sum() >= (summary["lower_bound"] or 0)
    return seen.mean()
