"""The sensing model of cameras: what is in the image, in sight, and shown in enough detail."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.geometry.arrays import Bools, Complexes, Floats, Ints, Shapes, as_complex, as_xy
from wsnplan.geometry.bits import PointWords
from wsnplan.geometry.shapes import polygons_of
from wsnplan.model.camera import Camera, Imaging, Requirement, Sight
from wsnplan.model.device import Pattern
from wsnplan.model.device_type import DeviceType
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.progress import Progress
from wsnplan.sensing.aiming import rounded, steeper_tilts, usual_tilts
from wsnplan.sensing.frustum import on_level_ground, traced
from wsnplan.sensing.model import Aim
from wsnplan.sensing.patterns import ColumnTest, InPattern, Offsets, PatternSensing, by_sensor
from wsnplan.terrain.footing import Footing

_INSIDE = 1e-4  # of the reach; a surveyed point is this far within a footprint, whose arcs are drawn as chords
_REMEMBERED = 5000  # footprints over terrain
_AT_ONCE = 50_000  # cameras that are aimed


@dataclass(frozen=True)
class CameraSensing(PatternSensing):
    """Any sensor that is not a camera senses by its pattern."""

    footing: Footing | None  # None on flat ground with no heights
    imaging: Imaging
    need: Requirement
    _traced: dict[tuple[object, ...], Geometry] = field(default_factory=dict, init=False, compare=False)
    _levels: WeakKeyDictionary[PointWords, Floats] = field(default_factory=WeakKeyDictionary, init=False, compare=False)

    def envelope(self, device: DeviceType) -> Pattern | None:
        return Pattern(device.sensing.reach) if isinstance(device.sensing, Camera) else device.sensing

    def usual_pattern(self, device: DeviceType) -> Pattern | None:
        if not isinstance(camera := device.sensing, Camera):
            return camera
        parts = polygons_of(on_level_ground(camera, self.need, *self._usual_view(camera, device)))
        if not len(parts):
            return Pattern(camera.reach, camera.fov)
        ring = as_complex(shapely.get_coordinates(shapely.normalize(parts[shapely.area(parts).argmax()]).exterior))
        ring = ring[:0:-1]  # counter-clockwise
        return Pattern(
            camera.reach, vertices=tuple(zip(abs(ring).tolist(), np.angle(ring, True).tolist(), strict=True))
        )

    def tilts(self, nodes: NodeArrays) -> Floats:
        tilts, aimed_for = np.full(len(nodes), np.nan), self.imaging.requirement(self.imaging.density)
        for camera, members in by_sensor(nodes, nodes.kind):
            if isinstance(camera, Camera):
                own = nodes.tilt[members]
                tilts[members] = own if camera.tilt is None else np.nan_to_num(own, nan=camera.tilt)
                free = members[np.isnan(tilts[members])]
                for start in range(0, len(free), _AT_ONCE):
                    some = nodes.take(free[start : start + _AT_ONCE])
                    z = self._elevations(some)
                    rise = partial(self._rise, some.at[:, None], some.heading[:, None], z[:, None])
                    drop = z - self._target_level(some.at)
                    tilts[free[start : start + _AT_ONCE]] = usual_tilts(
                        self._within_site(camera), aimed_for, drop, rise if self._is_hilly else None
                    )
        return tilts

    def other_aims(self, device: DeviceType, blind: float, most: int) -> list[Aim]:
        if not isinstance(camera := device.sensing, Camera) or camera.tilt is not None:
            return []
        tilt, drop = self._usual_view(camera, device)
        lines = [self.imaging.requirement(each) for each in (self.imaging.density, self.imaging.priority_density)]
        steepest = min(np.degrees(np.arctan2(drop, blind)), max(each.max_depression for each in lines))
        steps = steeper_tilts(camera, tilt, steepest, most)
        if self.footing and not blind:  # a roof, or a bank close by, may be above the usual image
            steps = np.append(steps, steeper_tilts(camera, tilt, -np.copysign(45, drop), (most - len(steps)) // 2))
        steps = rounded(camera, steps)
        shapes = [on_level_ground(camera, self.need, tilt + step, drop) for step in steps.tolist()]
        return [
            Aim(step, camera.reach / 2 if shape.is_empty else shape.centroid.x)
            for step, shape in zip(steps.tolist(), shapes, strict=True)
        ]

    def aimed(self, nodes: NodeArrays) -> NodeArrays:
        """The nodes, with a tilt for each camera."""
        return replace(nodes, tilt=self.tilts(nodes))

    def relative(self, nodes: NodeArrays, i: Ints, at: Complexes) -> tuple[Complexes, Floats]:
        """Each point's offset from its camera, which faces along the real axis, and its height above that camera."""
        (used, which), (points, point) = np.unique(i, return_inverse=True), np.unique(at, return_inverse=True)
        rise = self._standing_level(points)[point] - self._elevations(nodes.take(used))[which]
        return (at - nodes.at[i]) * np.exp(-1j * nodes.heading[i]), rise

    def rise_around(self, node: NodeArrays) -> Callable[[Complexes], Floats]:
        """Return what gives the height of a target above this one camera, at offsets like those of `relative`."""
        return partial(self._rise, node.at, node.heading, self._elevations(node))

    @property
    def pixel(self) -> float:
        """The metres between the heights of the terrain."""
        return self.footing.surface.pixel if self.footing and self._is_hilly else math.inf

    @staticmethod
    def set_at(shapes: Shapes, nodes: NodeArrays) -> Shapes:
        """Move a shape for each node from around a camera at 0 that faces along the real axis to that node."""
        xy, node = shapely.get_coordinates(shapes, return_index=True)
        shapely.set_coordinates(shapes, as_xy(as_complex(xy) * np.exp(1j * nodes.heading[node]) + nodes.at[node]))
        spoilt = ~shapely.is_valid(shapes)  # by rounding, far from the origin
        shapes[spoilt] = shapely.buffer(shapely.make_valid(shapes[spoilt]), 0)
        return shapes

    def _unshaded(self, pattern: Pattern, nodes: NodeArrays, progress: Progress) -> Shapes:
        if not isinstance(pattern, Camera):
            return super()._unshaded(pattern, nodes, progress)
        z, tilts = self._elevations(nodes), self.tilts(nodes).tolist()
        if self._is_hilly:
            poses = zip(nodes.at.tolist(), nodes.heading.tolist(), z.tolist(), tilts, strict=True)
            found = [self._over_terrain(pattern, progress, *pose) for pose in poses]
        else:
            drops = (z - self._target_level(nodes.at)).round(9).tolist()
            found = [on_level_ground(pattern, self.need, *view) for view in zip(tilts, drops, strict=True)]
        return self.set_at(np.array(found, dtype=object), nodes)

    def _covers(self, pattern: Pattern, nodes: NodeArrays, i: Ints, xy: Floats) -> Bools:
        if not isinstance(pattern, Camera):
            return super()._covers(pattern, nodes, i, xy)
        used, which = np.unique(i, return_inverse=True)
        tilts = self.tilts(nodes.take(used))[which]
        return np.asarray(pattern.margin(self.need, tilts, *self.relative(nodes, i, as_complex(xy))) >= 0)

    def _prepared(self, nodes: NodeArrays, points: PointWords) -> Callable[[Offsets], ColumnTest]:
        if self.footing and points not in self._levels:
            self._levels[points] = self._standing_level(points.points.ravel()).reshape(points.points.shape)
        z, nodes = self._elevations(nodes), self.aimed(nodes)

        def test_of(offsets: Offsets) -> ColumnTest:
            level = self._levels[points][offsets.word] if self.footing else self.imaging.target_height
            rise = (level - z[offsets.first, None]).astype(np.float32)
            return _InImage(nodes, offsets, self.need, rise)

        return test_of

    @property
    def _is_hilly(self) -> bool:
        return bool(self.footing and self.footing.surface.relief)

    def _within_site(self, camera: Camera) -> Camera:
        return replace(camera, cap=min(camera.cap, self.imaging.extent))

    def _usual_view(self, camera: Camera, device: DeviceType) -> tuple[float, float]:
        """The tilt on level ground, and the height above the target."""
        drop = self.imaging.height_of(device.mount_height) - self.imaging.target_height
        usual = usual_tilts(self._within_site(camera), self.need, np.array([drop]), None)
        return float(usual[0]) if camera.tilt is None else camera.tilt, drop

    def _elevations(self, nodes: NodeArrays) -> Floats:
        first, place = nodes.places()
        feet = self._standing_level(nodes.at[first])[place] - self.imaging.target_height
        return np.asarray(feet + np.nan_to_num(nodes.height, nan=self.imaging.mount_height))

    def _target_level(self, points: Complexes) -> Floats:
        """The elevation of a target on the ground."""
        ground = self.footing.surface.at(points) if self.footing else np.zeros(points.shape)
        return ground + self.imaging.target_height

    def _standing_level(self, points: Complexes) -> Floats:
        """The elevation of a target on the ground, or on the roof if there is one."""
        return self._target_level(points) + (self.footing.roof(as_xy(points)) if self.footing else 0)

    def _rise(self, at: Complexes, heading: Floats, z: Floats, offsets: Complexes) -> Floats:
        return self._target_level(at + offsets * np.exp(1j * heading)) - z

    def _over_terrain(
        self, camera: Camera, progress: Progress, at: complex, heading: float, z: float, tilt: float
    ) -> Geometry:
        if (key := (camera, at, heading, z, tilt)) not in self._traced:
            progress.check()
            if len(self._traced) > _REMEMBERED:
                self._traced.clear()
            rise = partial(self._rise, np.array(at), np.array(heading), np.array(z))

            def margin(offsets: Complexes) -> Floats:
                return camera.margin(self.need, np.array(tilt), offsets, rise(offsets))

            self._traced[key] = traced(camera, self.need, margin, self.pixel)
        return self._traced[key]


