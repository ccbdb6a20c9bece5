"""How far a device senses and transmits in each direction."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wsnplan.geometry.arrays import Bools, Complexes, Floats

RANGE_TOLERANCE = 1e-6  # metres, so that a lattice spaced at exactly the range holds together
ARC_SEGMENTS = 256  # in a full circle; the polygon is inscribed, so a footprint is never too large
ALL_ROUND = 360.0  # degrees
_ANGLE_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Pattern:
    """A range for each direction: a disc, a sector of `fov` degrees, or a polygon of polar `vertices`.

    Vertices are (metres, degrees), counter-clockwise from the way the device faces.
    """

    reach: float
    fov: float = 360.0
    vertices: tuple[tuple[float, float], ...] = ()

    @classmethod
    def polygon(cls, vertices: tuple[tuple[float, float], ...]) -> "Pattern":
        return cls(max(radius for radius, _ in vertices), vertices=vertices)

    def scaled(self, factor: float) -> "Pattern":
        vertices = tuple((radius * factor, degrees) for radius, degrees in self.vertices)
        return replace(self, reach=self.reach * factor, vertices=vertices)

    @property
    def as_text(self) -> str:
        """The vertices in the form that `--shape` takes, or nothing for a disc or a sector."""
        return ",".join(f"{radius!r}@{degrees!r}" for radius, degrees in self.vertices)

    @property
    def is_disc(self) -> bool:
        return self.fov == 360 and not self.vertices

    @property
    def is_round(self) -> bool:
        """Whether the range in every direction is at least a third of the longest, so that a disc can replace it."""
        return self.sure_reach >= self.reach / 3

    @property
    def area(self) -> float:
        if not self.vertices:
            return math.pi * self.reach**2 * self.fov / 360
        return float((self.outline.conj() * np.roll(self.outline, -1)).imag.sum() / 2)

    @property
    def spread(self) -> float:
        """The share of a full turn that a sector of the same reach and area takes."""
        return self.area / (math.pi * self.reach**2)

    @cached_property
    def sure_reach(self) -> float:
        """The shortest range in any direction, in metres."""
        if self.is_disc:
            return self.reach
        start, side = self.outline, np.roll(self.outline, -1) - self.outline
        along = np.clip(-(start.conj() * side).real / np.maximum(abs(side) ** 2, 1e-18), 0, 1)
        return round(float(abs(start + along * side).min()), 9)

    @cached_property
    def outline(self) -> Complexes:
        """The corners, counter-clockwise, of a device at 0 that faces along the real axis."""
        if self.vertices:
            radii, degrees = np.array(self.vertices).T
            return np.asarray(radii * np.exp(1j * np.radians(degrees)))
        half = math.radians(self.fov) / 2
        arc = self.reach * np.exp(1j * np.linspace(-half, half, 2 * math.ceil(ARC_SEGMENTS * self.fov / 720) + 1))
        return arc[:-1] if self.is_disc else np.append(arc, 0)

    def range_at(self, angles: Floats) -> Floats:
        """The range in metres at each angle, in radians counter-clockwise from the way the device faces."""
        ray = np.exp(1j * angles)
        if not self.vertices:
            return np.where(abs(np.angle(ray)) <= math.radians(self.fov) / 2 + _ANGLE_TOLERANCE, self.reach, 0.0)
        ranges = np.zeros(ray.shape)
        for start, end in zip(self.outline, np.roll(self.outline, -1), strict=True):
            doubled_area = (start.conjugate() * end).imag
            if doubled_area > _ANGLE_TOLERANCE * abs(start * end):
                past_start, before_end = (start.conjugate() * ray).imag, (ray.conj() * end).imag
                hit = (past_start >= -_ANGLE_TOLERANCE * abs(start)) & (before_end >= -_ANGLE_TOLERANCE * abs(end))
                ranges[hit] = np.maximum(ranges[hit], doubled_area / (past_start + before_end)[hit])
        return ranges

    def covers(self, offsets: Complexes, headings: Floats | float) -> Bools:
        """Whether each offset from the device is in range, with no walls in the way."""
        ranges = self.reach if self.is_disc else self.range_at(np.angle(offsets) - headings)
        return np.asarray(abs(offsets) <= ranges + RANGE_TOLERANCE)

    def level(self, offsets: Complexes, headings: Floats | float) -> Floats:
        """The coverage level of the polygon model (CCL or SCL): (range / distance)², with no walls in the way."""
        ranges = self.range_at(np.angle(offsets) - headings)
        return np.asarray((ranges / np.maximum(abs(offsets), RANGE_TOLERANCE)) ** 2)


WIRE = Pattern(math.inf)  # in place of the radio of a wired device, since a cable reaches anywhere
SPOT = Pattern(0.1)  # the sensor of a device that is only to be heard, which measures where it stands
UNCAPPED = 1e5  # metres, in place of the radio range where only a link budget limits the links


@dataclass(frozen=True)
class Device:
    sensing: Pattern
    radio: Pattern

    @property
    def is_directed(self) -> bool:
        return not (self.sensing.is_disc and self.radio.is_disc)

    def heading(self, radians: float) -> float | None:
        """The heading to store for a node with this device, which is None if both its patterns are discs."""
        return float(radians) if self.is_directed else None
