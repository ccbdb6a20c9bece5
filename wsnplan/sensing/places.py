"""The sensing model of priority places, each of which has its own pixel density and may face one way."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.geometry.arrays import Bools, Complexes, Floats, Ints, Shapes, as_complex, as_xy
from wsnplan.geometry.bits import PointWords, packed, unpacked
from wsnplan.geometry.extents import POINTS
from wsnplan.geometry.occluder import Viewshed
from wsnplan.geometry.shapes import NOTHING, areal, merged
from wsnplan.geometry.walls import Walls
from wsnplan.model.camera import Camera
from wsnplan.model.device import Pattern
from wsnplan.model.device_type import DeviceType
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.model.places import PriorityMap
from wsnplan.progress import SILENT, Progress
from wsnplan.sensing.cameras import CameraSensing
from wsnplan.sensing.frustum import traced
from wsnplan.sensing.installation import Setting, farthest_positions, off_axis, worst_margin, worst_off_axis
from wsnplan.sensing.model import Entries, SensingModel
from wsnplan.sensing.patterns import by_sensor, outlines

_SPARE = 0.05  # metres by which a point of a line or an area lies within a traced footprint, if it is to count
_AT_ONCE = 20_000  # words of a survey
_REMEMBERED = 5000  # footprints


@dataclass(frozen=True, eq=False)
class PlaceSensing(SensingModel):
    """It answers only for points on the priority places. A sensor that is no camera has no front or back to mind."""

    priority: PriorityMap
    at_density: Callable[[float], SensingModel]
    optics: CameraSensing
    walls: Walls
    tolerance: float  # the usual one
    robust: frozenset[int]  # the places that must hold if a camera is set down and aimed a little off
    estimates: ClassVar[bool] = False
    _traced: dict[tuple[object, ...], Geometry] = field(default_factory=dict, init=False)

    @cached_property
    def all_robust(self) -> "PlaceSensing":
        return replace(self, robust=frozenset(range(len(self.priority.places))))

    def envelope(self, device: DeviceType) -> Pattern | None:
        return self.optics.envelope(_reaching(device, min(self._models)))

    def usual_pattern(self, device: DeviceType) -> Pattern | None:
        return self._models[max(self._models)].usual_pattern(device)

    def tilts(self, nodes: NodeArrays) -> Floats:
        return self.optics.tilts(nodes)

    def areas(self, nodes: NodeArrays, progress: Progress = SILENT) -> Floats:
        return np.asarray(shapely.area(self.footprints(nodes, progress)))

    def footprints(self, nodes: NodeArrays, progress: Progress = SILENT) -> Shapes:
        """What each node senses of the priority areas, and of a hair's breadth along the priority lines."""
        pieces: list[list[Geometry]] = [[] for _ in range(len(nodes))]
        for density, model in self._models.items():
            places = np.flatnonzero((self.priority.densities == density) & (self.priority.dimensions != POINTS))
            if not len(places):
                continue
            cameras = self._cameras(nodes, density)
            whole = model.footprints(cameras, progress)
            for node, index in shapely.STRtree(self.priority.regions[places]).query(whole, "intersects").T.tolist():
                progress.check()
                piece = shapely.intersection(whole[node], self.priority.regions[places[index]])
                pieces[node].append(self._counted(cameras.take(np.array([node])), int(places[index]), areal(piece)))
        return np.array([merged(each) if each else NOTHING for each in pieces], dtype=object)

    def senses(self, nodes: NodeArrays, i: Ints, xy: Floats) -> Bools:
        place, sensed = self.priority.at(xy), np.zeros(len(i), dtype=bool)
        for density, model in self._models.items():
            if len(rows := np.flatnonzero(self.priority.densities[place] == density)):
                cameras = self._cameras(nodes, density)
                rows = rows[model.senses(cameras, i[rows], xy[rows])]
                sensed[rows] = self._holds(cameras, i[rows], as_complex(xy[rows]), place[rows], is_survey=False)
        return sensed

    def survey(self, nodes: NodeArrays, points: PointWords, progress: Progress, *, exact: bool) -> Iterator[Entries]:
        place = self.priority.at(as_xy(points.points.ravel())).reshape(points.points.shape)
        found = []
        for density, model in self._models.items():
            if not (wanted := packed(self.priority.densities[place] == density) & points.every).any():
                continue
            cameras = self._cameras(nodes, density)
            for batch in model.survey(cameras, points, progress, exact=exact):
                for start in range(0, len(batch.node), _AT_ONCE):
                    progress.check()
                    some = slice(start, start + _AT_ONCE)
                    node, word, mask = batch.node[some], batch.word[some], batch.mask[some]
                    bits = unpacked(mask & wanted[word])
                    row, bit = np.nonzero(bits)
                    pairs = node[row], points.points[word[row], bit], place[word[row], bit]
                    bits[row, bit] = self._holds(cameras, *pairs, is_survey=True)
                    found.append(Entries(node, word, packed(bits)))
        if found:
            yield _united(Entries(*map(np.concatenate, zip(*found, strict=True))), len(points.every))

    @cached_property
    def _models(self) -> dict[float, SensingModel]:
        return {density: self.at_density(density) for density in sorted(set(self.priority.densities.tolist()))}

    @cached_property
    def _is_robust(self) -> Bools:
        return np.isin(np.arange(len(self.priority.places)), list(self.robust))

    @property
    def _most_off_axis(self) -> float:
        return math.radians(self.optics.imaging.max_off_axis)

    def _cameras(self, nodes: NodeArrays, density: float) -> NodeArrays:
        """The nodes with their tilts, and with the reach that they have at this density."""
        return replace(self.optics.aimed(nodes), types=[_reaching(each, density) for each in nodes.types])

    def _setting(self, nodes: NodeArrays, i: Ints) -> Setting:
        tolerance = np.fmin(nodes.tolerance[i], self.tolerance)
        return Setting(nodes.tilt[i], tolerance, nodes.axis[i] * np.exp(-1j * nodes.heading[i]))

    def _holds(self, nodes: NodeArrays, i: Ints, at: Complexes, place: Ints, *, is_survey: bool) -> Bools:
        """Whether each point counts, given that its camera shows it in enough detail. All need the same density."""
        holds, moving = np.ones(len(i), dtype=bool), [i[:0]]
        for camera, rows in by_sensor(nodes, nodes.kind[i]):
            if not isinstance(camera, Camera):
                continue
            turned_by = off_axis(at[rows] - nodes.at[i[rows]], self.priority.facings[place[rows]])
            holds[rows] = ~(turned_by > self._most_off_axis)
            if len(rows := rows[holds[rows] & self._is_robust[place[rows]]]):
                offsets, rise = self.optics.relative(nodes, i[rows], at[rows])
                margin = self._robust_margin(camera, nodes, i[rows], place[rows], offsets, rise)
                holds[rows] = margin >= _SPARE * (self.priority.dimensions[place[rows]] != POINTS)
                moving.append(rows[holds[rows] & (self._setting(nodes, i[rows]).tolerance > 0)])
        if len(rows := np.concatenate(moving)):
            holds[rows] = self._stay_in_sight(nodes, i[rows], at[rows], is_survey=is_survey)
        return holds

    def _robust_margin(
        self, camera: Camera, nodes: NodeArrays, i: Ints, place: Ints, offsets: Complexes, rise: Floats
    ) -> Floats:
        setting, need = self._setting(nodes, i), self.optics.imaging.requirement(self.priority.densities[place[0]])
        turned_by = worst_off_axis(setting, offsets, self.priority.facings[place] - nodes.heading[i])
        from_the_front = abs(offsets) * (self._most_off_axis - np.minimum(turned_by, math.pi))
        return np.asarray(np.fmin(worst_margin(camera, need, setting, offsets, rise), from_the_front))

    def _farthest_mounts(self, nodes: NodeArrays, i: Ints) -> Floats:
        """For each of these nodes, rows of x, y and height at the corners of where it may be set down."""
        corners = farthest_positions(nodes.at[i], self._setting(nodes, i).tolerance, nodes.axis[i], self.walls)
        return np.stack([corners.real, corners.imag, np.broadcast_to(nodes.height[i, None], corners.shape)], axis=-1)

    def _stay_in_sight(self, nodes: NodeArrays, i: Ints, at: Complexes, *, is_survey: bool) -> Bools:
        """Each line is tested once, however many headings and tilts share it."""
        first, mount = nodes.places()
        points, point = np.unique(at, return_inverse=True)
        lines, line = np.unique(mount[i].astype(np.int64) * len(points) + point, return_inverse=True)
        mounts, start = np.unique(lines // len(points), return_inverse=True)
        corners, ends = self._farthest_mounts(nodes, first[mounts]), as_xy(points[lines % len(points)])
        starts, observer = np.unique(np.nan_to_num(corners, nan=-1).reshape(-1, 3), axis=0, return_inverse=True)
        starts[starts[:, 2] < 0, 2] = np.nan
        observer = observer.reshape(corners.shape[:2])[start].ravel()
        ends, clear = np.repeat(ends, corners.shape[1], axis=0), np.zeros(len(observer), dtype=bool)

        def look(batch: Ints, views: Viewshed) -> None:
            row = np.full(len(starts), -1)
            row[batch] = np.arange(len(batch))
            mine = np.flatnonzero(row[observer] >= 0)
            clear[mine] = views.sees(row[observer[mine]], ends[mine])

        if is_survey:
            reach = float(np.hypot(*(ends - starts[observer, :2]).T).max()) + _SPARE
            list(self.optics.occluder.survey(starts, reach, look))
        else:
            clear = self.optics.occluder.clear(starts[observer], ends)
        return np.asarray(clear.reshape(len(lines), -1).all(axis=1)).take(line)

    def _counted(self, node: NodeArrays, place: int, shown: Geometry) -> Geometry:
        """The part that counts of what one node shows of a line or an area."""
        camera, facing = node.types[node.kind[0]].sensing, self.priority.facings[place]
        if not isinstance(camera, Camera):
            return shown
        if place in self.robust:
            return areal(shapely.intersection(shown, self._robust_footprint(camera, node, place)))
        if np.isnan(facing):
            return shown
        ahead = Pattern(2 * camera.reach, 2 * self.optics.imaging.max_off_axis)
        return areal(shapely.intersection(shown, outlines(ahead, as_xy(node.at), np.array([facing + math.pi]))[0]))

    def _robust_footprint(self, camera: Camera, node: NodeArrays, place: int) -> Geometry:
        only, needs = np.zeros(1, dtype=int), self.priority.places[place]
        state = np.column_stack([node.at, node.height, node.heading, node.tilt, node.tolerance, node.axis]).tobytes()
        if (key := (camera, state, needs.facing)) in self._traced:
            return self._traced[key]
        rise = self.optics.rise_around(node)

        def margin(offsets: Complexes) -> Floats:
            return self._robust_margin(camera, node, only, only + place, offsets, rise(offsets))

        shape = traced(camera, self.optics.imaging.requirement(needs.density), margin, self.optics.pixel)
        shapes = self.optics.set_at(np.array([shape], dtype=object), node)
        if self._setting(node, only).tolerance[0]:
            for mount in {each.tobytes(): each for each in self._farthest_mounts(node, only)[0]}.values():
                reach = camera.reach + 2 * self.tolerance
                shapes[0] = areal(self.optics.occluder.visible(mount[None], shapes, reach)[0])
        if len(self._traced) > _REMEMBERED:
            self._traced.clear()
        return self._traced.setdefault(key, shapes[0])


def _reaching(device: DeviceType, density: float) -> DeviceType:
    camera = device.sensing
    return replace(device, sensing=camera.at_density(density)) if isinstance(camera, Camera) else device


def _united(entries: Entries, words: int) -> Entries:
    """Join the entries of a node for one word, which points with different needs may share."""
    kept = entries.mask != 0
    keys, entry = np.unique(entries.node[kept].astype(np.int64) * words + entries.word[kept], return_inverse=True)
    united = np.zeros(len(keys), dtype=np.uint64)
    np.bitwise_or.at(united, entry, entries.mask[kept])
    return Entries(keys // words, keys % words, united)
