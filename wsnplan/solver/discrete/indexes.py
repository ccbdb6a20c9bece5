"""Find candidate locations and nodes by their positions."""

from typing import TYPE_CHECKING

import numpy as np
from scipy.spatial import cKDTree

from wsnplan.geometry.arrays import Bools, Complexes, Floats, Ints, as_xy

if TYPE_CHECKING:
    from wsnplan.solver.discrete.poses import Poses

_MOST_MOVED = 24  # the tree is built again once this many nodes, plus one in a hundred, have moved
_ROUGHLY = 3  # a location in the same row that is more than this many spacings off is not taken as the nearest


class NodeIndex:
    """A k-d tree that is rebuilt only now and then. Nodes that have changed since are in `moved`, and are scanned."""

    def __init__(self, poses: "Poses", kinds: Bools | None = None) -> None:
        """With `kinds`, only the nodes of those kinds are found."""
        self._poses, self._kinds = poses, kinds
        self.moved: set[int] = set()
        self._nodes, self._tree = np.zeros(0, dtype=int), cKDTree(np.empty((0, 2)))

    def nearby(self, pose_of: Ints, poses: Ints, count: int, ranges: float) -> tuple[Ints, Ints]:
        """Pair each pose, by its index in ascending order, with its nearest nodes within that many radio ranges.

        `pose_of` has the pose of each node number, and is negative where a number is not in use.
        """
        at = self._poses.nodes.at
        if self._kinds is not None:
            pose_of = np.where(self._kinds.take(self._poses.nodes.kind.take(pose_of)), pose_of, -1)
        is_stale = len(self.moved) > _MOST_MOVED + len(self._nodes) // 100
        if is_stale or len(self.moved) * len(poses) > 20 * len(pose_of):  # scanning would take longer than building
            self._nodes = np.flatnonzero(pose_of >= 0)
            self._tree = cKDTree(as_xy(at[pose_of[self._nodes]]), balanced_tree=False)
            self.moved.clear()
        here, reach = at.take(poses), ranges * self._poses.reach(poses) if len(poses) else 0
        row = node = poses[:0]
        if len(self._nodes) and len(poses):
            found = self._tree.query(as_xy(here), min(count, len(self._nodes)), distance_upper_bound=reach)[1]
            found = found.reshape(len(poses), -1)
            row, rank = np.nonzero(found < len(self._nodes))
            node = self._nodes.take(found[row, rank])
        if not self.moved:
            return row, node
        is_moved = np.zeros(len(pose_of), dtype=bool)
        is_moved[list(self.moved)] = True
        moved, kept = np.flatnonzero(is_moved & (pose_of >= 0)), ~is_moved.take(node)
        more, which = np.nonzero(abs(here[:, None] - at.take(pose_of.take(moved))) <= reach)
        row, node = np.append(row[kept], more), np.append(node[kept], moved[which])
        order = np.argsort(row, kind="stable")
        return row[order], node[order]


class LocationIndex:
    """Finds candidate locations by position."""

    def __init__(self, locations: Ints, at: Complexes, spacing: float) -> None:
        self._corner, self._width = complex(at.real.min(), at.imag.min()), float(np.ptp(at.real)) + spacing
        self._spacing = spacing
        order = np.argsort(self._key(at), kind="stable")
        self._locations, self._at, keys = locations[order], at[order], self._key(at[order])
        self._between = (keys[1:] + keys[:-1]) / 2
        self._tree = cKDTree(as_xy(self._at), balanced_tree=False)

    def near(self, points: Complexes) -> Ints:
        """Return a location close to each point.

        Searching the point's row of the grid is much quicker than the k-d tree.
        """
        found = np.searchsorted(self._between, self._key(points))
        far = abs(self._at.take(found) - points) > _ROUGHLY * self._spacing
        if far.any():
            found[far] = self._tree.query(as_xy(points[far]))[1]
        return np.asarray(self._locations.take(found))

    def within(self, point: complex, reach: float) -> Ints:
        return np.asarray(self._locations[sorted(self._tree.query_ball_point((point.real, point.imag), reach))])

    def _key(self, points: Complexes) -> Floats:
        """Return a number that sorts the points by their row of the grid, and then from left to right."""
        local = points - self._corner
        return np.asarray(np.floor(local.imag / self._spacing) * 2 * self._width + np.clip(local.real, 0, self._width))
