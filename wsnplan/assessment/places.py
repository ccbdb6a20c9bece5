"""How well the cameras of a plan show each priority place, and which of them must be set exactly for that."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely import Geometry

from wsnplan.geometry.arrays import Bools, Floats, Ints, as_complex, as_xy
from wsnplan.geometry.extents import GROUND, LINES, POINTS, dimension_of, parts_of, size_of, sizes_of
from wsnplan.geometry.points import along, grid_points
from wsnplan.model.camera import Camera, Sight
from wsnplan.model.goal import FORGIVEN
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.model.places import Place, PriorityMap
from wsnplan.sensing.installation import off_axis
from wsnplan.sensing.patterns import by_sensor
from wsnplan.sensing.places import PlaceSensing

_SAMPLES = 100  # of a line or an area
_WITHIN = 4  # times its reach, within which a camera may be named as the one that shows a place too poorly


class View(NamedTuple):
    """What one node shows of one point."""

    node: int
    counts: bool  # whether it is all that the place needs
    is_robust: bool
    is_in_sight: bool
    density: float  # NaN for a sensor that is no camera
    off_axis: float  # degrees; NaN if the place faces no way
    depression: float  # degrees


class Verdict(NamedTuple):
    place: Place
    part: Geometry  # what must be sensed of it, which is empty if it lies off the site
    missed: Geometry | None
    views: list[list[View]]  # the best first, for points all over it, or for one in what is missed


class PlaceJudge:
    """`missed` gives what the plan misses of the priority shapes by a model."""

    def __init__(
        self,
        as_planned: PlaceSensing,
        nodes: NodeArrays,
        counted: Bools,
        times: int,
        missed: Callable[[PlaceSensing], Sequence[Geometry]],
    ) -> None:
        self._as_planned, self._robustly, self._nodes, self._missed = as_planned, as_planned.all_robust, nodes, missed
        self.imaging, self._counted, self._times = as_planned.optics.imaging, counted, times

    @property
    def _priority(self) -> PriorityMap:
        return self._as_planned.priority

    @cached_property
    def missed(self) -> dict[int, Geometry]:
        """What is missed of each place that is not met, by its index."""
        return self._by_place(self._missed(self._as_planned))

    @cached_property
    def verdicts(self) -> list[Verdict]:
        parts = list(map(self._priority.part_of, range(len(self._priority.places))))
        points = [
            _middles(self.missed[index])[:1] if index in self.missed else _samples(part)
            for index, part in enumerate(parts)
        ]
        views = iter(self._views(np.vstack(points)))
        return [
            Verdict(place, part, self.missed.get(index), [next(views) for _ in xy])
            for index, (place, part, xy) in enumerate(zip(self._priority.places, parts, points, strict=True))
        ]

    @cached_property
    def tight(self) -> dict[int, list[str]]:
        """The cameras that would lose a place if they were a little off, each with the names of those places."""
        at_risk, found = self._by_place(self._missed(self._robustly)), dict[int, list[str]]()
        for index in sorted(at_risk.keys() - self.missed.keys()):
            xy = np.vstack([_middles(at_risk[index]), _samples(at_risk[index])])
            relied_on = [view for views in self._views(xy) for view in views[: self._times]]
            for node in {view.node for view in relied_on if view.counts and not view.is_robust}:
                found.setdefault(node, []).append(self._priority.places[index].name)
        return found

    def _by_place(self, missed: Sequence[Geometry]) -> dict[int, Geometry]:
        priority, found = self._priority, {}
        for index in range(len(priority.places)) if (missed := [each for each in missed if each]) else ():
            part = priority.part_of(index, missed)
            if part and size_of(part) > FORGIVEN * size_of(priority.part_of(index)):
                found[index] = part
        return found

    def _views(self, xy: Floats) -> list[list[View]]:
        """For each point, the views of the nodes that sense it or have it in their image, the best first."""
        model, optics = self._as_planned, self._as_planned.optics
        nodes, sensors = optics.aimed(self._nodes), np.flatnonzero(self._counted)
        reach = max((envelope.reach for each in nodes.types if (envelope := model.envelope(each))), default=0)
        near = cKDTree(as_xy(nodes.at[sensors])).sparse_distance_matrix(
            cKDTree(xy), _WITHIN * reach, output_type="ndarray"
        )
        i, point = sensors[near["i"]], near["j"]
        density, depression = self._in_the_images(nodes, i, xy[point])
        counts = model.senses(nodes, i, xy[point])
        kept = counts | (density > 0)
        i, point, density, depression, counts = i[kept], point[kept], density[kept], depression[kept], counts[kept]
        place = self._priority.at(xy[point])
        turned_by = np.degrees(off_axis(as_complex(xy[point]) - nodes.at[i], self._priority.facings[place]))
        is_robust = self._robustly.senses(nodes, i, xy[point])
        is_in_sight = optics.occluder.clear(nodes.mount_points(i), xy[point])
        is_side_on = turned_by > optics.imaging.max_off_axis
        found: list[list[View]] = [[] for _ in xy]
        columns = i, counts, is_robust, is_in_sight, density, turned_by, depression
        enough = density >= self._priority.densities[place]
        order = np.lexsort((i, -density, is_side_on, ~enough, ~is_in_sight, ~is_robust, ~counts))
        for at, *figures in zip(*(each[order].tolist() for each in (point, *columns)), strict=True):
            found[at].append(View(*figures))
        return found

    def _in_the_images(self, nodes: NodeArrays, i: Ints, xy: Floats) -> tuple[Floats, Floats]:
        """Each point's pixel density, and the degrees by which the line to it falls."""
        offsets, rise = self._as_planned.optics.relative(nodes, i, as_complex(xy))
        density = np.full(len(i), np.nan)
        for camera, rows in by_sensor(nodes, nodes.kind[i]):
            if isinstance(camera, Camera):
                sight = Sight.of(nodes.tilt[i[rows]], offsets[rows].real, offsets[rows].imag, rise[rows])
                density[rows] = camera.pixel_density(sight)
        return density, np.degrees(np.arctan2(-rise, abs(offsets)))


def _middles(shape: Geometry) -> Floats:
    """A point on each part, the largest first."""
    parts = parts_of(shape, dimension_of(shape))
    parts = parts[np.argsort(-sizes_of(parts), kind="stable")]
    if dimension_of(shape) == LINES:
        return np.asarray(shapely.get_coordinates(shapely.line_interpolate_point(parts, 0.5, normalized=True)))
    return np.asarray(shapely.get_coordinates(shapely.point_on_surface(parts)))


def _samples(shape: Geometry) -> Floats:
    if shape.is_empty or dimension_of(shape) == POINTS:
        return np.asarray(shapely.get_coordinates(shape))
    if dimension_of(shape) == GROUND:
        return np.vstack([_middles(shape), grid_points(shape, math.sqrt(shape.envelope.area / _SAMPLES))])
    return along(shape, shape.length / _SAMPLES)
