"""Judge a constrained plan from its `sensors` layer and the inputs alone, by brute force and networkx."""

from collections import Counter
from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely

from tests.brute import counted_links, scatter, unblocked, walls_of
from tests.maps import ORIGIN, layer, points, random_town

MITRE = {"join_style": "mitre", "mitre_limit": 2}
CATALOG = pd.DataFrame(
    {
        "model": ["mote", "mast", "camera", "relay"],
        "cost": [100, 250, 80, 30],
        "sensing_range": [22, 38, 40, 0],
        "radio_range": [45, 70, 45, 80],
        "fov": [360, 360, 90, None],
        "stock": [None, 3, None, None],
    }
)


def complexes(frame):
    return frame.get_coordinates().to_numpy() @ [1, 1j]


def solid_of(town):
    houses = town["buildings"].union_all()
    return houses.buffer(0.5, **MITRE).buffer(-0.5, **MITRE).buffer(0).union(houses)


def small_town(seed, size=150):
    town = random_town(seed, size)
    return {"boundary": town["boundary"], "buildings": town["buildings"].iloc[:6]}


def open_points(town, count, seed, **columns):
    """Points on the largest piece of open ground."""
    pieces = shapely.get_parts(town["boundary"].union_all().difference(solid_of(town).buffer(1)))
    at = scatter(max(pieces, key=lambda piece: piece.area), 3 * count + 20, seed)[:count]
    return points(*(np.column_stack([at.real, at.imag]) - ORIGIN), **columns)


def constraints(town, seed):
    """One value of each constraint, as options."""
    rng = np.random.default_rng(seed)
    installed = open_points(
        town, 4, seed + 1, id=[7, 3, 40, 11], azimuth=rng.uniform(0, 360, 4), fov=[360, 360, 120, 90]
    )
    return {
        "posts": {
            "candidates": open_points(town, 70, seed, id=[f"L{number}" for number in range(70)]),
            "coverage": 0.7,
        },
        "fences": {
            "candidates": layer(*(shapely.LineString([(-90, y), (90, y + 9)]) for y in (-30, 5, 35))),
            "coverage": 0.7,
        },
        "land": {"candidates": layer(shapely.box(-45, -90, -5, 90), shapely.box(15, -40, 45, 40)), "coverage": 0.6},
        "existing": {"existing": installed.assign(sensing_range=25, radio_range=50)},
        "catalog": {"catalog": CATALOG},
        "budget": {"budget": 5},
        "yards": {"target": layer(shapely.box(-50, -40, -15, 0), shapely.box(10, 5, 45, 45))},
        "paths": {"target": layer(shapely.LineString([(-70, -20), (0, 12), (70, -5)]))},
        "spots": {"target": open_points(town, 12, seed + 2)},
        "priority": {"priority": [open_points(town, 3, seed + 3), layer(shapely.box(-12, -12, 6, 6))], "coverage": 0.6},
        "twice": {"k_coverage": 2},
        "rings": {"k_connectivity": 2},
        "hops": {"max_hops": 2},
    }


def pairs_of(names):
    exclusive = [{"posts", "fences", "land"}, {"yards", "paths", "spots"}]
    return [pair for pair in combinations(names, 2) if not any(set(pair) <= group for group in exclusive)]


def job_with(names, seed):
    town = small_town(seed)
    job = {**town, "sensing_range": 32, "radio_range": 55, "coverage": 0.95, "effort": "quick"}
    if seed % 3 == 0:
        job["tolerance"] = 0  # so that every link is checked exactly
    for name in names:
        job |= constraints(town, seed)[name]
    if "catalog" in job and "budget" in job:
        job["budget"] *= 100
    return job


def with_devices(nodes, job):
    """Each node's ranges: from the catalogue by its model, or else its own, or else the options."""
    nodes = nodes.reindex(columns=list({*nodes.columns, "sensing_range", "radio_range", "fov"})).set_geometry(
        "geometry"
    )
    if "catalog" in job:
        listed = job["catalog"].set_index("model")
        for column in listed.columns.intersection(["sensing_range", "radio_range", "fov"]):
            nodes[column] = nodes["model"].map(listed[column]).astype(float).fillna(nodes[column].astype(float))
    nodes.loc[(nodes.role == "sink") & ~nodes.senses & nodes.radio_range.isna(), "radio_range"] = 1e9
    return nodes.fillna(
        {
            "sensing_range": job.get("sensing_range", 0),
            "radio_range": job.get("radio_range", 0),
            "fov": job.get("fov", 360),
        }
    )


def poles(nodes):
    """The ids of the devices that stand within a metre of each other."""
    at, graph = dict(zip(nodes.id, complexes(nodes), strict=True)), nx.empty_graph(nodes.id)
    graph.add_edges_from(pair for pair in combinations(at, 2) if abs(at[pair[0]] - at[pair[1]]) <= 1)
    return list(nx.connected_components(graph))


def graph_of(nodes, walls):
    at, reach, ids = complexes(nodes), nodes.radio_range.to_numpy(float), nodes.id.to_numpy()
    graph = nx.empty_graph(ids)
    for here, own, id_ in zip(at, reach, ids, strict=True):
        near = np.flatnonzero((abs(at - here) <= np.minimum(own, reach) + 1e-6) & (ids != id_))
        graph.add_edges_from((id_, other) for other in ids[near[unblocked(here, at[near], walls)]])
    return graph


