"""A camera as a pinhole with no roll, and what its image must show."""

import math
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wsnplan.geometry.arrays import Floats
from wsnplan.model.device import Pattern

DENSITIES = {"detect": 25.0, "observe": 62.5, "recognise": 125.0, "identify": 250.0}  # IEC 62676-4:2014
WIDEST_FOV = 180.0  # degrees, which a pinhole cannot reach
FACES_DEPRESSION = 30.0  # degrees; a steeper view shows the top of a head, and not a face
_TILTS, _SAMPLES, _SIDES = 90, 21, 360  # of the bound on a footprint's area


class Resolution(NamedTuple):
    width: int
    height: int

    def __str__(self) -> str:
        return f"{self.width}x{self.height}"


class Requirement(NamedTuple):
    density: float  # pixels for each metre
    max_depression: float  # degrees below the horizontal

    def __str__(self) -> str:
        level = "".join(f" ({name})" for name, density in DENSITIES.items() if density == self.density)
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
    extent: float = math.inf  # metres across the site, beyond which no camera is aimed

    def height_of(self, own: float | None) -> float:
        return self.mount_height if own is None else own

    def requirement(self, density: float) -> Requirement:
        usual = FACES_DEPRESSION if density >= DENSITIES["recognise"] else 90.0
        return Requirement(density, usual if self.max_depression is None else self.max_depression)


@dataclass(frozen=True)
class Camera(Pattern):
    """`fov` is the image's horizontal angle. Its ranges and its area are bounds that hold at any height and tilt.

    The footprint itself is no sector, and only `CameraSensing` knows it.
    """

    resolution: Resolution = field(kw_only=True)
    focal: float = field(kw_only=True)  # pixels, which is also the pixel density at 1 m
    density: float = field(kw_only=True)  # the lowest that the job asks for
    cap: float = field(kw_only=True)  # metres on the map, beyond which nothing counts
    tilt: float | None = field(kw_only=True)  # degrees below the horizontal, or None to choose it for each node

    @classmethod
    def of(cls, resolution: Resolution, fov: float, density: float, cap: float | None, tilt: float | None) -> "Camera":
        focal, cap = resolution.width / 2 / math.tan(math.radians(fov) / 2), cap or math.inf
        reach = min(focal / density, cap)
        return cls(reach, fov, resolution=resolution, focal=focal, density=density, cap=cap, tilt=tilt)

    def scaled(self, factor: float) -> "Camera":
        return replace(self, reach=self.reach * factor, focal=self.focal * factor, cap=self.cap * factor)

    def down_to(self, density: float) -> "Camera":
        """The same camera, with a reach that also holds for that density."""
        return replace(self, density=(least := min(density, self.density)), reach=min(self.focal / least, self.cap))

    def range_at(self, angles: Floats) -> Floats:
        return np.full(np.shape(angles), self.reach)

    @property
    def spread(self) -> float:
        return self.fov / 360

    @property
    def area(self) -> float:
        return min((self.focal / self.density) ** 2 * _largest_plan_view(*self.half_sizes), math.pi * self.reach**2)

    @property
    def half_sizes(self) -> tuple[float, float]:
        """Half the width and half the height of the image, at a distance of 1 along the axis."""
        across = math.tan(math.radians(self.fov) / 2)
        return across, across * self.resolution.height / self.resolution.width

    @property
    def half_height(self) -> float:
        """The degrees from the middle of the image to its top."""
        return math.degrees(math.atan(self.half_sizes[1]))

    def depth(self, need: Requirement) -> float:
        """The distance in three dimensions at which the pixel density falls to the required one."""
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

    def image_margin(self, tilt: Floats, ahead: Floats, aside: Floats, rise: Floats) -> Floats:
        """Metres that are negative where a point is outside the image, for a camera with that tilt in degrees."""
        (across, upward), cos, sin = self.half_sizes, np.cos(np.radians(tilt)), np.sin(np.radians(tilt))
        along = ahead * cos - rise * sin
        return np.asarray(np.minimum(across * along - abs(aside), upward * along - abs(ahead * sin + rise * cos)))


@lru_cache(maxsize=256)
def _largest_plan_view(across: float, upward: float) -> float:
    """Bound the area on the map of all that a camera images within a distance of 1, at any tilt and on any ground.

    That solid is convex, so its plan view is the hull of that of its far end. The image is widened so that each tilt
    stands for those within half a step, and the hull is enlarged so that the far end's samples stand for all of it.
    """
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
