"""Which places a chain of links can join, if a device may stand at each."""

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from wsnplan.geometry.arrays import Ints
from wsnplan.geometry.points import neighbouring_pairs
from wsnplan.methods.constrained.table.poses import Poses
from wsnplan.network.links import graph_of
from wsnplan.progress import Progress

_BATCH = 100  # places looked from at once
_NEAREST = 6


def zones_of(poses: Poses, progress: Progress) -> Ints:
    """A number from 0 up for each pose. Only the places for relays are joined; the others follow one that they see."""
    reach = max(model.radio.reach for model in poses.models[: poses.gateway]) + 1e-6
    joined = np.append(np.flatnonzero(poses.places.for_relays), np.arange(len(poses.places.xy), len(poses.xy)))
    xy = poses.xy[joined]
    tree = cKDTree(xy)
    zone: Ints = np.arange(len(xy))

    def join(one: Ints, other: Ints) -> Ints:
        progress.check()
        tried = (zone[one] != zone[other]) & (np.hypot(*(xy[one] - xy[other]).T) <= reach)
        tried[tried] = poses.clear(joined[one[tried]], joined[other[tried]])
        merges = graph_of(zone[one[tried]], zone[other[tried]], len(xy))
        return np.asarray(connected_components(merges, directed=False)[1][zone])

    zone = join(*neighbouring_pairs(xy).T)
    largest = int(np.argmax(zone == np.bincount(zone).argmax()))
    for start in range(0, len(apart := np.flatnonzero(zone != zone[largest])), _BATCH):
        some = apart[start : start + _BATCH]
        if len(some := some[zone[some] != zone[largest]]):
            near = cKDTree(xy[some]).sparse_distance_matrix(tree, reach, output_type="ndarray")
            zone = join(some[near["i"]], near["j"])

    distance, nearest = tree.query(poses.xy, range(1, min(_NEAREST, len(xy)) + 1))
    seen = distance <= reach
    seen[seen] = poses.clear(np.nonzero(seen)[0], joined[nearest[seen]])
    of_place = zone[nearest[np.arange(len(seen)), seen.argmax(axis=1)]]
    of_place[joined] = zone
    return np.asarray(np.unique(of_place, return_inverse=True)[1][poses.place])