class _InImage(InPattern):
    """The `ColumnTest` of cameras. The range is tested once for all headings and tilts."""

    def __init__(self, nodes: NodeArrays, offsets: Offsets, need: Requirement, rise: Floats) -> None:
        super().__init__(nodes, offsets)
        self._need, self._rise = need, rise
        self._distance = np.sqrt(offsets.distance * offsets.distance + rise * rise)
        self._in_range: dict[Camera, Bools] = {}

    def __call__(self, pattern: Pattern, rows: Ints | slice, node: Ints) -> Bools:
        if not isinstance(pattern, Camera):
            return super().__call__(pattern, rows, node)
        offsets, least = self._offsets, _INSIDE * pattern.reach
        if pattern not in self._in_range:
            self._in_range[pattern] = pattern.range_margin(self._need, offsets.distance, self._rise) >= least
        heading, tilt = (each[node, None].astype(np.float32) for each in (self._nodes.heading, self._nodes.tilt))
        x, y, cos, sin = offsets.x[rows], offsets.y[rows], np.cos(heading), np.sin(heading)
        ahead, rise = x * cos + y * sin, self._rise[rows]
        along = ahead * np.cos(np.radians(tilt)) - rise * np.sin(np.radians(tilt))
        # Only the points in the cone around the image's corners are put through the lens.
        is_shown = self._in_range[pattern][rows] & (along >= self._distance[rows] * math.cos(pattern.lens.widest))
        some = np.flatnonzero(is_shown.any(axis=1))
        sight = Sight.of(tilt[some], ahead[some], y[some] * cos[some] - x[some] * sin[some], rise[some])
        is_shown[some] &= pattern.image_margin(self._need, sight) >= least
        return np.asarray(is_shown)
