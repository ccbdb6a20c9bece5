"""Find the nodes near a pose, while nodes keep moving."""

import numpy as np
from scipy.spatial import cKDTree

from wsnplan.geometry.arrays import Bools, Ints, as_xy
from wsnplan.solver.discrete.poses import Poses

_MOST_MOVED = 24  # nodes, and a further one in a hundred, before the tree is built again


class NodeIndex:
    """A k-d tree that is rebuilt only now and then. Nodes that have changed since are in `moved`, and are scanned."""

    def __init__(self, poses: Poses, kinds: Bools | None = None) -> None:
        """With `kinds`, only the nodes of those kinds are found."""
        self._poses, self._kinds = poses, kinds
        self.moved: set[int] = set()
        self._nodes, self._tree = np.zeros(0, dtype=int), cKDTree(np.empty((0, 2)))

    def nearby(self, pose_of: Ints, poses: Ints, count: int, ranges: float) -> tuple[Ints, Ints]:
        """Return indices into `poses` in ascending order, each with a node. `pose_of` is negative for no node."""
        at = self._poses.nodes.at
        if self._kinds is not None:
            pose_of = np.where(self._kinds.take(self._poses.nodes.kind.take(pose_of)), pose_of, -1)
        if len(self.moved) > _MOST_MOVED + len(self._nodes) // 100 or len(self.moved) * len(poses) > 20 * len(pose_of):
            self._nodes = np.flatnonzero(pose_of >= 0)
            self._tree = cKDTree(as_xy(at[pose_of[self._nodes]]), balanced_tree=False)
            self.moved.clear()
        here, reach = at.take(poses), ranges * self._poses.reach(poses) if len(poses) else 0
        row = node = poses[:0]
        if len(self._nodes) and len(poses):
            found = self._tree.query(as_xy(here), min(count, len(self._nodes)), distance_upper_bound=reach)[1]
            row, rank = np.nonzero((found := found.reshape(len(poses), -1)) < len(self._nodes))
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
