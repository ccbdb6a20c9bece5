"""Judge a plan with a link budget from its layers alone: every pair goes through `wsnplan.links`, then networkx."""

from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely

import wsnplan
from tests.brute import walls_of
from tests.constraints.outside import (
    MITRE,
    complexes,
    samples_of,
    senses_priority,
    solid_of,
    times_sensed,
    with_devices,
)
from tests.maps import CRS

# Links of about 70 m in a field, 35 m in a street, and 20 m through a house.
WEAK = {"tx_power": -12, "sensitivity": -108, "frequency": 2440, "hardware_loss": 0}
_OF_THE_MAP = ("buildings", "trees", "dem", "height_field", "default_height", "radio", *WEAK)
_TO_DEGREES = pyproj.Transformer.from_crs(CRS, 4326, always_xy=True)
SLACK = 0.05  # dB; the table of links is in degrees, and is planned on a grid of its own


def losses(job, one, other, heights):
    """What `wsnplan.links` predicts between complex points. `heights` has a row for each end."""
    (tx_lon, tx_lat), (rx_lon, rx_lat) = (_TO_DEGREES.transform(at.real, at.imag) for at in (one, other))
    ends = {"tx_lon": tx_lon, "tx_lat": tx_lat, "rx_lon": rx_lon, "rx_lat": rx_lat}
    table = pd.DataFrame(ends | {"tx_height": heights[0], "rx_height": heights[1]})
    options = {"tx_power": 0} | {name: job[name] for name in _OF_THE_MAP if name in job}
    return wsnplan.links(table, **options, crs=CRS).loss_db.to_numpy()


def with_radios(nodes, job):
    """Each node's radio: from the catalogue by its model, or else from the options."""
    nodes, is_gateway = nodes.copy(), (nodes.role == "sink") & ~nodes.senses
    usual = {
        "tx_power": job["tx_power"],
        "sensitivity": job["sensitivity"],
        "antenna_gain": np.where(is_gateway, job.get("gateway_gain", 0), 0),
        "mount_height": np.where(is_gateway, job.get("gateway_height", 3), 3),
        "radio_range": job.get("radio_range", 1e9),
        "relays": "no" if job.get("radio", "").startswith("lorawan") else "yes",
    }
    listed = job["catalog"].set_index("model") if "catalog" in job else {}
    for name, value in usual.items():
        own = nodes["model"].map(listed[name]) if name in listed else pd.Series(np.nan, nodes.index)
        own = nodes.radio_range if name == "radio_range" and name in nodes else own
        nodes[name] = np.where(own.isna(), value, own)
    if "radio_range" not in job:
        nodes.loc[is_gateway, "radio_range"] = 1e9
    nodes["relays"] = (nodes.relays == "yes") | (nodes.role == "sink")
    return nodes.astype(dict.fromkeys(list(usual)[:-1], float))


def margins(job, nodes, i, j, at):
    """The dB above the sensitivity in the weaker direction, and the signal there. `at` has the ends' places."""
    one, other = nodes.iloc[i].reset_index(), nodes.iloc[j].reset_index()
    left = one.antenna_gain + other.antenna_gain - losses(job, *at, [one.mount_height, other.mount_height])
    ways = np.array([one.tx_power - other.sensitivity, other.tx_power - one.sensitivity])
    return (ways.min(axis=0) + left).to_numpy(), (np.where(ways[0] < ways[1], one.tx_power, other.tx_power) + left)


def set_down(nodes, rows, solid, rng):
    """A place for each of these nodes on the rim of its tolerance, or its own if a building is in the way."""
    at, axis = complexes(nodes)[rows], nodes.get("tolerance_axis", pd.Series(np.nan, nodes.index)).to_numpy(float)[rows]
    turn = np.where(np.isnan(axis), rng.uniform(0, 360, len(at)), 90 - axis + 180 * rng.integers(2, size=len(at)))
    moved = at + nodes.tolerance_m.to_numpy()[rows] * np.exp(1j * np.radians(turn))
    ways = shapely.linestrings(np.stack([[at.real, moved.real], [at.imag, moved.imag]]).T)
    return np.where(shapely.intersects(solid, ways), at, moved)


def graph_of(nodes, i, j):
    """An edge leads from a node to one that may carry its data. All gateways are the node "sinks"."""
    names, relays = np.where(nodes.role == "sink", "sinks", nodes.id.astype(object)), nodes.relays.to_numpy()
    graph = nx.empty_graph(names, nx.DiGraph)
    graph.add_edges_from((names[a], names[b]) for a, b in zip([*i, *j], [*j, *i], strict=True) if relays[b])
    return graph


def check_routes(plan, job, nodes):
    """Each listed link has the signal that is predicted for it, and keeps the fade margin when it is installed."""
    routes, fade, at = plan.routes, job.get("fade_margin", 10), complexes(nodes)
    i, j = (pd.Index(nodes.id).get_indexer(routes[end]) for end in ("from_id", "to_id"))
    assert nodes.relays.to_numpy()[j].all()
    assert routes.from_id.value_counts().max() <= 4
    assert (routes.length_m <= np.minimum(*nodes.radio_range.to_numpy()[np.array([i, j])]) + 1e-5).all()
    primary, sending = routes[routes["kind"] == "primary"], nodes[nodes.layer > 0]
    assert sorted(zip(primary.from_id, primary.to_id, strict=True)) == sorted(
        zip(sending.id, sending.parent, strict=True)
    )
    rng, many = np.random.default_rng(0), np.tile([i, j], 12)
    ends = [np.append(at[rows[: len(i)]], set_down(nodes, rows, solid_of(job), rng)) for rows in many]
    margin, rssi = margins(job, nodes, np.append(i, many[0]), np.append(j, many[1]), ends)
    assert routes.margin_db.to_numpy() == pytest.approx(margin[: len(i)], abs=SLACK)
    assert routes.rssi_dbm.to_numpy() == pytest.approx(rssi[: len(i)], abs=SLACK)
    assert routes.margin_db.min() >= fade
    assert margin.min() >= fade - SLACK
    assert plan.summary["link_budget"]["least_margin_db"] == pytest.approx(primary.margin_db.min(), abs=0.11)


