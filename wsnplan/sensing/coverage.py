"""What a set of sensors senses between them, of ground, lines or points."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely
from scipy.sparse import csr_matrix
from scipy.spatial import cKDTree
from shapely import Geometry

from wsnplan.geometry.arrays import Floats, Ints, Shapes, as_complex
from wsnplan.geometry.extents import POINTS, dimension_of, gathered, outside, parts_of
from wsnplan.geometry.screen import Screen
from wsnplan.geometry.shapes import NOTHING, areal, merged
from wsnplan.model.device import RANGE_TOLERANCE
from wsnplan.model.nodes import Node, by_pattern, headings, positions, stands
from wsnplan.model.poles import poles_of
from wsnplan.progress import Progress
from wsnplan.sensing.footprints import condensed

_AT_ONCE = 300  # footprints merged between two looks at the cancel button


class Coverage:
    """A place counts once `times` poles sense it. Nodes that do not sense are passed over."""

    def __init__(self, nodes: Sequence[Node], shapes: Shapes, sight: Screen, times: int, progress: Progress) -> None:
        senses = np.flatnonzero([node.works and node.sensing is not None for node in nodes])
        self._nodes, self._shapes = [nodes[index] for index in senses.tolist()], shapes[senses]
        self._sight, self._times, self._progress = sight, times, progress

    @property
    def sensed(self) -> Geometry:
        """By any of them."""
        return self._levels[0]

    @property
    def counted(self) -> Geometry:
        return self._levels[-1]

    def missed(self, wanted: Geometry) -> Geometry:
        if dimension_of(wanted) != POINTS:
            return outside(wanted, self.counted)
        sensing = sensors_of_points(self._nodes, shapely.get_coordinates(wanted), self._sight)
        return gathered(parts_of(wanted, POINTS)[poles_sensing(sensing, self._pole) < self._times], POINTS)

    @cached_property
    def _pole(self) -> Ints:
        return poles_of(positions(self._nodes))

    @cached_property
    def _levels(self) -> list[Geometry]:
        if self._times == 1 or not self._nodes:
            shapes = condensed(self._nodes, self._shapes)
            levels = self._overlaps(shapes, shapely.bounds(shapes)[:, :2])
        else:
            first = np.unique(self._pole, return_index=True)[1]
            by_pole = self._shapes[first]
            for pole in np.flatnonzero(np.bincount(self._pole) > 1):
                by_pole[pole] = merged(self._shapes[self._pole == pole])
            levels = self._overlaps(by_pole, positions(self._nodes)[first])
        self._progress.check()
        return levels

    def _overlaps(self, shapes: Shapes, xy: Floats) -> list[Geometry]:
        """What lies in at least one of the shapes, in two and so on. Halves are merged, so that overlays stay small."""
        if len(shapes) <= (_AT_ONCE if self._times == 1 else 1):
            return [merged(shapes), *[NOTHING] * (self._times - 1)]
        halves = np.array_split(np.argsort(xy[:, np.ptp(xy, axis=0).argmax()], kind="stable"), 2)
        one, other = (self._overlaps(shapes[half], xy[half]) for half in halves)
        levels = []
        for level in range(self._times):
            self._progress.check()
            shared = [areal(shapely.intersection(one[mine], other[level - 1 - mine])) for mine in range(level)]
            levels.append(merged([one[level], other[level], *shared]))
        return levels


def sensors_of_points(nodes: Sequence[Node], xy: Floats, sight: Screen) -> csr_matrix:
    """A row for each point, with the nodes that sense it. A point in a tree or on a roof is not hidden by that."""
    at, poles, facing, tree = positions(nodes), stands(nodes), headings(nodes), cKDTree(xy)
    pairs = [np.empty((2, 0), dtype=int)]
    for pattern, members in by_pattern(node.sensing if node.works else None for node in nodes).items():
        near = cKDTree(at[members]).sparse_distance_matrix(tree, pattern.reach + RANGE_TOLERANCE, output_type="ndarray")
        node, point = members[near["i"]], near["j"]
        sensed = pattern.covers(as_complex(xy[point] - at[node]), facing[node])
        sensed[sensed] = sight.clear(poles[node[sensed]], xy[point[sensed]])
        pairs.append(np.stack([point[sensed], node[sensed]]))
    point, node = np.hstack(pairs)
    return csr_matrix((np.ones(len(point)), (point, node)), shape=(len(xy), len(nodes)))


def poles_sensing(sensing: csr_matrix, pole: Ints) -> Ints:
    """For each row of nodes, on how many poles they stand."""
    size = len(pole)
    on_pole = csr_matrix((np.ones(size), (np.arange(size), pole)), shape=(size, pole.max(initial=0) + 1))
    return np.asarray((sensing @ on_pole).getnnz(axis=1))
