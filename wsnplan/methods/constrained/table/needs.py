"""Sample points of what must be sensed: ground, lines or points."""

import math

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.geometry.arrays import Floats, expand_ranges
from wsnplan.geometry.extents import GROUND, LINES, POINTS, dimension_of, parts_of, size_of
from wsnplan.geometry.points import corner_points, grid_points, rim_points, thinned
from wsnplan.geometry.shapes import grown
from wsnplan.methods.constrained.table.scale import Scale
from wsnplan.progress import Progress

_MOST = 3e6
_FEWEST_FOOTPRINTS = 4  # a smaller target is sampled as if it held this many
_FINER_ON_LINES = 4
_INSET = 0.005  # metres
_CORNERS = 8  # of a gap, that get a sample
_NEARLY = 0.98  # of the way from a gap's middle to its corner


def samples_of(wanted: Geometry, scale: Scale, density: float, progress: Progress) -> Floats:
    """Points that each stand for the same size, `density` to a footprint of ground."""
    if dimension_of(wanted) == POINTS:
        return np.asarray(shapely.get_coordinates(wanted))
    size, each = size_of(wanted), scale.footprint * scale.slimness / density
    if dimension_of(wanted) == LINES:
        step = min(math.sqrt(each) / _FINER_ON_LINES, size / density)
        return along(wanted, max(step, size / _MOST))
    each = min(each, size / _FEWEST_FOOTPRINTS / density)
    # Thin or scattered ground fills little of its boxes, which a grid has to cover whole.
    boxes = shapely.area(shapely.envelope(parts_of(wanted, GROUND))).sum()
    xy = grid_points(wanted, math.sqrt(max(each, size / _MOST, boxes / _MOST / 3)), progress)
    return xy if len(xy) else shapely.get_coordinates(shapely.point_on_surface(wanted))


def edge_samples(wanted: Geometry, scale: Scale, density: float) -> Floats:
    """Where all must be sensed, the last gaps lie at edges and ends."""
    if dimension_of(wanted) != GROUND:
        return np.asarray(shapely.get_coordinates(wanted)) if dimension_of(wanted) == LINES else np.empty((0, 2))
    inner, step = grown(wanted, -_INSET), math.sqrt(scale.footprint / density) / 2
    return np.vstack([corner_points(inner), thinned(rim_points(inner, step), step)])


def along(lines: Geometry, step: float) -> Floats:
    """Evenly along all the lines, as if they were laid end to end."""
    parts = parts_of(shapely.normalize(lines), LINES)
    ends = np.cumsum(shapely.length(parts))
    count = math.ceil(ends[-1] / step) if len(parts) else 0
    at = (np.arange(count) + 0.5) * ends[-1:] / max(count, 1)
    part = np.searchsorted(ends, at)
    return np.asarray(shapely.get_coordinates(shapely.line_interpolate_point(parts[part], at - ends[part])))


def unnoticed(gaps: Geometry, known: Floats) -> tuple[Floats, float]:
    """Points in each gap that holds none of the known ones, and the size of those gaps together."""
    dimension = dimension_of(gaps)
    parts = parts_of(gaps, dimension)
    parts = np.delete(parts, shapely.STRtree(shapely.points(known)).query(parts, "dwithin", 1e-6)[0])
    if dimension == POINTS or not len(parts):
        return np.empty((0, 2)), 0
    if dimension == LINES:
        shares = np.array([[1 - _NEARLY], [0.5], [_NEARLY]])
        points = shapely.line_interpolate_point(parts, shares, normalized=True)
        return shapely.get_coordinates(points), float(shapely.length(parts).sum())
    middles = shapely.get_coordinates(shapely.point_on_surface(parts))
    corners, part = shapely.get_coordinates(parts, return_index=True)
    first = np.searchsorted(part, np.arange(len(parts) + 1))
    part, rank = expand_ranges(np.zeros(len(parts), dtype=int), np.minimum(np.diff(first), _CORNERS))
    corners = corners[first[part] + rank * np.diff(first)[part] // np.minimum(np.diff(first), _CORNERS)[part]]
    xy = middles[part] + _NEARLY * (corners - middles[part])
    return np.vstack([middles, xy[shapely.intersects(parts[part], shapely.points(xy))]]), float(
        shapely.area(parts).sum()
    )
