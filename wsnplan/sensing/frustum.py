"""The ground that a camera images if nothing is in the way, around a camera at 0 that faces along the x axis."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.geometry.arrays import Complexes, Floats, as_xy
from wsnplan.geometry.shapes import NOTHING, areal
from wsnplan.model.camera import Camera, Requirement
from wsnplan.model.device import ARC_SEGMENTS
from wsnplan.terrain.profiles import STRIDE
from wsnplan.terrain.viewshed import area_in_sight

_RAYS_ALL_ROUND, _RAYS_IN_THE_IMAGE = 180, 81
_FEWEST_STEPS, _MOST_STEPS, _STEPS_IN_A_PIXEL, _SUBSTEPS = 80, 400, 4, 8  # along a ray
_HALVINGS, _UNLIKE = 6, 0.03  # rays are added between two whose stretches differ by this share of the longest


@lru_cache(maxsize=4096)
def on_level_ground(camera: Camera, need: Requirement, tilt: float, drop: float) -> Geometry:
    """Cut the ring between the blind and the far limit by the four sides of the image. Arcs err on the safe side.

    `drop` is the camera's height above the target.
    """
    near, far = level_limits(camera, need, drop)
    if near >= far:
        return NOTHING
    circle: Complexes = np.exp(2j * np.pi * np.arange(ARC_SEGMENTS) / ARC_SEGMENTS)
    (across, upward), cos, sin = camera.half_sizes, math.cos(math.radians(tilt)), math.sin(math.radians(tilt))
    axis, up, left = np.array([cos, 0, -sin]), np.array([sin, 0, cos]), np.array([0, 1, 0])
    ring: Complexes = np.asarray(far * circle)
    for x, y, z in (across * axis - left, across * axis + left, upward * axis - up, upward * axis + up):
        ring = _clipped(ring, x * ring.real + y * ring.imag - z * drop)
    if len(ring) < 3:
        return NOTHING
    shape = shapely.convex_hull(shapely.multipoints(as_xy(ring)))
    if near:
        shape = shapely.difference(shape, shapely.Polygon(as_xy(near / math.cos(math.pi / ARC_SEGMENTS) * circle)))
    return shape if isinstance(shape, shapely.Polygon) else areal(shape)


def can_image(camera: Camera, need: Requirement, drop: float) -> bool:
    """Whether any level ground meets the requirement, at the camera's own tilt if it has one."""
    near, far = level_limits(camera, need, drop)
    return near < far and (camera.tilt is None or not on_level_ground(camera, need, camera.tilt, drop).is_empty)


def level_limits(camera: Camera, need: Requirement, drop: float) -> tuple[float, float]:
    """The least and the greatest distance on level ground at which some tilt meets the requirement."""
    near = max(drop, 0) / math.tan(math.radians(need.max_depression)) if need.max_depression < 90 else 0
    return near, min(math.sqrt(max(camera.depth(need) ** 2 - drop**2, 0)), camera.cap)


def over_terrain(
    camera: Camera, need: Requirement, tilt: float, rise: Callable[[Complexes], Floats], pixel: float
) -> Geometry:
    """Trace the imaged stretches of rays. `rise` gives the target's height above the camera at each offset."""
    reach = 1.001 * min(camera.depth(need), camera.cap)
    steps = int(np.clip(_STEPS_IN_A_PIXEL * reach / pixel, _FEWEST_STEPS, _MOST_STEPS))
    shares = np.linspace(1e-3, 1, steps) ** 2  # the view changes fastest near the camera

    def margin(offsets: Complexes) -> Floats:
        z = rise(offsets)
        in_image = camera.image_margin(np.array(tilt), offsets.real, offsets.imag, z)
        return np.minimum(in_image, camera.range_margin(need, abs(offsets), z))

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
    tried = np.linspace(marks[ray, np.maximum(step - 1, 0)], marks[ray, step], _SUBSTEPS + 1, axis=1)
    values, row = margin(rays[ray] * tried), np.arange(len(ray))
    last = np.diff(values >= 0, axis=1).argmax(axis=1)
    before, after = abs(values[row, last]), abs(values[row, last + 1])
    edges = tried[row, last] + (tried[:, 1] - tried[:, 0]) * before / np.maximum(before + after, 1e-12)
    return np.column_stack([angles[ray[::2]], np.where(step > 0, edges, 0).reshape(-1, 2)])


def _clipped(ring: Complexes, margin: Floats) -> Complexes:
    """The part of a convex ring where a linear margin is not negative (Sutherland and Hodgman)."""
    onward, next_margin = np.roll(ring, -1), np.roll(margin, -1)
    crosses = (margin >= 0) != (next_margin >= 0)
    crossings = ring + (onward - ring) * margin / np.where(crosses, margin - next_margin, 1)
    return np.asarray(np.column_stack([ring, crossings])[np.column_stack([margin >= 0, crosses])])