def holds_as_installed(job, nodes, i, j):
    """Which links surely keep the fade margin and the range wherever their ends are set down.

    Between nodes with a tolerance, only links over flat and open ground are known to: moving apart is their worst case.
    """
    at, metres = complexes(nodes), nodes.tolerance_m.to_numpy()
    apart = np.exp(1j * np.angle(at[j] - at[i]))
    one, other, room = at[i] - metres[i] * apart, at[j] + metres[j] * apart, metres[i] + metres[j]
    spare = margins(job, nodes, i, j, (one, other))[0] - job.get("fade_margin", 10)
    in_range = abs(one - other) <= np.minimum(*nodes.radio_range.to_numpy()[np.array([i, j])]) - 1e-6
    lines = shapely.shortest_line(nodes.geometry.to_numpy()[i], nodes.geometry.to_numpy()[j])
    obstacles = shapely.union_all([job[kind].union_all().buffer(2) for kind in ("buildings", "trees") if kind in job])
    in_the_open = ~shapely.dwithin(obstacles, lines, room) & ("dem" not in job)
    return in_range & np.where(room == 0, spare >= SLACK, in_the_open & (spare >= 1))


def check_layers(job, nodes):
    """No route is shorter than the possible links allow, or longer than the sure ones. Returns the possible links."""
    at, (i, j) = complexes(nodes), np.triu_indices(len(nodes), 1)
    spare = margins(job, nodes, i, j, (at[i], at[j]))[0] - job.get("fade_margin", 10)
    spare[abs(at[i] - at[j]) > np.minimum(*nodes.radio_range.to_numpy()[np.array([i, j])]) + 1e-6] = -np.inf
    possible, sure = spare >= -SLACK, holds_as_installed(job, nodes, i, j)
    most, least = graph_of(nodes, i[possible], j[possible]), graph_of(nodes, i[sure], j[sure])
    fewest, enough = (nx.shortest_path_length(graph, target="sinks") for graph in (most, least))
    for node in nodes[nodes.role != "sink"].itertuples():
        layer = np.inf if pd.isna(node.layer) else node.layer
        assert fewest.get(node.id, np.inf) <= layer <= enough.get(node.id, np.inf)
    return most, least


def has_separate_routes(graph, count):
    far = [node for node in graph if node != "sinks" and not graph.has_edge(node, "sinks")] * (count > 1)
    return all(nx.node_connectivity(graph, node, "sinks") >= count for node in far)


def check_bill(summary, nodes, job):
    new = nodes[~nodes.id.isin(job["existing"].id)] if "existing" in job else nodes
    prices = job["catalog"].set_index("model").cost.to_dict() if "catalog" in job else {}
    prices |= {None: 1, "gateway": job.get("gateway_cost", 0)}
    names = [
        node.model if isinstance(node.model, str) else "gateway" if node.role == "sink" and not node.senses else None
        for node in new.itertuples()
    ]
    counts = Counter(name for name in names if prices[name])
    assert {line["model"]: line["count"] for line in summary["bill_of_materials"]} == counts
    assert summary["cost"] == pytest.approx(sum(count * prices[name] for name, count in counts.items()))
    assert summary["cost"] <= job.get("budget", np.inf) + 1e-9
    assert summary["devices"] == (nodes.senses | (nodes.role != "sink")).sum()


def check(plan, job):
    """Assert that each figure is true. Returns the names of the constraints that the plan does not meet."""
    summary, nodes, solid = plan.summary, with_radios(plan.sensors, job), solid_of(job)
    check_routes(plan, job, nodes)
    (most, least), paths = check_layers(job, nodes), job.get("k_connectivity", 1)
    check_bill(summary, nodes, job)
    routed, walls = with_devices(plan.sensors, job).dropna(subset="layer"), walls_of([solid.buffer(-1e-5, **MITRE)])
    if "dem" not in job:
        enclosed = plan.gaps[plan.gaps.reason == "enclosed"].union_all()
        ground = job["boundary"].union_all().difference(solid).difference(enclosed)
        samples, error = samples_of(job.get("target", job["boundary"]), ground)
        times = times_sensed(routed, samples[::4] if len(samples) > 1000 else samples, walls)
        assert summary["coverage"] == pytest.approx((times >= job.get("k_coverage", 1)).mean(), abs=2 * error)
    # A link that may break within the tolerance need not count, so the verdict lies between those of the two graphs.
    is_said_to_hold = not any("k_connectivity" in each for each in summary["shortfalls"])
    assert has_separate_routes(least, paths) <= is_said_to_hold
    holds = {
        "coverage": summary["coverage"] >= job.get("coverage", 0),
        "priority": senses_priority(routed, job, walls),
        "routes": nodes.layer.notna().all(),
        "hops": nodes.layer.max() <= job.get("max_hops", np.inf),
        "paths": has_separate_routes(most, paths) and is_said_to_hold,
    }
    assert summary["goal_met"] == all(holds.values()), (holds, summary["shortfalls"])
    assert (summary["lower_bound"] or 0) <= summary["devices"] or not summary["goal_met"]
    return {name for name, held in holds.items() if not held}
