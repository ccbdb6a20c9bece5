"""Staggered rows fitted to the target. On open ground the best plans are regular, and annealing seldom finds them."""

import math

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.geometry.arrays import Complexes, as_complex, as_xy
from wsnplan.geometry.shapes import indexed_parts, segments

_STAGGER = 0.2  # the share of the spacing by which neighbouring rows are shifted, each its own way


def fitted_rows(target: Geometry, count: int, layout: int, radio_reach: float, rng: np.random.Generator) -> Complexes:
    """Return `count` points. Layout 0 has the likeliest number of rows; others have more or fewer, or run across."""
    corners = as_complex(shapely.get_coordinates(shapely.oriented_envelope(target)))
    along, across = corners[1] - corners[0], corners[3] - corners[0]
    each = target.area / count
    spacing = max(math.sqrt(each * math.sqrt(3) / 2), each / radio_reach)
    choices = [
        (abs(math.log(rows * spacing / abs(height))), rows, width, height)
        for width, height in ((along, across), (across, along))
        for rows in range(max(round(abs(height) / spacing) - 1, 1), round(abs(height) / spacing) + 2)
    ]
    choices.sort(key=lambda choice: choice[0])
    _, rows, width, height = choices[layout % len(choices)]

    starts = corners[0] + height * (np.arange(rows) + 0.5) / rows
    runs, row = indexed_parts(shapely.intersection(segments(as_xy(starts), as_xy(starts + width)), target))
    lengths = shapely.length(runs)
    if not lengths.sum():
        return np.empty(0, dtype=complex)
    counts = np.diff(np.floor(np.append(0, np.cumsum(lengths)) / lengths.sum() * count + rng.uniform(0.1, 0.9)))
    if np.ptp(lengths) < spacing / 2 and rng.random() < 0.5:
        counts.sort()  # rows with equal counts side by side leave one seam, where mixed ones leave many
    # Rows that differ by one are staggered as they are; equal ones must be shifted against each other.
    like = np.diff(counts) == 0
    shift = _STAGGER * (-1) ** row * (np.append(like, False) | np.append(False, like))
    run = np.repeat(np.arange(len(runs)), counts.astype(int))
    share = (np.arange(count) - (np.cumsum(counts) - counts)[run] + 0.5 + shift[run]) / counts[run]
    return as_complex(shapely.get_coordinates(shapely.line_interpolate_point(runs[run], share, normalized=True)))
