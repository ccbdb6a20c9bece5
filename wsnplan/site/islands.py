"""The islands of mountable ground that chains of links can join, and the enclosed ground that they cannot reach."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay, cKDTree
from shapely import Geometry

from wsnplan.geometry.arrays import Floats, Ints, Shapes, expand_ranges
from wsnplan.geometry.shapes import grown, merged, polygons_of
from wsnplan.model.device_type import DeviceType
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.network.graph import adjacency
from wsnplan.progress import Progress
from wsnplan.radio.links import LinkModel

CLEARANCE = 0.05  # metres that a freely placed node keeps from every edge, so that rounding cannot move it across
_BATCH = 100  # points whose links are tested at once
_COARSE_STEPS, _FINE_STEPS = 4, 60  # points tried along an outline for each radio range of its length
_GRADUAL_STEPS = 10  # in place of the fine steps, since a gradual signal needs no narrow view
_FARTHEST = 2  # usual ranges
_NEVER_ENCLOSED = 0.2  # a piece with at least this share of its parcel's open ground is never enclosed


@dataclass(frozen=True)
class Islands:
    """`patches` are the connected pieces of mountable ground.

    Chains of links join only patches with the same `island`.
    """

    patches: Shapes
    island: Ints
    bridges: Floats  # the ends of links that join the patches of each island

    def at(self, xy: Floats) -> Ints:
        """The island that each point stands in, or -1."""
        points = shapely.points(xy)
        patch, point = shapely.STRtree(points).query(self.patches, "dwithin", 3 * CLEARANCE)
        islands = np.full(len(xy), -1)
        islands[point] = self.island[patch]
        return islands


def find_islands(
    mountable: Geometry, links: LinkModel, solid: Geometry, device: DeviceType, progress: Progress
) -> Islands:
    """Group the patches into islands, for links between two such devices. No link passes through the `solid`.

    Relays can always cross a patch, so only links between the outlines of different patches are tested.
    """
    patches = polygons_of(shapely.normalize(grown(mountable, -CLEARANCE)))
    if len(patches) < 2 or math.isinf(device.radio.reach):
        return Islands(patches, np.zeros(len(patches), dtype=int), np.empty((0, 2)))
    merger = _IslandMerger(patches, links, solid, device)
    merger.join_neighbours()
    merger.join_the_rest(progress)
    return Islands(patches, merger.island, np.concatenate(merger.bridges))


class _IslandMerger:
    def __init__(self, patches: Shapes, links: LinkModel, solid: Geometry, device: DeviceType) -> None:
        self.patches, self.links, self.solid, self.device = patches, links, solid, device
        self.reach = min(device.radio.reach, _FARTHEST * links.usual_range(device))  # of the search for links
        self.island: Ints = np.arange(len(patches))
        self.bridges = [np.empty((0, 2))]

    def join_neighbours(self) -> None:
        """Settle the easy cases, such as the two sides of a road, along the edges of a triangulation."""
        xy, patch = self._outlines(_COARSE_STEPS)
        triangles = Delaunay(xy - xy.mean(axis=0)).simplices
        first, second = triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()
        apart = patch[first] != patch[second]
        first, second = first[apart], second[apart]
        linked = self.links.margin(NodeArrays.alike(self.device, xy), first, second) >= 0
        self._join(xy, patch, first[linked], second[linked])

    def join_the_rest(self, progress: Progress) -> None:
        """Test links from each island but the largest to the nearby islands that no closed wall separates from it."""
        xy, patch = self._outlines(_GRADUAL_STEPS if self.links.is_gradual else _FINE_STEPS)
        airspace, nearby = self._airspaces(), shapely.STRtree(self.patches)
        first = np.searchsorted(patch, np.arange(len(self.patches) + 1))
        views = []
        for island in np.argsort(np.bincount(self.island, shapely.area(self.patches)), kind="stable")[:-1]:
            progress.check()
            own = np.flatnonzero(self.island == island)
            around = shapely.bounds(self.patches[own]) + self.reach * np.array([-1, -1, 1, 1])
            near = np.unique(nearby.query(shapely.box(*around.T))[1])
            near = near[(self.island[near] != island) & np.isin(airspace[near], airspace[own])]
            if not len(near):
                continue
            mine, others = (expand_ranges(first[patches], first[patches + 1])[1] for patches in (own, near))
            mine = self._within_reach(xy, mine, others)
            views.append((mine, self._within_reach(xy, others, mine)))
        used = np.unique(np.concatenate([first[:0], *(ends for view in views for ends in view)]))
        if not len(used):
            return
        linked = self.links.prepare(NodeArrays.alike(self.device, xy[used]), progress).linked
        for mine, others in views:
            tree = cKDTree(xy[others])
            for start in range(0, len(mine), _BATCH):
                progress.check()
                some = mine[start : start + _BATCH]
                near = cKDTree(xy[some]).sparse_distance_matrix(tree, self.reach, output_type="ndarray")
                one, other = some[near["i"]], others[near["j"]]
                heard = linked(np.searchsorted(used, one), np.searchsorted(used, other))
                self._join(xy, patch, one[heard], other[heard])

    def _within_reach(self, xy: Floats, some: Ints, others: Ints) -> Ints:
        return np.asarray(some[np.isfinite(cKDTree(xy[others]).query(xy[some], distance_upper_bound=self.reach)[0])])

    def _outlines(self, steps: int) -> tuple[Floats, Ints]:
        step = max(self.reach / steps, 5 * CLEARANCE)
        xy, patch = shapely.get_coordinates(shapely.segmentize(self.patches, step), return_index=True)
        return xy, patch

    def _airspaces(self) -> Ints:
        """Return for each patch the number of the open space that it lies in. No link leaves a closed courtyard."""
        around = grown(shapely.box(*shapely.total_bounds(self.patches)), 1)
        airspaces = polygons_of(shapely.difference(around, self.solid))
        airspace, patch = shapely.STRtree(self.patches).query(airspaces, "contains")
        numbers = np.zeros(len(self.patches), dtype=int)
        if len(patch) == len(self.patches):  # otherwise some are roofs, which see over walls
            numbers[patch] = airspace
        return numbers

    def _join(self, xy: Floats, patch: Ints, first: Ints, second: Ints) -> None:
        """Merge the islands at the ends of these links, and keep the shortest link of each pair."""
        order = np.lexsort((second, first, np.hypot(*(xy[first] - xy[second]).T).round(6)))
        ends = np.column_stack([first, second])[order]
        islands = np.sort(self.island[patch[ends]], axis=1)
        shortest = np.unique(islands[:, 0] * len(self.island) + islands[:, 1], return_index=True)[1]
        shortest = shortest[islands[shortest, 0] != islands[shortest, 1]]
        self.bridges.append(xy[ends[shortest].ravel()])
        graph = adjacency(islands[shortest, 0], islands[shortest, 1], len(self.island))
        group = connected_components(graph, directed=False)[1]
        self.island = np.unique(group, return_index=True)[1][group][self.island]


def enclosed_ground(boundary: Geometry, solid: Geometry, islands: Islands, *, with_gateways: bool) -> Geometry:
    """Return the small pieces of open ground that no chain of links joins to the largest piece of their parcel.

    If `with_gateways` is set, such a piece can get a gateway, so it is enclosed only if it has no mountable ground.
    """
    patches = shapely.STRtree(islands.patches)
    enclosed = []
    for parcel in polygons_of(boundary):
        pieces = polygons_of(shapely.difference(parcel, solid))
        if len(pieces) < 2:
            continue
        areas = shapely.area(pieces)
        piece, patch = patches.query(pieces, "intersects")
        island = islands.island[patch]
        linked = piece if with_gateways else piece[np.isin(island, island[piece == areas.argmax()])]
        small = areas < min(_NEVER_ENCLOSED * areas.sum(), areas.max())
        small[linked] = False
        enclosed += list(pieces[small])
    return merged(enclosed)
