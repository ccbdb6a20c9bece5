"""The ground that a camera images if nothing is in the way, around a camera at 0 that faces along the x axis."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.geometry.arrays import Bools, Complexes, Floats, as_xy
from wsnplan.geometry.shapes import NOTHING, areal
from wsnplan.model.camera import Camera, Requirement, Sight
from wsnplan.model.device import ARC_SEGMENTS
from wsnplan.terrain.profiles import STRIDE
from wsnplan.terrain.viewshed import area_in_sight

_RAYS_ALL_ROUND, _RAYS_IN_THE_IMAGE = 180, 81
_FEWEST_STEPS, _MOST_STEPS, _STEPS_IN_A_PIXEL, _SUBSTEPS = 80, 400, 4, 8  # along a ray
_HALVINGS, _UNLIKE = 6, 0.03  # rays are added between two whose stretches differ by this share of the longest
_BISECTIONS = 24
_HAIR = 1e-6  # metres by which a camera at the target's own height is taken to be above it
_CIRCLE: Complexes = np.exp(2j * np.pi * np.arange(ARC_SEGMENTS) / ARC_SEGMENTS)


@lru_cache(maxsize=4096)
def on_level_ground(camera: Camera, need: Requirement, tilt: float, drop: float) -> Geometry:
    """Cut what is in the image to what is shown in enough detail, beyond the blind limit. Arcs err on the safe side.

    `drop` is the camera's height above the target.
    """
    near, far = level_limits(camera, need, drop)
    if near >= far:
        return NOTHING
    shape = shapely.intersection(_in_the_image(camera, tilt, drop, 2 * far), _in_detail(camera, need, tilt, drop, far))
    if near:
        shape = shapely.difference(shape, shapely.Polygon(as_xy(near / math.cos(math.pi / ARC_SEGMENTS) * _CIRCLE)))
    return shape if isinstance(shape, shapely.Polygon) else areal(shape)


def _in_the_image(camera: Camera, tilt: float, drop: float, limit: float) -> Geometry:
    """Project the image's edge onto the level of the target, within a square that reaches `limit` metres each way."""
    cos, sin, drop = math.cos(math.radians(tilt)), math.sin(math.radians(tilt)), drop if abs(drop) > _HAIR else _HAIR

    def rays(ring: Complexes) -> tuple[Complexes, Floats]:
        """Each ray's step on the map, and the share of the drop that it falls with that step."""
        return cos + sin * ring.imag + 1j * ring.real, (sin - cos * ring.imag) / drop

    ring = camera.lens.border
    for side in 1, -1, 1j, -1j:
        step, fall = rays(ring)
        ring = _clipped(ring, limit * fall - (step * side).real)
    if len(ring) < 3:
        return NOTHING
    step, fall = rays(ring)
    return areal(shapely.make_valid(shapely.Polygon(as_xy(step / fall))))


def _in_detail(camera: Camera, need: Requirement, tilt: float, drop: float, far: float) -> Geometry:
    """The ground within the far limit that has the pixel density. It is convex, so each ray leaves it once."""
    if camera.lens.bend >= 0:
        return shapely.Polygon(as_xy(far * _CIRCLE))

    def holds(offsets: Complexes) -> Bools:
        sight = Sight.of(np.array(tilt), offsets.real, offsets.imag, np.array(-drop))
        is_sharp = sight.distance <= camera.depth(need) * camera.lens.detail(sight.off_axis)
        return np.asarray(is_sharp & (abs(offsets) <= far))

    on_axis = np.linspace(-far, far, _MOST_STEPS) + 0j
    if not len(inner := on_axis[holds(on_axis)]):
        return NOTHING
    middle, length, step = inner.mean(), np.zeros(ARC_SEGMENTS), far
    for _ in range(_BISECTIONS):
        length, step = length + step * holds(middle + (length + step) * _CIRCLE), step / 2
    return shapely.convex_hull(shapely.multipoints(as_xy(middle + length * _CIRCLE)))


def can_image(camera: Camera, need: Requirement, drop: float) -> bool:
    """Whether any level ground meets the requirement, at the camera's own tilt if it has one."""
    near, far = level_limits(camera, need, drop)
    return near < far and (camera.tilt is None or not on_level_ground(camera, need, camera.tilt, drop).is_empty)


