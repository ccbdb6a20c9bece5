"""A camera with its lens and no roll, and what its image must show."""

import math
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wsnplan.geometry.arrays import Complexes, Floats
from wsnplan.model.datasheet import Resolution
from wsnplan.model.device import Pattern
from wsnplan.model.lens import Lens

DENSITIES = {"detect": 25.0, "observe": 62.5, "recognise": 125.0, "identify": 250.0}  # IEC 62676-4:2014
LEVELS = DENSITIES | {  # with those of IEC 62676-4:2025
    "overview": 20.0,
    "outline": 40.0,
    "discern": 80.0,
    "perceive": 125.0,
    "characterise": 250.0,
    "validate": 500.0,
    "scrutinise": 1500.0,
}
WIDEST_FOV = 180.0  # degrees, which no camera here can reach
FACES_DENSITY = DENSITIES["recognise"]  # from here on, it is a face that must be shown
FACES_DEPRESSION = 30.0  # degrees; a steeper view shows the top of a head, and not a face
_TINY = 1e-12  # metres, which keep a division from being by zero
_TILTS, _SAMPLES, _SIDES = 90, 21, 360  # of the bound on a footprint's area


class Requirement(NamedTuple):
    density: float  # pixels for each metre
    max_depression: float  # degrees below the horizontal

    def __str__(self) -> str:
        level = next((f" ({name})" for name, density in LEVELS.items() if density == self.density), "")
        steep = f", looking down by at most {self.max_depression:g}°" * (self.max_depression < 90)
        return f"{self.density:g} pixels for each metre{level}{steep}"


@dataclass(frozen=True)
class Imaging:
    """What a job asks of all its cameras."""

    density: float
    priority_density: float
    max_depression: float | None  # None to let it follow from the density
    mount_height: float  # the usual one, in metres
    target_height: float
    max_off_axis: float  # degrees between the way that a priority place faces and the way to its camera
    extent: float = math.inf  # metres across the site, beyond which no camera is aimed

    def height_of(self, own: float | None) -> float:
        return self.mount_height if own is None else own

    def requirement(self, density: float) -> Requirement:
        usual = FACES_DEPRESSION if density >= FACES_DENSITY else 90.0
        return Requirement(density, usual if self.max_depression is None else self.max_depression)


@dataclass(frozen=True)
class Camera(Pattern):
    """`fov` is the image's horizontal angle. Its ranges and its area are bounds that hold at any height and tilt.

    The footprint itself is no sector, and only `CameraSensing` knows it.
    """

    resolution: Resolution = field(kw_only=True)
    lens: Lens = field(kw_only=True)
    focal: float = field(kw_only=True)  # pixels, which is also the pixel density at 1 m along the axis
    density: float = field(kw_only=True)  # the lowest that the job asks for
    cap: float = field(kw_only=True)  # metres on the map, beyond which nothing counts
    tilt: float | None = field(kw_only=True)  # degrees below the horizontal, or None to choose it for each node

    @classmethod
    def of(cls, resolution: Resolution, lens: Lens, density: float, cap: float | None, tilt: float | None) -> "Camera":
        focal = min(pixels / 2 / half for pixels, half in zip(resolution, lens.half_sizes, strict=True))
        reach = min(focal / density, cap := cap or math.inf)
        return cls(reach, lens.fov, resolution=resolution, lens=lens, focal=focal, density=density, cap=cap, tilt=tilt)

    def scaled(self, factor: float) -> "Camera":
        return replace(self, reach=self.reach * factor, focal=self.focal * factor, cap=self.cap * factor)

    def at_density(self, density: float) -> "Camera":
        """The same camera, with the reach that it has at that density."""
        return replace(self, density=density, reach=min(self.focal / density, self.cap))

    def range_at(self, angles: Floats) -> Floats:
        return np.full(np.shape(angles), self.reach)

    @property
    def spread(self) -> float:
        return self.fov / 360

    @property
    def area(self) -> float:
        return min((self.focal / self.density) ** 2 * _largest_plan_view(self.lens), math.pi * self.reach**2)

    @property
    def half_height(self) -> float:
        """The degrees from the middle of the image to its top."""
        return self.lens.vfov / 2

    def depth(self, need: Requirement) -> float:
        """The distance along the axis at which the pixel density falls to the required one."""
        return self.focal / need.density

    def range_margin(self, need: Requirement, distance: Floats, rise: Floats) -> Floats:
        """Metres that are negative where a point is too far or too steeply below, wherever the camera looks.

        `distance` is measured on the map, and `rise` is the point's height above the camera.
        """
        margin = np.minimum(self.depth(need) - np.sqrt(distance * distance + rise * rise), self.cap - distance)
        if need.max_depression < 90:
            steepest = math.radians(need.max_depression)
            margin = np.minimum(margin, distance * math.sin(steepest) + rise * math.cos(steepest))
        return np.asarray(margin)

    def image_margin(self, need: Requirement, sight: "Sight") -> Floats:
        """About the metres by which a point lies inside the part of the image that shows it in enough detail."""
        inside = sight.distance * self.lens.room(sight.off_axis, sight.sideways, sight.upward)
        return np.asarray(np.minimum(inside, self.depth(need) * self.lens.detail(sight.off_axis) - sight.distance))

    def margin(self, need: Requirement, tilt: Floats, offsets: Complexes, rise: Floats) -> Floats:
        """The lesser of both margins, for points at these offsets from a camera that faces along the real axis."""
        in_image = self.image_margin(need, Sight.of(tilt, offsets.real, offsets.imag, rise))
        return np.asarray(np.minimum(in_image, self.range_margin(need, abs(offsets), rise)))

    def pixel_density(self, sight: "Sight") -> Floats:
        """The pixels for each metre at these points, or 0 outside the image."""
        is_in_image = self.lens.room(sight.off_axis, sight.sideways, sight.upward) >= 0
        return np.asarray(is_in_image * self.focal * self.lens.detail(sight.off_axis) / (sight.distance + _TINY))