def times_sensed(nodes, samples, walls):
    sensors, times = nodes[nodes.senses], np.zeros(len(samples), dtype=int)
    for pole in poles(sensors):
        seen = np.zeros(len(samples), dtype=bool)
        for sensor in sensors[sensors.id.isin(pole)].itertuples():
            offsets = samples - complex(sensor.geometry.x, sensor.geometry.y)
            off_axis = np.angle(offsets / np.exp(1j * np.radians(90 - sensor.azimuth)), deg=True)
            near = (abs(offsets) <= sensor.sensing_range + 1e-6) & (
                (abs(off_axis) <= sensor.fov / 2 + 1e-3) | (abs(offsets) < 1e-6)
            )
            seen[near] |= unblocked(complex(sensor.geometry.x, sensor.geometry.y), samples[near], walls)
        times += seen
    return times


def samples_of(frame, ground):
    """Spread evenly over the part of a layer that lies on the ground; and the error of a share of them."""
    if (frame.geom_type == "Point").all():
        return complexes(frame), 1e-9
    shape = frame.union_all().intersection(ground)
    if shape.is_empty:
        return np.empty(0, dtype=complex), 0
    if shape.area:
        return scatter(shape, 20_000), 0.015
    at = shapely.line_interpolate_point(shape, (np.arange(4000) + 0.5) / 4000, normalized=True)
    return shapely.get_coordinates(at) @ [1, 1j], 0.004


def senses_priority(nodes, job, walls):
    ground = job["boundary"].union_all().difference(solid_of(job))
    places = [samples_of(frame, ground)[0] for frame in job.get("priority", [])]
    return all((times_sensed(nodes, at, walls) < job.get("k_coverage", 1)).sum() <= 2e-4 * len(at) for at in places)


def separate_paths(graph, nodes, of=None):
    """The fewest failures of poles that would cut off some node, or one `of` these ids; sinks do not fail."""
    sinks, fallible = set(nodes.id[nodes.role == "sink"]), nodes[nodes.role != "sink"]
    name = dict.fromkeys(sinks, "sinks") | {id_: min(pole) for pole in poles(fallible) for id_ in pole}
    merged = nx.relabel_nodes(graph, name)
    merged.remove_edges_from(list(nx.selfloop_edges(merged)))
    far = [
        node
        for node in (merged if of is None else map(name.get, of))
        if node != "sinks" and not merged.has_edge(node, "sinks")
    ]
    return min((nx.node_connectivity(merged, node, "sinks") for node in far), default=np.inf)


def check(plan, job):
    """Assert that each figure is true, and that the plan says whether it meets each constraint."""
    summary, solid = plan.summary, solid_of(job)
    nodes, walls = with_devices(plan.sensors, job), walls_of([solid.buffer(-1e-5, **MITRE)])
    nodes = nodes[nodes.status != "failed"]
    new, reach_of = nodes[nodes.origin != "existing"], dict(zip(nodes.id, nodes.radio_range, strict=True))
    graph = counted_links(plan, graph_of(nodes, walls), walls, reach_of)
    hops = nx.multi_source_dijkstra_path_length(graph, set(nodes.id[nodes.role == "sink"]))
    assert hops == dict(zip(*nodes[["id", "layer"]].dropna().to_numpy(int).T, strict=True))
    routed = nodes[nodes.id.isin(hops)]

    ground = job["boundary"].union_all().difference(solid)
    enclosed = plan.gaps[plan.gaps.reason == "enclosed"].union_all()
    samples, error = samples_of(job.get("target", job["boundary"]), ground.difference(enclosed))
    counted = times_sensed(routed, samples, walls) >= job.get("k_coverage", 1)
    assert summary["coverage"] == pytest.approx(counted.mean(), abs=error)
    in_gap = shapely.intersects_xy(plan.gaps.union_all(), samples.real, samples.imag)
    assert (~in_gap & ~counted).sum() <= 2

    check_places(new, job, solid)
    if "existing" in job:
        kept = plan.sensors.set_index("id").loc[job["existing"].id]
        assert complexes(kept) == pytest.approx(complexes(job["existing"]), abs=1e-6)
        assert kept.azimuth.to_numpy() == pytest.approx(job["existing"].azimuth, abs=1e-4)
    check_bill(summary, new[new.senses | (new.role != "sink")], job)
    holds = {
        "coverage": summary["coverage"] >= min(job.get("coverage", 0), 1 - 1e-5),
        "priority": senses_priority(routed, job, walls),
        "routes": len(routed) == len(nodes),
        "hops": max(hops.values()) <= job.get("max_hops", np.inf),
        "paths": job.get("k_connectivity", 1) == 1 or separate_paths(graph, nodes) >= job["k_connectivity"],
    }
    assert summary["goal_met"] == all(holds.values()) == (not summary["shortfalls"]), (holds, summary["shortfalls"])
    assert (summary["lower_bound"] or 0) <= summary["devices"] or not summary["goal_met"]
    return {name for name, held in holds.items() if not held}


def check_places(new, job, solid):
    assert new.within(job["boundary"].union_all().buffer(0.03)).all()
    assert not new.within(solid.buffer(-0.02)).any()
    if "candidates" in job:
        places = job["candidates"]
        ids = places["id"] if "id" in places else places.index.astype(str)
        assert (places.set_index(ids).geometry[new.candidate].distance(new.geometry, align=False) < 1e-3).all()
        round_ones = new[(new.role != "sink") & ~new.directed]
        assert not round_ones.geometry.duplicated().any()


def check_bill(summary, bought, job):
    listed = job["catalog"].set_index("model") if "catalog" in job else None
    counts = Counter(bought.model.fillna(""))
    assert {line["model"] or "": line["count"] for line in summary["bill_of_materials"]} == counts
    cost = sum(count * (1 if listed is None else listed.cost[name]) for name, count in counts.items())
    assert summary["cost"] == pytest.approx(cost) == sum(line["cost"] for line in summary["bill_of_materials"])
    assert cost <= job.get("budget", np.inf) + 1e-9
    if listed is not None and "stock" in listed:
        assert not any(count > listed.stock[name] for name, count in counts.items())
