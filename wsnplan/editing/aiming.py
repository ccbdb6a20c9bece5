"""What a camera's settings become when its reach is dragged on the map. The ground is taken to be level."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.geometry.arrays import Floats
from wsnplan.geometry.shapes import merged
from wsnplan.geometry.walls import FACADE
from wsnplan.model.camera import Camera
from wsnplan.outputs.export.devices import record_of, settings_of
from wsnplan.sensing.aiming import rounded
from wsnplan.sensing.frustum import level_limits, on_level_ground

_STEPS = 400  # along the axis
_FRAMED = 0.7  # of the way from the image's middle to its top, at which the far limit of a zoom is kept
_ALIKE = 0.01  # share by which two reaches may differ, so that the steeper tilt is taken
_A_LITTLE = 1.5  # metres within a building


class CameraAim:
    def __init__(self, summary: Mapping[str, Any], node: Mapping[str, Any]) -> None:
        """`node` is a camera's row of `sensors`."""
        self._settings, self._record = settings_of(summary), record_of(dict(node))
        imaging = self._settings.imaging
        self._need = imaging.requirement(imaging.density)
        self._drop = imaging.height_of(node.get("mount_height")) + (node.get("roof_m") or 0) - imaging.target_height
        self._camera = self._at(self._record.fov)
        self.fov: float = self._camera.fov
        self.tilt: float = self._framing(self._camera) if node.get("tilt") is None else node["tilt"]

    @property
    def reach(self) -> float:
        """The metres straight ahead up to which it shows the target in enough detail."""
        return float(self._reaches(self._camera, np.array([self.tilt]))[0])

    @property
    def outline(self) -> Geometry:
        """Its footprint with nothing in the way, around a camera at 0 that faces along the x axis."""
        return on_level_ground(self._camera, self._need, self.tilt, self._drop)

    def reach_to(self, metres: float) -> None:
        """Zoom in no further than it takes to reach so far. Within the widest setting's reach, tilt down."""
        if zoom := self._record.fov_range:
            widest, narrowest = zoom.horizontal.most, zoom.horizontal.least
            for fov in widest, *range(math.ceil(widest) - 1, math.floor(narrowest), -1), narrowest:
                self._camera, self.fov = self._at(fov), float(fov)
                if self._reaches(self._camera, np.array([self._framing(self._camera)]))[0] >= metres:
                    break
        if zoom and self.fov < widest:
            self.tilt = self._framing(self._camera)
            return
        tilts = np.unique(rounded(self._camera, np.linspace(-45, 90, 1351)))
        reaches = self._reaches(self._camera, tilts)
        errors = np.where(tilts >= tilts[reaches.argmax()], abs(reaches - min(metres, reaches.max())), np.inf)
        self.tilt = float(tilts[errors <= errors.min() + _ALIKE * min(metres, reaches.max())].max())

    def _at(self, fov: float | None) -> Camera:
        return cast(Camera, self._settings.sensing(replace(self._record, fov=fov)))

    def _framing(self, camera: Camera) -> float:
        far = level_limits(camera, self._need, self._drop)[1]
        return float(rounded(camera, np.degrees(np.arctan2(self._drop, far)) + _FRAMED * camera.half_height))

    def _reaches(self, camera: Camera, tilts: Floats) -> Floats:
        ahead = np.linspace(0, camera.reach, _STEPS)
        is_shown = camera.margin(self._need, tilts[:, None], ahead + 0j, np.array(-self._drop)) >= 0
        return np.asarray((ahead * is_shown).max(axis=1))


def kept_on_the_wall(point: Geometry, saved: Geometry | None, buildings: shapely.STRtree) -> Geometry | None:
    """The point on the wall for a camera that was dropped a little inside a building, or None if it may stay.

    One that was `saved` on a roof may stand anywhere on a roof.
    """

    def near(shape: Geometry) -> tuple[Geometry, float]:
        solid = merged(buildings.geometries[buildings.query(shape, "dwithin", 2 * _A_LITTLE)])
        return solid, shapely.distance(solid.boundary, shape) if shapely.intersects(solid, shape) else 0

    solid, depth = near(point)
    if not FACADE / 2 < depth <= _A_LITTLE or (saved is not None and near(saved)[1] > FACADE):
        return None
    return shapely.get_point(shapely.shortest_line(solid.boundary, point), 0)
