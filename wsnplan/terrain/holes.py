"""Fill the pixels that an elevation model lacks."""

import numpy as np
from scipy.ndimage import distance_transform_edt

from wsnplan.geometry.arrays import Floats

_MOST_ROUNDS = 400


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
