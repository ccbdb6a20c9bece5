"""Tell whether an elevation model shows the tops of obstacles, and take them out of it."""

import math
from dataclasses import replace

import numpy as np
import shapely
from scipy.ndimage import maximum_filter

from wsnplan.geometry.arrays import Bools, Floats, Shapes, as_complex, as_xy
from wsnplan.geometry.shapes import multipolygons
from wsnplan.terrain.clutter import Clutter
from wsnplan.terrain.prisms import Outlines
from wsnplan.terrain.surface import Surface, filled

_BLUR_PIXELS, _BLUR_METRES = 1.0, 1.5  # by which an outline and its image in the model may differ; the greater counts
_LOWEST_STEP = 2.0  # metres up from the ground to a top
_FEWEST_PROBES, _MOST_PROBES = 8, 2000
_MAJORITY = 0.6


def shows_tops(surface: Surface, shapes: Shapes, others: Shapes) -> bool:
    """Tell whether the model steps up at most points of these outlines. The `others` may hide the ground beside them.

    The slope on either side is taken off each step, so that a wood on a hill is not taken for one.
    """
    if not (surface.relief and len(shapes)):
        return False
    blur, edges = _blur(surface), Outlines(shapes, np.zeros(len(shapes)))
    sides = edges.ends - edges.starts
    ends = np.cumsum(abs(sides))
    along = np.arange(blur / 2, ends[-1], max(2 * blur, ends[-1] / _MOST_PROBES))
    edge = np.searchsorted(ends, along)
    direction = sides[edge] / abs(sides[edge])
    on_outline, outward = edges.ends[edge] - (ends[edge] - along) * direction, 1j * direction
    probes = on_outline + blur * np.array([[3], [1], [-1], [-3]]) * outward

    def lie_in(obstacles: Shapes) -> Bools:
        within = shapely.STRtree(obstacles).query(shapely.points(as_xy(probes.ravel())), "intersects")[0]
        return np.isin(np.arange(probes.size), within).reshape(probes.shape)

    inside, hidden = lie_in(shapes), lie_in(others)
    is_usable = inside[2] & ~(inside | hidden)[:2].any(axis=0)
    far_out, outside, within, far_in = surface.at(probes.ravel()).reshape(probes.shape)
    slope = np.maximum(outside - far_out, np.maximum(far_in - within, 0))
    steps = (within - outside - slope)[is_usable]
    return len(steps) >= _FEWEST_PROBES and bool((steps > _LOWEST_STEP).mean() >= _MAJORITY)


def without_tops(surface: Surface, shapes: Shapes, heights: Floats) -> Surface:
    """Lower the model under each obstacle to the nearest open ground, but by no more than the obstacle's height.

    So a hill under a wood remains, and so does the part of a building that is taller than the map says.
    """
    rows, columns = surface.heights.shape
    in_pixels = shapely.transform(shapes, lambda xy: as_xy(surface.warp(as_complex(xy))))
    in_pixels = multipolygons(shapely.clip_by_rect(in_pixels, -0.5, -0.5, columns - 0.5, rows - 0.5))
    obstacle = Clutter(in_pixels, heights).painted(-1.5 - 0.5j, 1, rows, columns + 2)[:, 1:-1]
    margin = math.ceil(_blur(surface) / surface.warp.pixel_sides[1] - 1e-6)
    tops = maximum_filter(np.append(heights, 0).astype(np.float32)[obstacle], 2 * margin + 1)
    lowered = surface.heights - tops
    if not tops.all():
        open_ground, _ = filled(np.where(tops > 0, np.nan, surface.heights), 0)
        lowered = np.clip(open_ground, lowered, surface.heights)
    return replace(surface, heights=lowered)


def _blur(surface: Surface) -> float:
    return max(_BLUR_PIXELS * surface.warp.pixel_sides[1], _BLUR_METRES)
