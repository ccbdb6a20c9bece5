"""Everything that blocks one kind of line, sight or radio."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import cKDTree

from wsnplan.geometry.arrays import Bools, Floats, Ints, Shapes, as_complex, as_xy
from wsnplan.geometry.corners import Corners, Leeway
from wsnplan.geometry.occluder import LeewayTest, PairTest
from wsnplan.geometry.shapes import grown, lies_in, merged, nearest_on, segments
from wsnplan.geometry.sweep import Edges, Horizons, Views
from wsnplan.geometry.threads import Result, in_threads
from wsnplan.progress import SILENT, Progress

GRAZE = 1e-5  # metres shaved off every wall, so that a line which only touches one is clear
FACADE = 0.02  # metres; a point no deeper in a wall is on its face, since coordinates may be rounded to 1 cm
SLIT = 1.0  # metres; a narrower gap between buildings is a drawing error
STUB = 10 * FACADE  # metres; a shorter stretch of a line at a wall crosses it, and does not run along it
_BATCH = 200  # observers swept together
_EDGES_IN_VIEW = 150  # a view that is prepared for tests of lines is cut off at about this many edges
_POINTS = 20_000  # points that are tested between two checks for a cancelled run


class Walls:
    """The `Occluder` of flat ground: obstacles, the fillers that close the slits between them, and their union.

    A point inside an obstacle stands on top of it. That obstacle is its host, and does not block it.
    """

    def __init__(self, obstacles: Shapes, fillers: Shapes, solid: shapely.Geometry) -> None:
        self.pieces = np.concatenate([obstacles, fillers])
        self._first_filler = len(obstacles)
        self._tree = shapely.STRtree(self.pieces)
        self.solid = solid
        self._core = grown(self.solid, -GRAZE)
        shapely.prepare(self._core)

    def clear(self, starts: Floats, ends: Floats) -> Bools:
        """Whether each straight line misses every wall. Heights are ignored."""
        if self._core.is_empty:
            return np.ones(len(starts), dtype=bool)
        (starts, start_hosts), (ends, end_hosts) = self.standpoints(starts), self.standpoints(ends)
        lines = segments(starts, ends)
        clear: Bools = ~shapely.intersects(self._core, lines)
        hosted = sorted(start_hosts.keys() | end_hosts.keys())
        if hosted:
            clear[hosted] = True
            for row, piece in self.piece_cores.query(lines[hosted], "intersects").T:
                line = hosted[row]
                if piece not in start_hosts.get(line, ()) and piece not in end_hosts.get(line, ()):
                    clear[line] = False
        return clear

    def lines_among(self, positions: Floats, reach: float, progress: Progress) -> PairTest:
        """Keep the view from each position, and look lines up in it.

        GEOS tests any line that is longer than the view.
        """
        if self._core.is_empty:
            return lambda here, there: np.ones(len(here), dtype=bool)
        edges_per_m2 = shapely.get_num_coordinates(self._core) / self._core.envelope.area
        depth = min(reach, np.sqrt(_EDGES_IN_VIEW / edges_per_m2))
        horizons, observer = self.horizons(positions, depth, progress)
        xy = horizons.xy[observer]  # clear of any wall's face
        on_roof = self.hold(xy, progress)
        is_simple = depth == reach and not on_roof.any()

        def clear(here: Ints, there: Ints) -> Bools:
            if is_simple:
                return horizons.sees(observer.take(here), xy.take(there, axis=0))
            swapped = on_roof[there]  # a view from the street ends at the wall
            here, there = np.where(swapped, there, here), np.where(swapped, here, there)
            seen, offset = horizons.sees(observer[here], xy[there]), xy[there] - xy[here]
            if len(unsure := np.flatnonzero(on_roof[there] | (seen & (np.hypot(*offset.T) > depth)))):
                seen[unsure] = self.clear(xy[here[unsure]], xy[there[unsure]])
            return seen

        return clear

    def moving_lines_among(self, positions: Floats) -> LeewayTest:
        xy, hosts = self.standpoints(positions)
        at, is_hosted = as_complex(xy), np.isin(np.arange(len(xy)), list(hosts))

        def stays_clear(here: Ints, there: Ints, starts: Leeway, ends: Leeway) -> Bools:
            starts, ends = starts._replace(at=at.take(here)), ends._replace(at=at.take(there))
            clear = np.ones(len(here), dtype=bool)
            clear[self._corners.in_the_way(starts, ends)[0]] = False
            if hosts and len(hosted := np.flatnonzero(is_hosted[here] | is_hosted[there])):
                clear[hosted] = True
                row, corner = self.piece_corners.in_the_way(starts.take(hosted), ends.take(hosted))
                for line, piece in zip(hosted[row].tolist(), self.piece_corners.owner[corner].tolist(), strict=True):
                    clear[line] &= piece in hosts.get(here[line], ()) or piece in hosts.get(there[line], ())
            return clear

        return stays_clear

    def visible(self, positions: Floats, shapes: Shapes, reach: float, progress: Progress = SILENT) -> Shapes:
        shapes = shapes.copy()
        for batch, views in self.views(positions, reach, progress):
            shapes[batch] = views.clip(shapes[batch])
        return shapes

    def views(self, xy: Floats, reach: float, progress: Progress = SILENT) -> Iterator[tuple[Ints, Views]]:
        """Yield the views from all points in batches, each with the indices of its points."""
        xy, batches = self._batches(xy, reach, progress)
        return ((batch, Views(edges, xy[batch], reach)) for batch, edges in batches)

    def survey(
        self, xy: Floats, reach: float, work: Callable[[Ints, Horizons], Result], progress: Progress = SILENT
    ) -> Iterator[Result]:
        """Yield the result of `work` for each batch of points and their views, on threads if there are many."""
        xy, batches = self._batches(xy, reach, progress)

        def look(job: tuple[Ints, Edges]) -> Result:
            batch, edges = job
            return work(batch, Views(edges, xy[batch], reach).horizons())

        return in_threads(look, batches) if len(xy) > 2 * _BATCH else map(look, batches)

    def horizons(self, xy: Floats, reach: float, progress: Progress = SILENT) -> tuple[Horizons, Ints]:
        """The views from all points together, and each point's number as an observer in them."""
        batches, parts = zip(*self.survey(xy, reach, lambda batch, part: (batch, part), progress), strict=True)
        return Horizons.joined(parts), np.argsort(np.concatenate(batches))

    def visible_pairs(
        self, observers: Floats, points: cKDTree, reach: float, progress: Progress = SILENT
    ) -> Iterator[tuple[Ints, Ints]]:
        """Yield, in batches, the observer and the point of every clear line of at most `reach`."""
        for batch, views in self.views(observers, reach, progress):
            near = cKDTree(observers[batch]).sparse_distance_matrix(points, reach, output_type="ndarray")
            seen = near[views.horizons().sees(near["i"], points.data[near["j"]])]
            yield batch[seen["i"]], seen["j"]

    def hold(self, xy: Floats, progress: Progress = SILENT) -> Bools:
        """Whether each point is inside a wall, by more than `GRAZE`."""
        held = np.zeros(len(xy), dtype=bool)
        for start in range(0, len(xy), _POINTS):
            progress.check()
            held[start : start + _POINTS] = lies_in(self._core, xy[start : start + _POINTS])
        return held

    def any_within(self, xy: Floats, reach: float) -> bool:
        """Whether a wall may be this near any of the points. It is quick, and errs towards yes."""
        return bool(len(self.pieces)) and bool(self._tree.query(shapely.box(*(xy - reach).T, *(xy + reach).T)).size)

    @cached_property
    def _edges(self) -> Edges:
        return Edges(self._core)

    @cached_property
    def _corners(self) -> Corners:
        """The corners at a slit count too, since a crew may set a node down in its mouth."""
        corners, fillers = Corners.of(np.array([self._core])), self.pieces[self._first_filler :]
        if not len(fillers):
            return corners
        beside = np.unique(self._tree.query(fillers, "dwithin", GRAZE)[1])
        others = Corners.of(grown(self.pieces[beside[beside < self._first_filler]], -GRAZE))
        at_slit = shapely.STRtree(fillers).query(shapely.points(as_xy(others.at)), "dwithin", SLIT)[0]
        return corners.joined(others, np.isin(np.arange(len(others.at)), at_slit))

    @cached_property
    def piece_corners(self) -> Corners:
        return Corners.of(self.piece_cores.geometries)

    @cached_property
    def faces(self) -> shapely.Geometry:
        return shapely.boundary(self._core)

    @cached_property
    def piece_cores(self) -> shapely.STRtree:
        return shapely.STRtree(grown(self.pieces, -GRAZE))

    def _batches(self, xy: Floats, reach: float, progress: Progress) -> tuple[Floats, Iterator[tuple[Ints, Edges]]]:
        """Return the points' viewpoints, and batches of points that the same edges block."""
        xy, hosts = self.standpoints(xy, progress)
        groups = defaultdict(list)
        for point in range(len(xy)):
            groups[hosts.get(point)].append(point)

        def batches() -> Iterator[tuple[Ints, Edges]]:
            for ignored, members in groups.items():
                edges = self._edges_without(ignored, xy[members], reach) if ignored else self._edges
                for start in range(0, len(members), _BATCH):
                    progress.check()
                    yield np.array(members[start : start + _BATCH]), edges

        return xy, batches()

    def _edges_without(self, ignored: frozenset[int], xy: Floats, reach: float) -> Edges:
        near = self._tree.query(shapely.box(*(xy.min(axis=0) - reach), *(xy.max(axis=0) + reach)))
        return Edges(grown(merged(self.pieces[[piece for piece in near if piece not in ignored]]), -GRAZE))

    def standpoints(self, xy: Floats, progress: Progress = SILENT) -> tuple[Floats, dict[int, frozenset[int]]]:
        """Move points on a wall's face just clear of it. Also return the hosts of the points that are deeper inside."""
        xy = xy[:, :2]
        inside = np.flatnonzero(self.hold(xy, progress))
        if not len(inside):
            return xy, {}
        distinct, which = np.unique(xy[inside], axis=0, return_inverse=True)
        outward = nearest_on(self.faces, distinct) - distinct
        depth = np.hypot(*outward.T)
        found = [self._hosts(point) if deep else None for point, deep in zip(distinct, depth > FACADE, strict=True)]
        xy, hosts = xy.copy(), {}
        for point, same in zip(inside.tolist(), which.ravel().tolist(), strict=True):
            if (ignored := found[same]) is None:
                xy[point] += outward[same] * (1 + GRAZE / max(depth[same], 1e-12))
            else:
                hosts[point] = ignored
        return xy, hosts

    def _hosts(self, xy: Floats) -> frozenset[int]:
        under = self._tree.query(shapely.Point(xy), "dwithin", GRAZE)
        beside = self._tree.query(self.pieces[under], "dwithin", GRAZE)[1]
        return frozenset([*under.tolist(), *beside[beside >= self._first_filler].tolist()])
