"""From the best layout to the plan's nodes: nothing idle, and each free sink where routes are shortest."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra
from shapely import Geometry

from wsnplan.geometry.arrays import Complexes, Floats, as_complex, as_xy, best_first
from wsnplan.geometry.shapes import lies_in
from wsnplan.methods.base import Task
from wsnplan.methods.completion.mesh import Mesh
from wsnplan.methods.completion.prune import prune
from wsnplan.methods.optimize.fine.judge import Judge, Judged
from wsnplan.model.nodes import Node, headings, positions
from wsnplan.network.links import find_links
from wsnplan.network.sinks import most_central

_STEPS = np.arange(-8, 9) / 8
_AROUND = (_STEPS[:, None] + 1j * _STEPS).ravel()  # places tried for a sink, in radio ranges from the central node
_NEAREST = 64  # devices tried as its neighbours


def finished(task: Task, ground: Geometry, judge: Judge, best: Judged, allowed: float) -> list[Node]:
    layout, spare = best.layout, max(allowed - best.missed, 0)
    mesh = Mesh(task, layout.nodes(task.device))
    zone = task.site.zones.at(as_xy(layout.at)) + 1
    has_company = np.bincount(zone, ~layout.is_sink)[zone] > 1
    may_be_idle = judge.losses(layout) <= 2 * spare + 3 * judge.grain
    suspects = np.flatnonzero(may_be_idle & has_company & ~layout.is_sink)
    prune(task, mesh, task.site.target, spare, mesh.nodes, suspects.tolist())
    for sink in range(layout.fixed, layout.sinks):
        if not mesh.neighbours[sink] and len(mesh.nodes) > 1:
            mesh.remove(sink)
    return _with_central_sinks(task, ground, mesh.all_nodes(), layout.fixed)


def _with_central_sinks(task: Task, ground: Geometry, nodes: list[Node], fixed: int) -> list[Node]:
    links, at, facing = find_links(nodes, task.site.radio, task.progress), as_complex(positions(nodes)), headings(nodes)
    group = connected_components(links, directed=False)[1]
    is_sink = np.array([node.is_sink for node in nodes])
    for sink in fixed + np.flatnonzero(is_sink[fixed:]):
        task.progress.check()
        members = np.flatnonzero((group == group[sink]) & ~is_sink)
        if len(members) and (group[is_sink] == group[sink]).sum() == 1:
            centre = at[most_central(links, as_xy(at), members)]
            around = centre + min(task.device.radio.reach, abs(at[members] - centre).max() + 1) * _AROUND
            places = np.append(at[sink], around[lies_in(ground, as_xy(around))])
            place = places[_total_hops(task, places, links[members][:, members], at[members], facing[members]).argmin()]
            nodes[sink] = replace(nodes[sink], x=float(place.real), y=float(place.imag))
    return nodes


def _total_hops(task: Task, places: Complexes, links: csr_matrix, at: Complexes, facing: Floats) -> Floats:
    """For a sink at each place, the hops of all these devices together: endless if it leaves one without a route."""
    near = np.union1d(*(best_first(-abs(at - place), _NEAREST) for place in (places[0], places.mean())))
    hops = dijkstra(links, indices=near, unweighted=True)
    heard = task.device.radio.covers(places[:, None] - at[near], facing[near])
    place, neighbour = np.nonzero(heard)
    heard[place, neighbour] = task.site.radio.clear(as_xy(places[place]), as_xy(at[near[neighbour]]))
    return np.array([hops[row].min(axis=0, initial=np.inf).sum() for row in heard])
