"""The tilts that are worth trying for a camera."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from wsnplan.geometry.arrays import Complexes, Floats
from wsnplan.model.camera import Camera, Requirement, Sight
from wsnplan.sensing.frustum import level_limits

_FRAMED = 0.95  # of the way from the middle of the image to its edge, within which the far limit stays
_TILTS, _RINGS, _RAYS = 39, 48, 240  # that are tried, and the samples that score each
_PROBES = np.array([0.2, 0.4, 0.6, 0.8, 1])  # shares of the far limit at which the terrain is looked at
_NARROW = 10  # degrees; a tilt is set to a whole degree, unless half the image's height is less than this


def usual_tilts(camera: Camera, need: Requirement, drop: Floats, rise: Callable[[Complexes], Floats] | None) -> Floats:
    """The tilt that images most of the ground, for cameras at these heights above a target at their feet.

    Over terrain, `rise` takes a row of offsets from each camera, in that camera's frame, and gives the target's height
    above it. The tilt then follows the skyline.
    """
    drops, which = np.unique(drop.round(1), return_inverse=True)
    tilt, far = np.array([_on_level_ground(camera, need, each) for each in drops.tolist()]).reshape(-1, 2)[which].T
    if rise is not None:
        rays = np.exp(1j * math.radians(camera.fov) * np.array([-1 / 3, 0, 1 / 3]))
        distance = far[:, None] * _PROBES
        skyline = np.degrees([np.arctan2(-rise(distance * ray), distance).min(axis=1) for ray in rays.tolist()])
        tilt = tilt + skyline.mean(axis=0) - np.degrees(np.arctan2(drop, far))
        tilt = np.minimum(tilt, skyline.min(axis=0) + _FRAMED * camera.half_height)
    return rounded(camera, tilt)


def rounded(camera: Camera, tilt: Floats) -> Floats:
    """Tilts that an installer can set."""
    return np.asarray(np.clip(tilt, -90, 90).round(int(camera.half_height < _NARROW)) + 0.0)


def steeper_tilts(camera: Camera, tilt: float, steepest: float, most: int) -> Floats:
    """At most so many steps from a tilt, whose images overlap and together reach the `steepest` line of sight."""
    lacking = abs(steepest - tilt) - _FRAMED * camera.half_height
    count = min(math.ceil(lacking / camera.half_height), most)
    if count < 1:
        return np.empty(0)
    step = min(lacking / count, 2 * _FRAMED * camera.half_height)
    return math.copysign(step, steepest - tilt) * np.arange(1, count + 1)


@lru_cache(maxsize=4096)
def _on_level_ground(camera: Camera, need: Requirement, drop: float) -> tuple[float, float]:
    """Return the best tilt and the far limit. Each distance counts alike, since walls hide much far ground."""
    near, far = level_limits(camera, need, drop)
    if near >= far:  # lower or higher ground may still be in range
        near, far = 0, min(camera.depth(need), camera.cap)
    tilts = math.degrees(math.atan2(drop, far)) + _FRAMED * camera.half_height * np.linspace(-1, 1, _TILTS)
    distance = near + (far - near) * (np.arange(_RINGS) + 0.5) / _RINGS
    angles = np.linspace(0, min(math.radians(camera.fov), math.pi), _RAYS)
    points = distance[:, None] * np.exp(1j * angles)
    is_in = camera.image_margin(need, Sight.of(tilts[:, None, None], points.real, points.imag, np.array(-drop))) >= 0
    scores = is_in.sum(axis=(1, 2))
    return float(np.median(tilts[scores == scores.max()])), far
