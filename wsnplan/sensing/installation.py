"""What a camera still shows if it is set down anywhere within its tolerance, and aimed a little off."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from wsnplan.geometry.arrays import Complexes, Floats, as_complex, as_xy
from wsnplan.geometry.shapes import nearest_on
from wsnplan.geometry.walls import Walls
from wsnplan.model.camera import Camera, Requirement
from wsnplan.model.places import AIMED_WITHIN

_CORNERS = 8
_AROUND_A_DISC = np.exp(2j * np.pi * np.arange(_CORNERS) / _CORNERS) / math.cos(math.pi / _CORNERS)
_ALONG_A_LINE = np.resize([-1.0, 1.0], _CORNERS)


class Setting(NamedTuple):
    """Cameras, each in a frame in which it stands at 0 and faces along the real axis."""

    tilt: Floats
    tolerance: Floats
    axis: Complexes  # the unit direction along which alone it may be off its place, or 0


def worst_margin(camera: Camera, need: Requirement, setting: Setting, offsets: Complexes, rise: Floats) -> Floats:
    """The least `Camera.margin` over the corners of a box of distances, bearings and tilts that holds every error."""
    nearest, farthest, swing = _seen_from_elsewhere(setting, offsets)
    # Single precision is ample for a bound, and takes half the time.
    figures = nearest, farthest, swing + math.radians(AIMED_WITHIN), np.angle(offsets), setting.tilt, rise
    nearest, farthest, turn, bearing, tilt, rise = (each.astype(np.float32) for each in figures)
    rays = [np.cos(each) + np.complex64(1j) * np.sin(each) for each in (bearing - turn, bearing + turn)]
    least = np.full(np.shape(offsets), np.inf, dtype=np.float32)
    for distance, ray, down in product((nearest, farthest), rays, (-AIMED_WITHIN, AIMED_WITHIN)):
        least = np.minimum(least, camera.margin(need, tilt + down, distance * ray, rise))
    return least


def worst_off_axis(setting: Setting, offsets: Complexes, facing: Floats) -> Floats:
    """The most radians by which a camera may be off the way that each point faces. It is NaN if a point faces none."""
    return np.asarray(off_axis(offsets, facing) + _seen_from_elsewhere(setting, offsets)[2])


def off_axis(offsets: Complexes, facing: Floats) -> Floats:
    """The radians on the map between the way that each point faces and the way back to the camera."""
    return np.asarray(abs(np.angle(-offsets * np.exp(-1j * facing))))


def farthest_positions(at: Complexes, tolerance: Floats, axis: Complexes, walls: Walls) -> Complexes:
    """A row for each camera, with the corners of the region in which it may be set down. None is within a wall."""
    is_free = axis[:, None] == 0
    corners = at[:, None] + tolerance[:, None] * np.where(is_free, _AROUND_A_DISC, axis[:, None] * _ALONG_A_LINE)
    is_held = walls.hold(as_xy(corners.ravel())).reshape(corners.shape) & is_free
    is_held[list(walls.standpoints(as_xy(at))[1])] = False  # it stands on a roof
    if is_held.any():
        corners[is_held] = as_complex(nearest_on(walls.faces, as_xy(corners[is_held])))
    return np.asarray(corners)


def _seen_from_elsewhere(setting: Setting, offsets: Complexes) -> tuple[Floats, Floats, Floats]:
    """The least and the greatest distance of each point, and the most radians by which its bearing can change."""
    distance, tolerance = abs(offsets), setting.tolerance
    step, is_free = tolerance * setting.axis * np.exp(-1j * np.angle(offsets)), setting.axis == 0
    along, across = np.where(is_free, tolerance, abs(step.real)), np.where(is_free, tolerance, abs(step.imag))
    nearest = np.maximum(distance - along, 0)
    farthest = np.minimum(np.hypot(distance + along, across), distance + tolerance)
    to_a_tangent = np.sqrt(np.maximum(distance * distance - tolerance * tolerance, 0))
    return nearest, farthest, np.arctan2(across, np.where(is_free, to_a_tangent, nearest))