def level_limits(camera: Camera, need: Requirement, drop: float) -> tuple[float, float]:
    """The least and the greatest distance on level ground at which some tilt meets the requirement."""
    near = max(drop, 0) / math.tan(math.radians(need.max_depression)) if need.max_depression < 90 else 0
    return near, min(math.sqrt(max(camera.depth(need) ** 2 - drop**2, 0)), camera.cap)


def traced(camera: Camera, need: Requirement, margin: Callable[[Complexes], Floats], pixel: float) -> Geometry:
    """Trace the stretches of rays along which the `margin` of each offset holds, over terrain with such pixels."""
    reach = 1.001 * min(camera.depth(need), camera.cap)
    steps = int(np.clip(_STEPS_IN_A_PIXEL * reach / pixel, _FEWEST_STEPS, _MOST_STEPS))
    shares = np.linspace(1e-3, 1, steps) ** 2  # the view changes fastest near the camera
    half = min(0.6 * math.radians(camera.fov), 3)
    angles = np.linspace(-np.pi, np.pi, _RAYS_ALL_ROUND, endpoint=False)
    angles = np.union1d(angles[abs(angles) > half], np.linspace(-half, half, _RAYS_IN_THE_IMAGE))
    found = _stretches(angles, reach, shares, margin)
    for _ in range(_HALVINGS if len(found) else 0):
        ray, tolerance = np.searchsorted(angles, found[:, 0]), _UNLIKE * np.diff(found[:, 1:]).max()
        count, starts, ends = (np.bincount(ray, each, len(angles)) for each in (None, found[:, 1], found[:, 2]))
        is_unlike = (np.diff(count) != 0) | (abs(np.diff(starts)) + abs(np.diff(ends)) > tolerance)
        between = (angles[:-1] + angles[1:])[is_unlike] / 2
        angles, found = np.union1d(angles, between), np.vstack([found, _stretches(between, reach, shares, margin)])
    ray = np.searchsorted(angles, found[:, 0])
    blind = np.setdiff1d(np.arange(len(angles)), ray[found[:, 1] == 0])  # every ray must start with a stretch at 0
    keys = np.vstack([STRIDE * ray[:, None] + found[:, 1:], STRIDE * np.column_stack([blind, blind])])
    return area_in_sight(keys[np.argsort(keys[:, 0])], reach * np.exp(1j * angles))


def _stretches(angles: Floats, reach: float, shares: Floats, margin: Callable[[Complexes], Floats]) -> Floats:
    """Rows of a ray's angle, and the shares of the reach between which the margin is not negative."""
    rays = reach * np.exp(1j * angles)[:, None]
    values, marks = margin(rays * shares), np.tile(shares, (len(rays), 1))
    # A short stretch may lie between two marks, so a mark that only just fails moves to the best place nearby.
    inner = values[:, 1:-1]
    is_peak = (inner > values[:, :-2]) & (inner >= values[:, 2:])
    ray, step = np.nonzero(is_peak & (inner < 0) & (inner > -reach * np.diff(shares[1:])))
    tried = np.linspace(shares[step], shares[step + 2], 4 * _SUBSTEPS, axis=1)[:, 1:-1]
    closer = margin(rays[ray] * tried)
    values[ray, step + 1], marks[ray, step + 1] = closer.max(axis=1), tried[np.arange(len(ray)), closer.argmax(axis=1)]

    ray, step = np.nonzero(np.diff(values >= 0, axis=1, prepend=False))
    start, end, row = marks[ray, np.maximum(step - 1, 0)], marks[ray, step], np.arange(len(ray))
    for _ in range(2):
        tried = np.linspace(start, end, _SUBSTEPS + 1, axis=1)
        values = margin(rays[ray] * tried)
        last = np.diff(values >= 0, axis=1).argmax(axis=1)
        start, end = tried[row, last], tried[row, last + 1]
    before, after = abs(values[row, last]), abs(values[row, last + 1])
    edges = tried[row, last] + (tried[:, 1] - tried[:, 0]) * before / np.maximum(before + after, 1e-12)
    return np.column_stack([angles[ray[::2]], np.where(step > 0, edges, 0).reshape(-1, 2)])


def _clipped(ring: Complexes, margin: Floats) -> Complexes:
    """The part of a ring where a linear margin is not negative (Sutherland and Hodgman)."""
    onward, next_margin = np.roll(ring, -1), np.roll(margin, -1)
    crosses = (margin >= 0) != (next_margin >= 0)
    crossings = ring + (onward - ring) * margin / np.where(crosses, margin - next_margin, 1)
    return np.asarray(np.column_stack([ring, crossings])[np.column_stack([margin >= 0, crosses])])