class Sight(NamedTuple):
    """Lines of sight, as the lens takes them."""

    distance: Floats  # in three dimensions
    off_axis: Floats  # radians
    sideways: Floats  # with `upward`, the unit vector from the image's middle towards the point. Left is positive
    upward: Floats

    @classmethod
    def of(cls, tilt: Floats, ahead: Floats, left: Floats, rise: Floats) -> "Sight":
        """From a camera with that tilt in degrees, to points that are so many metres ahead, to the left and above."""
        cos, sin = np.cos(np.radians(tilt)), np.sin(np.radians(tilt))
        along, up = ahead * cos - rise * sin, ahead * sin + rise * cos
        aside = np.sqrt(left * left + up * up) + _TINY
        return cls(np.sqrt(along * along + aside * aside), np.arctan2(aside, along), left / aside, up / aside)


@lru_cache(maxsize=256)
def _largest_plan_view(lens: Lens) -> float:
    """Bound the area on the map of all that a camera images within a distance of 1, at any tilt and on any ground.

    The pyramid around the image is convex, so its plan view is the hull of that of its far end. It is widened so that
    each tilt stands for those within half a step, and the hull so that the far end's samples stand for all of it.
    """
    across, upward = float(lens.border.real.max()), float(lens.border.imag.max())
    half_step, top = math.pi / 4 / _TILTS, math.atan(upward)
    if top + half_step >= math.pi / 2:
        return math.pi
    across *= math.cos(top) / math.cos(top + half_step)
    down, sideways = np.meshgrid(np.linspace(-1, 1, _SAMPLES) * (top + half_step), np.linspace(-1, 1, _SAMPLES))
    sideways = sideways * np.arctan(across * np.cos(down))
    sag = 1 - math.cos(math.hypot(top + half_step, math.atan(across)) * 2 / (_SAMPLES - 1))
    turn, areas = 2 * math.pi / _SIDES, []
    normals = np.exp(-1j * turn * np.arange(_SIDES))[:, None]
    for tilt in np.linspace(0, math.pi / 2, _TILTS + 1):
        corners = np.append(np.cos(sideways) * np.cos(tilt + down) + 1j * np.sin(sideways), 0)
        out = (normals * corners).real.max(axis=1) + sag  # the distance to each side of a polygon around the hull
        areas.append(out @ (np.roll(out, 1) - out * math.cos(turn)) / math.sin(turn))
    return float(max(areas))
