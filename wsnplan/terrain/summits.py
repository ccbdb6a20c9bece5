"""The places that see most: summits, and the shoulders of ridges."""

import numpy as np
from scipy.ndimage import maximum_filter, uniform_filter

from wsnplan.geometry.arrays import Floats, as_xy
from wsnplan.terrain.surface import Surface

_SLIGHT = 0.05  # metres


def high_points(surface: Surface, apart: float) -> Floats:
    """The pixels that are highest within about that many metres, and then those that stand out most."""
    size, heights = 2 * max(round(apart / surface.pixel / 2), 1) + 1, surface.heights
    above = heights - uniform_filter(heights, size, mode="nearest")
    peaks = [
        (measure == maximum_filter(measure, size, mode="nearest")) & (above > _SLIGHT) for measure in (heights, above)
    ]
    _, row, column = np.nonzero([peaks[0], peaks[1] & ~peaks[0]])
    return as_xy(surface.warp.points_at(column + 1j * row)).round(3)
