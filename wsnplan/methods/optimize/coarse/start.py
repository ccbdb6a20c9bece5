"""A first network: sensors placed greedily, then relays. It is wasteful, and the annealing wears it down."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from wsnplan.geometry.arrays import Ints, as_xy
from wsnplan.geometry.bits import count_of
from wsnplan.methods.base import Task
from wsnplan.methods.completion.mesh import Mesh
from wsnplan.methods.completion.places import Places
from wsnplan.methods.completion.relays import Connector
from wsnplan.methods.optimize.coarse.airwaves import Airwaves
from wsnplan.methods.optimize.coarse.fleet import Fleet
from wsnplan.methods.optimize.coarse.table import Table
from wsnplan.methods.optimize.layout import Layout
from wsnplan.methods.siting import gateways
from wsnplan.model.nodes import Node, positions, sink_indices
from wsnplan.network.links import find_links

_GOOD = 0.6  # of the best gain found, for a sensor to be placed in the same batch
_MISSES = 3  # batches in a row that gain nothing


def first_nodes(task: Task, places: Places) -> tuple[list[Node], set[int]]:
    """The sinks and a sensor in each zone that has none; and the zones to search, which leaves out mere scraps."""
    mesh = Mesh(task, gateways(task))
    connector = Connector(task, mesh, places)
    connector.settle_empty_zones()
    return mesh.all_nodes(), connector.settled_zones() - {-1} or set(task.site.zones.zone.tolist())


def first_fleet(
    task: Task, places: Places, table: Table, given: list[Node], allowed: float, random: np.random.Generator
) -> Fleet:
    """`given` are the nodes to start from, and `allowed` is the number of samples that may stay unsensed."""
    poses = table.poses
    greedy = _greedy(task, table, allowed, random)
    sensors = Layout(poses.at(greedy), poses.headings[greedy % poses.turns], 0, 0).nodes(task.device)
    mesh = Mesh(task, [*given, *sensors])
    Connector(task, mesh, places).connect()
    layout = Layout.of(task, _without_stragglers(task, mesh.all_nodes(), len(given)))
    turn = np.rint(layout.heading / (2 * np.pi) * poses.turns).astype(int) % poses.turns
    pose = poses.add(as_xy(layout.at)) * poses.turns + turn
    return Fleet(table, Airwaves(task, poses.xy, poses.headings), pose, layout.sinks, layout.fixed)


def _without_stragglers(task: Task, nodes: list[Node], given: int) -> list[Node]:
    """Less the groups that took a sink of their own only because their radios face the wrong way."""
    group = connected_components(find_links(nodes, task.site.radio, task.progress), directed=False)[1]
    sinks = sink_indices(nodes)
    first_in_zone = sinks[np.unique(task.site.zones.at(positions(nodes)[sinks]), return_index=True)[1]]
    kept = np.isin(group, group[np.append(first_in_zone, sinks[sinks < given])])
    return [node for node, is_kept in zip(nodes, kept, strict=True) if is_kept]


def _greedy(task: Task, table: Table, allowed: float, random: np.random.Generator) -> Ints:
    chosen, unsensed, misses = np.empty(0, dtype=int), table.samples.every, 0
    tries = 16 + round(task.site.target.area / table.scale.footprint)
    while count_of(unsensed) > allowed and misses < _MISSES:
        task.progress.check()
        tried, gains = table.for_gaps(unsensed, tries, random)
        good = table.best_apart(tried, np.where(gains >= _GOOD * gains.max(), gains, 0))
        chosen, misses = np.append(chosen, good), 0 if len(good) else misses + 1
        unsensed = table.poses.unsensed(chosen)
    return chosen
