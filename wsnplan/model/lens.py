"""How a lens maps the directions in front of it onto its image. Angles are in degrees where no other unit is named."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Complexes, Floats

LENSES = ("typical", "pinhole")
# These three were chosen on one maker's datasheets, and tests/cameras/test_lens.py judges them on those of others.
_TYPICAL_BARREL = -0.07  # the share by which the middle of the image's far edge is drawn in
_TYPICAL_BEND = -0.25  # the most of a narrow lens, which bends less
_TYPICAL_SHARE = 0.955  # of that lens's vertical angle, which is all that is counted on
_BENDS = (-0.5, 1 / 3)  # beyond these, the rounding of a datasheet's angles says more than they do
_MOST_BARREL = -0.2
_ROUNDING = 0.5  # degrees
_FLATTEST, _TALLEST = 0.8, 1.08  # shares of the vertical angles of a fisheye and of a pinhole
_HEMISPHERE = math.radians(89)  # no direction further from the axis counts
_STEPS = 48  # along each side of the image


@dataclass(frozen=True)
class Lens:
    """A direction at θ radians from the axis is imaged at the radius θ + bend·θ³, in units of the focal length."""

    fov: float
    vfov: float
    bend: float = 0  # negative for barrel distortion
    is_listed: bool = False  # whether the user gave the vertical angle

    def radius(self, off_axis: Floats) -> Floats:
        return np.asarray(off_axis * (1 + self.bend * off_axis * off_axis))

    def off_axis(self, radius: Floats) -> Floats:
        """The inverse of `radius`, up to the widest direction that counts."""
        angles = np.linspace(0, self._limit, 2048)
        return np.asarray(np.interp(radius, self.radius(angles), angles))

    def detail(self, off_axis: Floats) -> Floats:
        """The pixel density as a share of that on the axis. It is measured along the radius, where it is least."""
        return np.asarray(1 + 3 * min(self.bend, 0) * off_axis * off_axis)

    def room(self, off_axis: Floats, sideways: Floats, upward: Floats) -> Floats:
        """About the radians by which a direction lies inside the image. It is negative for one outside.

        `sideways` and `upward` are the parts of the unit vector that leads from the image's middle to its pixel.
        """
        (half_width, half_height), radius = self.half_sizes, self.radius(np.minimum(off_axis, self._limit))
        to_the_edges = np.minimum(half_width - radius * abs(sideways), half_height - radius * abs(upward))
        return np.asarray(np.minimum(to_the_edges, self._limit - off_axis))

    @cached_property
    def half_sizes(self) -> tuple[float, float]:
        """Half the image's width and height, in units of the focal length."""
        width, height = self.radius(np.minimum(np.radians([self.fov, self.vfov]) / 2, self._limit)).tolist()
        return width, height

    @cached_property
    def border(self) -> Complexes:
        """The image's edge as it lies on a wall 1 m ahead, where barrel distortion draws its corners out."""
        corners = self._corners
        pixels = np.linspace(corners, np.roll(corners, -1), _STEPS, endpoint=False, axis=1).ravel()
        return np.asarray(np.tan(self.off_axis(abs(pixels))) * pixels / abs(pixels))

    @cached_property
    def widest(self) -> float:
        """The radians from the axis to a corner of the image."""
        return math.atan(abs(self.border).max())

    @property
    def _corners(self) -> Complexes:
        width, height = self.half_sizes
        return np.asarray(width * np.array([1, -1, -1, 1]) + 1j * height * np.array([1, 1, -1, -1]))

    @cached_property
    def _limit(self) -> float:
        """The radians from the axis at which the radius stops growing."""
        return min(_HEMISPHERE, math.sqrt(-1 / (3 * self.bend))) if self.bend < 0 else _HEMISPHERE


@dataclass(frozen=True)
class Pinhole(Lens):
    """It keeps lines straight, and is taken to have the pixel density of its axis everywhere."""

    def radius(self, off_axis: Floats) -> Floats:
        return np.tan(off_axis)

    def off_axis(self, radius: Floats) -> Floats:
        return np.arctan(radius)

    @cached_property
    def border(self) -> Complexes:
        return self._corners

    @cached_property
    def _limit(self) -> float:
        return math.pi / 2 - 1e-6


def pinhole(fov: float, aspect: float) -> Lens:
    """`aspect` is the image's height over its width."""
    return Pinhole(fov, 2 * math.degrees(math.atan(aspect * math.tan(math.radians(fov) / 2))))


def typical_lens(fov: float, aspect: float) -> Lens:
    """A lens with the usual distortion, and with a smaller vertical angle than most real ones have."""
    far_edge = math.radians(fov) / 2 * max(aspect, 1)
    whole = Lens(fov, fov, max(_TYPICAL_BARREL / far_edge**2, _TYPICAL_BEND))
    vfov = 2 * math.degrees(whole.off_axis(np.array(aspect * whole.half_sizes[0])))
    return Lens(fov, _TYPICAL_SHARE * vfov, whole.bend)


def listed_lens(fov: float, vfov: float, aspect: float) -> Lens:
    """The lens that puts both of a datasheet's angles on the edges of an image with square pixels."""
    least, most = _possible_vfovs(fov, aspect)
    if not least <= vfov <= most:
        raise InputError(
            f"No lens has a vertical angle of {vfov:g} degrees with a horizontal one of {fov:g} on this image, which "
            f"allows {math.ceil(least)} to {math.floor(most)}: check that --vfov, or the column vfov, is the "
            "datasheet's vertical angle at this resolution, and not its diagonal one."
        )
    across, up = math.radians(fov) / 2, math.radians(vfov) / 2
    # Solve radius(up) = aspect * radius(across) for the bend. A square image does not show it.
    weight = aspect * across**3 - up**3
    is_shown = abs(aspect - 1) > 0.1 and weight * (1 - aspect) > 0
    bend = (up - aspect * across) / weight if is_shown else typical_lens(fov, aspect).bend
    flattest = max(_BENDS[0], _MOST_BARREL / max(across, up) ** 2)
    return Lens(fov, vfov, min(max(bend, flattest), _BENDS[1]), is_listed=True)


def _possible_vfovs(fov: float, aspect: float) -> tuple[float, float]:
    """Real lenses lie between a pinhole and a fisheye, whose radius is the angle itself."""
    low, high = sorted([pinhole(fov, aspect).vfov, aspect * fov])
    return max(_FLATTEST * low - _ROUNDING, _ROUNDING / 10), min(_TALLEST * high + _ROUNDING, 179)
