"""What a set of sensors senses together, of ground, lines or points."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
import shapely
from scipy.sparse import csr_matrix
from scipy.spatial import cKDTree
from shapely import Geometry

from wsnplan.geometry.arrays import Bools, Floats, Ints, Shapes, as_xy, expand_ranges
from wsnplan.geometry.discs import covered_core
from wsnplan.geometry.extents import GROUND, POINTS, dimension_of, gathered, outside, parts_of
from wsnplan.geometry.shapes import NOTHING, areal, merged
from wsnplan.geometry.tiles import uncovered
from wsnplan.model.device import RANGE_TOLERANCE
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.model.nodes import Node, by_pattern, positions
from wsnplan.model.poles import poles_of
from wsnplan.progress import Progress
from wsnplan.sensing.cells import cells_near
from wsnplan.sensing.model import SensingModel

_CROWD = 1000  # footprints; fewer than this are merged quickly enough without any shortcut
_AT_ONCE = 300  # footprints that are merged between two checks for a cancelled run

Measure: TypeAlias = Callable[[Shapes], Floats]  # how much each part of the target counts


class Cells(NamedTuple):
    """Parts of the target, within each of which the same sensors sense."""

    sizes: Floats
    sensing: csr_matrix  # a row for each, with its sensors


class Coverage:
    """A place counts once sensors on `times` different poles sense it. Nodes that do not sense are ignored."""

    def __init__(
        self, nodes: Sequence[Node], shapes: Callable[[], Shapes], model: SensingModel, times: int, progress: Progress
    ) -> None:
        """`shapes` returns the footprints of the nodes. It is not called for points, which are tested one by one."""
        self._senses = np.flatnonzero([node.works and node.sensing is not None for node in nodes])
        self._nodes, self._footprints = [nodes[index] for index in self._senses.tolist()], shapes
        self._model, self._times, self._progress = model, times, progress

    @property
    def sensed(self) -> Geometry:
        """The ground that at least one sensor senses."""
        return self._levels[0]

    @property
    def counted(self) -> Geometry:
        """The ground that is sensed from at least `times` poles."""
        return self._levels[-1]

    def missed(self, places: Geometry) -> Geometry:
        if dimension_of(places) == GROUND and self._times == 1 and len(self._nodes) > _CROWD:
            return uncovered(places, _condensed(self._nodes, self._shapes), self._progress)
        if dimension_of(places) != POINTS:
            return outside(places, self.counted)
        sensing = sensors_of_points(NodeArrays.of(self._nodes), shapely.get_coordinates(places), self._model)
        return gathered(parts_of(places, POINTS)[poles_sensing(sensing, self._pole) < self._times], POINTS)

    def sensed_area(self, within: Geometry | None = None) -> float:
        return float((self.sensed if within is None else shapely.intersection(self.sensed, within)).area)

    def lost(self, target: Geometry, groups: Sequence[Ints], measure: Measure) -> Floats:
        """For each group of nodes, measure the part of the target that would no longer count if it failed."""
        groups = [np.flatnonzero(np.isin(self._senses, group)) for group in groups]
        sizes, sensing = self.cells(target, np.unique(np.concatenate(groups)), measure)
        counted = poles_sensing(sensing, self._pole) >= self._times
        sizes, sensing, size = sizes[counted], sensing[counted], len(self._nodes)
        by_node, lost = sensing.T.tocsr(), np.zeros(len(groups))
        for number, group in enumerate(groups):
            self._progress.check()
            cells = np.unique(by_node.indices[expand_ranges(by_node.indptr[group], by_node.indptr[group + 1])[1]])
            row, entry = expand_ranges(sensing.indptr[cells], sensing.indptr[cells + 1])
            stays = ~np.isin(sensing.indices[entry], group)
            poles = np.unique(row[stays] * size + self._pole[sensing.indices[entry[stays]]]) // max(size, 1)
            lost[number] = sizes[cells[np.bincount(poles, minlength=len(cells)) < self._times]].sum()
        return lost

    def cells(self, target: Geometry, at_risk: Ints, measure: Measure) -> Cells:
        """Cells that fill at least what the sensors `at_risk` sense of the target."""
        if dimension_of(target) == POINTS:
            sensing = sensors_of_points(NodeArrays.of(self._nodes), shapely.get_coordinates(target), self._model)
            return Cells(measure(parts_of(target, POINTS)), sensing)
        pieces, sensing = cells_near(target, self._shapes, at_risk, self._progress)
        is_sensed = sensing.getnnz(axis=1) > 0
        return Cells(measure(pieces[is_sensed]), sensing[is_sensed])

    @cached_property
    def _shapes(self) -> Shapes:
        return self._footprints()[self._senses]

    @cached_property
    def _pole(self) -> Ints:
        return poles_of(positions(self._nodes))

    @cached_property
    def _levels(self) -> list[Geometry]:
        if self._times == 1 or not self._nodes:
            shapes = _condensed(self._nodes, self._shapes)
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
        """Return the ground that lies in at least one shape, in at least two, and so on up to `times`.

        The shapes are split into halves recursively, so that each overlay stays small.
        """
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


def sensors_of_points(nodes: NodeArrays, xy: Floats, model: SensingModel) -> csr_matrix:
    """A row for each point, with the nodes that sense it. A tree or a roof does not hide a point that lies on it."""
    tree, pairs = cKDTree(xy), [np.empty((2, 0), dtype=int)]
    for kind, device in enumerate(nodes.types):
        if envelope := model.envelope(device):
            members = np.flatnonzero(nodes.kind == kind)
            reach = envelope.reach + RANGE_TOLERANCE
            near = cKDTree(as_xy(nodes.at[members])).sparse_distance_matrix(tree, reach, output_type="ndarray")
            pairs.append(np.stack([near["j"], members[near["i"]]]))
    point, node = np.hstack(pairs)
    sensed = model.senses(nodes, node, xy[point])
    return csr_matrix((np.ones(sensed.sum()), (point[sensed], node[sensed])), shape=(len(xy), len(nodes)))


def senses_some(places: Geometry, nodes: NodeArrays, model: SensingModel, shapes: Callable[[], Shapes]) -> Bools:
    """Whether each node senses any part of these places. `shapes` returns the footprints, which points do not need."""
    if dimension_of(places) == POINTS:
        return np.asarray(sensors_of_points(nodes, shapely.get_coordinates(places), model).getnnz(axis=0) > 0)
    shapely.prepare(places)
    return np.asarray(shapely.intersects(places, shapes()))


def poles_sensing(sensing: csr_matrix, pole: Ints) -> Ints:
    """Count the different poles among the nodes in each row of `sensing`."""
    size = len(pole)
    on_pole = csr_matrix((np.ones(size), (np.arange(size), pole)), shape=(size, pole.max(initial=0) + 1))
    return np.asarray((sensing @ on_pole).getnnz(axis=1))


def _condensed(nodes: Sequence[Node], shapes: Shapes) -> Shapes:
    """Return shapes with the same union as these footprints. Crowded whole discs are replaced by far fewer shapes."""
    needed, cores = ~shapely.is_empty(shapes), []
    for pattern, members in by_pattern(node.sensing for node in nodes).items():
        if pattern.is_disc and len(members) > _CROWD:
            full = shapely.area(shapely.polygons(as_xy(pattern.outline)))
            if len(whole := members[shapely.area(shapes[members]) > full * (1 - 1e-9)]) > _CROWD:
                core, is_within = covered_core(positions(nodes)[whole], pattern.reach, len(pattern.outline))
                needed[whole[is_within]] = False
                cores.append(core)
    return np.concatenate([shapes[needed], *cores])
