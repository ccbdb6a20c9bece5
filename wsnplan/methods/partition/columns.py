"""Columns of sensors that join rows which cannot hear each other."""

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from wsnplan.geometry.arrays import Floats, Ints
from wsnplan.geometry.points import neighbouring_pairs
from wsnplan.geometry.shapes import lies_in
from wsnplan.methods.lattice import disc_ranges, lattice_nodes
from wsnplan.radio.survey import find_links
from wsnplan.solver.problem import Problem

_NEAREST = 16  # nearest neighbours that are tried too, since a wall may block those of the triangulation


def columns(problem: Problem, xy: Floats, longest: float) -> Floats:
    """Join linked groups by straight columns of at most `longest` metres, the shortest first."""
    radio, site = disc_ranges(problem.device)[1], problem.site
    links = find_links(lattice_nodes(problem.device, xy, [False] * len(xy)), site.links, problem.progress)
    count, group = connected_components(links, directed=False)
    found = [np.empty((0, 2))]
    if count == 1:
        return found[0]
    pairs = _neighbours(xy)
    lengths = np.hypot(*(xy[pairs[:, 0]] - xy[pairs[:, 1]]).T)
    order = np.argsort(lengths.round(6), kind="stable")
    order = order[(lengths[order] <= longest) & (group[pairs[order, 0]] != group[pairs[order, 1]])]
    order = order[site.radio.clear(xy[pairs[order, 0]], xy[pairs[order, 1]])]
    joined = DisjointSet(range(count))
    for (first, second), length in zip(pairs[order].tolist(), lengths[order].tolist(), strict=True):
        if not joined.connected(group[first], group[second]):
            problem.progress.check()
            between = np.linspace(xy[first], xy[second], int(np.ceil(length / radio - 1e-9)) + 1)[1:-1]
            if lies_in(site.mountable, between).all():
                joined.merge(group[first], group[second])
                found.append(between)
    return np.concatenate(found)


def _neighbours(xy: Floats) -> Ints:
    near = cKDTree(xy).query(xy, range(1, min(_NEAREST + 1, len(xy)) + 1))[1]
    pairs = [np.column_stack([np.repeat(np.arange(len(xy)), near.shape[1]), near.ravel()])]
    if len(xy) > _NEAREST:
        pairs.append(neighbouring_pairs(xy))
    return np.asarray(np.unique(np.sort(np.concatenate(pairs), axis=1), axis=0))
