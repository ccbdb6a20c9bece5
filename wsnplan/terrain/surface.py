"""The ground's height at any point of the plan, the filling of holes in it, and its summits."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import distance_transform_edt, map_coordinates, maximum_filter, uniform_filter

from wsnplan.geometry.arrays import Complexes, Floats, as_xy

_ROUNDS = 4  # of iteration, to invert a warp
_MOST_ROUNDS = 400  # of smoothing, to fill a hole
_SLIGHT = 0.05  # metres by which a summit must rise above its surroundings


@dataclass(frozen=True)
class Warp:
    """From the plan's points to a raster's pixels, by interpolation between a grid of known pairs.

    A pixel position is column + i row, and is whole at a pixel's middle.
    """

    low: complex
    high: complex
    known: Complexes  # rows run along x

    def __call__(self, points: Complexes) -> Complexes:
        size, offset = self.high - self.low, points - self.low
        rows, columns = self.known.shape
        at = [offset.imag / size.imag * (rows - 1), offset.real / size.real * (columns - 1)]
        return np.asarray(map_coordinates(self.known, at, order=1, mode="nearest"))

    def points_at(self, pixels: Complexes) -> Complexes:
        """Map pixels back to points, by iterating with the Jacobian at the middle, which hardly differs elsewhere."""
        points = np.full(pixels.shape, (self.low + self.high) / 2)
        for _ in range(_ROUNDS):
            off = pixels - self(points)
            points = points + self._steps[0] * off.real + self._steps[1] * off.imag
        return points

    @property
    def pixel_sides(self) -> tuple[float, float]:
        """The shorter and the longer side of a pixel, in metres."""
        shorter, longer = sorted(map(abs, self._steps))
        return shorter, longer

    @cached_property
    def _steps(self) -> list[complex]:
        """The offsets in the plan to the next column and to the next row, at the middle of the window."""
        across, up = np.diff(self((self.low + self.high) / 2 + np.array([[0, 1], [0, 1j]])))[:, 0]
        x, y = np.linalg.inv([[across.real, up.real], [across.imag, up.imag]])
        return list((x + 1j * y).tolist())


@dataclass(frozen=True, eq=False)
class Surface:
    """Bilinear between the middles of the model's own pixels, since resampling would wear ridges down."""

    heights: Floats  # metres, with none missing; beyond the edge, the edge's heights continue
    warp: Warp

    @classmethod
    def level(cls) -> "Surface":
        return cls(np.zeros((1, 1)), Warp(-1e9 - 1e9j, 1e9 + 1e9j, np.array([[0, 1], [1j, 1 + 1j]])))

    @property
    def pixel(self) -> float:
        return self.warp.pixel_sides[0]

    @cached_property
    def relief(self) -> float:
        """The metres from the lowest ground to the highest."""
        return float(np.ptp(self.heights))

    @cached_property
    def lowest(self) -> float:
        return float(self.heights.min())

    @cached_property
    def steepest(self) -> float:
        """No slope of the ground, as rise over run, is greater than this."""
        steps = [abs(np.diff(self.heights, axis=axis)).max(initial=0) for axis in (0, 1)]
        return float(np.hypot(*steps) / self.pixel)

    def at(self, points: Complexes) -> Floats:
        if self.heights.size == 1:
            return np.full(np.shape(points), float(self.heights[0, 0]))
        return self.at_pixels(self.warp(points))

    def at_pixels(self, pixels: Complexes) -> Floats:
        return np.asarray(map_coordinates(self.heights, [pixels.imag, pixels.real], float, order=1, mode="nearest"))


def filled(heights: Floats, smoothed_to: float) -> tuple[Floats, Floats]:
    """Return the heights with no NaN, and how many pixels each is from a known one.

    A pixel takes the nearest known height. Those up to `smoothed_to` pixels deep then take the mean of their
    neighbours until that settles, which carries a slope straight across a hole.
    """
    depth, nearest = distance_transform_edt(np.isnan(heights), return_indices=True)
    heights = heights[tuple(nearest)]
    rows, columns = heights.shape
    row, column = np.nonzero((depth > 0) & (depth <= smoothed_to))
    flat, own = heights.ravel(), row * columns + column
    around = np.stack(
        [own - (column > 0), own + (column < columns - 1), own - columns * (row > 0), own + columns * (row < rows - 1)]
    )
    for _ in range(min(int(8 * depth[row, column].max(initial=0) ** 2), _MOST_ROUNDS)):
        flat[own] = flat[around].mean(axis=0)
    return flat.reshape(rows, columns), depth


def high_points(surface: Surface, apart: float) -> Floats:
    """Return the summits, which are highest within about `apart` metres, and then the shoulders of ridges."""
    size, heights = 2 * max(round(apart / surface.pixel / 2), 1) + 1, surface.heights
    above = heights - uniform_filter(heights, size, mode="nearest")
    peaks = [
        (measure == maximum_filter(measure, size, mode="nearest")) & (above > _SLIGHT) for measure in (heights, above)
    ]
    _, row, column = np.nonzero([peaks[0], peaks[1] & ~peaks[0]])
    return as_xy(surface.warp.points_at(column + 1j * row)).round(3)
